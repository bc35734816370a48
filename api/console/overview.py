"""The dashboard, and the operations page."""

from datetime import timedelta
from functools import partial

from fastapi import Response

from api.console.access import Librarian, SystemAdmin, console_router
from api.console.forms import at_once
from api.http.dependencies import Db, Id, TheSite
from api.pages.sessions import Posted
from core.circulation.reports import loans, stock
from core.circulation.reports.schemas import ReportRange
from core.circulation.reports.scope import run_report
from core.platform.jobs import jobs
from core.platform.jobs.monitors import timestamps
from core.platform.paging import Paging
from indexer.jobs import runner
from indexer.jobs.catalog import Reindex
from indexer.status import site_status

router = console_router()

_DAYS = 30
_ROWS = Paging(8)


@router.get("")
async def dashboard(visit: Librarian, db: Db) -> Response:
    by, ever = visit.actor, ReportRange()
    lately = ReportRange(first=visit.date_of(by.now) - timedelta(_DAYS - 1))
    return visit.show(
        "dashboard.html",
        days=await run_report(db, by, partial(loans.loans_over_time, period=loans.Period.DAY), lately, Paging(_DAYS)),
        borrowed=await run_report(db, by, loans.most_borrowed, lately, _ROWS),
        wanted=await run_report(db, by, stock.holds_per_copy, ever, _ROWS),
        overdue=await run_report(db, by, loans.overdue, ever, _ROWS),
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
