"""The sources that have described books."""

from fastapi import APIRouter
from pydantic import Field

from api.http.dependencies import Db, Id, TheSite
from api.rest.access import Librarian, Size, Skip
from api.rest.catalog.access import CatalogManager
from core.catalog import sources
from core.catalog.sources import SourceSummary
from core.catalog.tables import STAFF_TRUST
from core.platform.errors import NotFound
from core.platform.jobs import jobs
from core.platform.jobs.jobs import JobSummary
from core.platform.schemas import RequestModel
from core.platform.text import storable
from indexer.jobs.runner import queue_job
from indexer.jobs.sources import RemoveSource, TrustSource

router = APIRouter(tags=["Catalog"], prefix="/sources")


class Trust(RequestModel):
    trust: int = Field(ge=0, le=STAFF_TRUST - 1)
    """From 0 to 99. Where sources disagree, patrons see what the most trusted one says."""


@router.get("")
async def list_sources(_: Librarian, db: Db, offset: Skip = 0, size: Size = 100) -> list[SourceSummary]:
    return (await sources.list_sources(db))[offset : offset + size]


@router.patch("/{name:text}", status_code=202)
async def trust_source(_: CatalogManager, name: str, sent: Trust, site: TheSite, db: Db) -> JobSummary:
    """As a job, since each of its books is presented again."""
    return await jobs.describe_job(db, await queue_job(site, db, TrustSource(source=storable(name), trust=sent.trust)))


@router.delete("/{name:text}", status_code=202)
async def remove_source(_: CatalogManager, name: str, site: TheSite, db: Db) -> JobSummary:
    """Take back all that a source said, and its copies, as a job. It fails if one of them is on loan."""
    return await jobs.describe_job(db, await queue_job(site, db, RemoveSource(source=storable(name))))


@router.get("/jobs/{job_id}")
async def get_source_job(_: CatalogManager, job_id: Id, db: Db) -> JobSummary:
    """How a removal or a change of trust is going."""
    job = await jobs.describe_job(db, job_id)
    if job.kind not in ("trust", "removal"):
        raise NotFound(f"Job {job_id} is not about a source.")
    return job
