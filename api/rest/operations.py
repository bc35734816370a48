"""Jobs, and the state of the site."""

from typing import Annotated

from fastapi import APIRouter, Body, Query

from api.http.dependencies import Db, Id, TheSite
from api.rest.access import SmallSize, SystemAdmin
from api.rest.status import Status
from core.editing.imports.locations import is_address
from core.platform.errors import InvalidInput
from core.platform.jobs import jobs
from core.platform.jobs.jobs import JobSummary
from indexer.jobs import runner
from indexer.jobs.catalog import Import
from indexer.jobs.runner import AnyJob
from indexer.status import site_status

router = APIRouter(tags=["Operations"])


@router.get("/status")
async def status(_: SystemAdmin, site: TheSite) -> Status:
    """As `stacklane status --json`."""
    return Status(**await site_status(site))


@router.get("/jobs")
async def list_jobs(
    _: SystemAdmin,
    db: Db,
    before: Annotated[int, Query(ge=1, lt=2**63, description="The last id of the page before.")] = 2**63 - 1,
    size: SmallSize = 20,
) -> list[JobSummary]:
    """The newest first."""
    return await jobs.list_jobs(db, up_to=before - 1, limit=size)


@router.post("/jobs", status_code=202)
async def start_job(_: SystemAdmin, job: Annotated[AnyJob, Body()], site: TheSite, db: Db) -> JobSummary:
    """An import takes web addresses here. Files on the server are imported from its command line."""
    if isinstance(job, Import) and not all(map(is_address, job.locations)):
        raise InvalidInput("Each location must be an http or https address.")
    return await jobs.describe_job(db, await runner.queue_job(site, db, job))


@router.get("/jobs/{job_id}")
async def get_job(_: SystemAdmin, job_id: Id, db: Db) -> JobSummary:
    return await jobs.describe_job(db, job_id)


@router.post("/jobs/{job_id}/cancel")
async def cancel_job(_: SystemAdmin, job_id: Id, site: TheSite, db: Db) -> JobSummary:
    """What it has done stays done."""
    await runner.cancel_job(site, job_id)
    return await jobs.describe_job(db, job_id)


@router.post("/jobs/{job_id}/retry")
async def retry_job(_: SystemAdmin, job_id: Id, site: TheSite, db: Db) -> JobSummary:
    """It goes on from where it stopped."""
    await runner.retry_job(site, db, job_id)
    return await jobs.describe_job(db, job_id)
