"""The dashboard, and the operations page."""

from datetime import timedelta

from fastapi import Response

from api.console.access import Librarian, SystemAdmin, console_router
from api.console.forms import at_once
from api.http.dependencies import Db, Id, Now, TheSite
from api.pages.sessions import Posted
from core.circulation.reports import loans, stock
from core.circulation.reports.scope import Scope
from core.platform.jobs import jobs
from core.platform.jobs.monitors import timestamps
from indexer.jobs import runner
from indexer.jobs.catalog import Reindex
from indexer.status import site_status

router = console_router()

_DAYS = 30
_ROWS = 8


@router.get("")
async def dashboard(visit: Librarian, db: Db, now: Now) -> Response:
    library_id, first_day = visit.catalog.library.id, visit.date_of(now) - timedelta(_DAYS - 1)
    ever = Scope(library_id=library_id, zone=visit.zone, now=now)
    lately = Scope(library_id=library_id, zone=visit.zone, now=now, first_day=first_day)
    return visit.show(
        "dashboard.html",
        days=await loans.loans_over_time(db, lately, loans.Period.DAY),
        borrowed=await loans.most_borrowed(db, lately, _ROWS, 0),
        wanted=await stock.holds_per_copy(db, ever, _ROWS, 0),
        overdue=await loans.overdue(db, ever, _ROWS, 0),
    )


@router.get("/operations")
async def operations(visit: SystemAdmin, site: TheSite) -> Response:
    state = await site_status(site)
    async with site.database.transaction() as db:
        recent, monitors = await jobs.list_jobs(db), await timestamps(db)
    return visit.show("operations.html", state=state, jobs=recent, monitors=monitors, unfinished=jobs.UNFINISHED)


@router.post("/operations/reindex")
async def reindex(visit: SystemAdmin, _: Posted, site: TheSite) -> Response:
    await runner.start_job(site, Reindex())
    return visit.go("/operations")


@router.post("/operations/jobs/{job_id}/cancel")
async def cancel_job(visit: SystemAdmin, _: Posted, job_id: Id, site: TheSite) -> Response:
    await runner.cancel_job(site, job_id)
    return visit.go("/operations")


@router.post("/operations/jobs/{job_id}/retry")
async def retry_job(visit: SystemAdmin, _: Posted, job_id: Id, site: TheSite, db: Db) -> Response:
    return await at_once(visit, db, runner.retry_job(site, db, job_id), "/operations", "")
