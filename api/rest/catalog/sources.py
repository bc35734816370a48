"""The sources that have described books."""

from typing import Annotated

from fastapi import APIRouter

from api.http.dependencies import Db, Id, TheSite
from api.http.paging import ByOffset
from api.rest.access import Librarian, may
from core.catalog.sources import SourceSummary, SourceTrust
from core.libraries.staff.actor import Actor
from core.maintenance import sources
from core.platform.jobs.schemas import JobSummary
from core.platform.text import storable
from indexer.jobs import actions
from indexer.jobs.sources import RemoveSource, TrustSource

router = APIRouter(tags=["Catalog"], prefix="/sources")

SourceManager = Annotated[Actor, may(actions.start_source_job)]


@router.get("")
async def list_sources(by: Librarian, db: Db, paging: ByOffset) -> list[SourceSummary]:
    """List the sources by name, with the trust and the number of records of each."""
    return await sources.list_sources(db, by, paging)


@router.patch("/{name:text}", status_code=202)
async def trust_source(by: SourceManager, name: str, sent: SourceTrust, site: TheSite) -> JobSummary:
    """Change how far a source is trusted. This is a job, since each of its books is updated."""
    return await actions.start_source_job(site, by, TrustSource(source=storable(name), trust=sent.trust))


@router.delete("/{name:text}", status_code=202)
async def remove_source(by: SourceManager, name: str, site: TheSite) -> JobSummary:
    """Remove a source with all its records and copies, as a job. The job fails if a copy is on loan."""
    return await actions.start_source_job(site, by, RemoveSource(source=storable(name)))


@router.get("/jobs/{job_id}")
async def get_source_job(by: Annotated[Actor, may(actions.get_source_job)], job_id: Id, db: Db) -> JobSummary:
    """Show how a removal or a change of trust is going."""
    return await actions.get_source_job(db, by, job_id)
