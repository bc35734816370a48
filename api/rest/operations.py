"""Jobs, monitors, harvests and the state of the site."""

from typing import Annotated

from fastapi import Body

from api.http.dependencies import Db, TheSite
from api.http.paging import ByBefore
from api.rest.access import may
from api.rest.routing import JsonRouter
from core.libraries.staff.actor import Actor
from core.maintenance.status import site_status
from core.platform.jobs.schemas import JobSummary, MonitorPublic
from indexer import harvesting, monitors
from indexer.jobs import actions
from indexer.jobs.runner import AnyJob

router = JsonRouter(tags=["Operations"])

router.expose("GET /status", site_status)
router.expose("GET /jobs", actions.list_jobs, paging=ByBefore)


@router.post("/jobs", status_code=202)
async def start_job(
    by: Annotated[Actor, may(actions.start_job)], job: Annotated[AnyJob, Body()], site: TheSite
) -> JobSummary:
    """Start a job. An import takes URLs here; files on the server are imported from its command line."""
    return await actions.start_job(site, by, job)


router.expose("GET /jobs/{job_id}", actions.get_job)
router.expose("POST /jobs/{job_id}/cancel", actions.cancel_job)
router.expose("POST /jobs/{job_id}/retry", actions.retry_job)
router.expose("GET /monitors", monitors.list_monitors)


@router.post("/monitors/{name}/run")
async def run_monitor(by: Annotated[Actor, may(monitors.run_now)], name: str, site: TheSite, db: Db) -> MonitorPublic:
    """Run a monitor now, and wait for it."""
    await monitors.run_now(site, by, name)
    return next(each for each in await monitors.list_monitors(db, by) if each.name == name)


router.expose("GET /harvests", harvesting.list_harvests)
router.expose("POST /harvests/{name:text}", harvesting.harvest_soon, 202)
