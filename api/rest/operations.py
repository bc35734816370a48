"""Jobs, monitors, harvests and the state of the site."""

from typing import Annotated

from fastapi import APIRouter, Body

from api.http.dependencies import Db, Id, TheSite
from api.http.paging import ByBefore
from api.rest.access import may
from core.libraries.staff.actor import Actor
from core.maintenance.status import site_status
from core.maintenance.status_schemas import Status
from core.platform.jobs.schemas import HarvestState, JobSummary, MonitorPublic
from indexer import harvesting, monitors
from indexer.jobs import actions
from indexer.jobs.runner import AnyJob

router = APIRouter(tags=["Operations"])


@router.get("/status")
async def status(by: Annotated[Actor, may(site_status)], site: TheSite) -> Status:
    """Show the state of the database, the index, the workers and the file storage."""
    return await site_status(site, by)


@router.get("/jobs")
async def list_jobs(by: Annotated[Actor, may(actions.list_jobs)], db: Db, paging: ByBefore) -> list[JobSummary]:
    """List jobs, the newest first."""
    return await actions.list_jobs(db, by, paging)


@router.post("/jobs", status_code=202)
async def start_job(
    by: Annotated[Actor, may(actions.start_job)], job: Annotated[AnyJob, Body()], site: TheSite
) -> JobSummary:
    """Start a job. An import takes URLs here; files on the server are imported from its command line."""
    return await actions.start_job(site, by, job)


@router.get("/jobs/{job_id}")
async def get_job(by: Annotated[Actor, may(actions.get_job)], job_id: Id, db: Db) -> JobSummary:
    """Show a job's progress and result."""
    return await actions.get_job(db, by, job_id)


@router.post("/jobs/{job_id}/cancel")
async def cancel_job(by: Annotated[Actor, may(actions.cancel_job)], job_id: Id, site: TheSite) -> JobSummary:
    """Stop a job. What it has done stays done."""
    return await actions.cancel_job(site, by, job_id)


@router.post("/jobs/{job_id}/retry")
async def retry_job(by: Annotated[Actor, may(actions.retry_job)], job_id: Id, site: TheSite) -> JobSummary:
    """Resume a failed or cancelled job from where it stopped."""
    return await actions.retry_job(site, by, job_id)


@router.get("/monitors")
async def list_monitors(by: Annotated[Actor, may(monitors.list_monitors)], db: Db) -> list[MonitorPublic]:
    """List the monitors, with when each last ran and how that went."""
    return await monitors.list_monitors(db, by)


@router.post("/monitors/{name}/run")
async def run_monitor(by: Annotated[Actor, may(monitors.run_now)], name: str, site: TheSite, db: Db) -> MonitorPublic:
    """Run a monitor now, and wait for it."""
    await monitors.run_now(site, by, name)
    return next(each for each in await monitors.list_monitors(db, by) if each.name == name)


@router.get("/harvests")
async def list_harvests(by: Annotated[Actor, may(harvesting.list_harvests)], db: Db) -> list[HarvestState]:
    """List each source's last complete harvest, and what has gone wrong since."""
    return await harvesting.list_harvests(db, by)


@router.post("/harvests/{name:text}", status_code=202)
async def harvest(by: Annotated[Actor, may(harvesting.harvest_soon)], name: str, site: TheSite) -> None:
    """Have the worker harvest a source, beginning within a minute."""
    await harvesting.harvest_soon(site, by, name)
