"""The dashboard, the operations page, and the log of who changed what."""

from datetime import timedelta
from functools import partial
from typing import Annotated

from fastapi import Response

from api.console.access import Librarian, Manager, Visit, console_router, may
from api.console.change_words import lines_of, name_of
from api.http.dependencies import Db, Id, Only, TheSite
from api.pages.sessions import Posted
from core.circulation.reports import loans, stock
from core.circulation.reports.schemas import ReportRange
from core.circulation.reports.scope import run_report
from core.libraries.staff.changes import list_changes
from core.maintenance.status import site_status
from core.platform.errors import StacklaneError
from core.platform.jobs.jobs import UNFINISHED
from core.platform.paging import Paging
from indexer.jobs import actions
from indexer.jobs.catalog import Reindex
from indexer.monitors import list_monitors

router = console_router()

MayRunJobs = Annotated[Visit, may(actions.start_job)]
_DAYS = 30
_CHANGES_SHOWN = 30
_ROWS = Paging(8)
_JOBS_SHOWN = Paging(20)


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
async def operations(visit: Annotated[Visit, may(site_status)], site: TheSite, db: Db) -> Response:
    return visit.show(
        "operations.html",
        state=await site_status(site, visit.actor),
        jobs=await actions.list_jobs(db, visit.actor, _JOBS_SHOWN),
        monitors=[each for each in await list_monitors(db, visit.actor) if each.started_at],
        unfinished=UNFINISHED,
    )


@router.post("/operations/reindex")
async def reindex(visit: MayRunJobs, _: Posted, site: TheSite) -> Response:
    await actions.start_job(site, visit.actor, Reindex())
    return visit.go("/operations")


@router.post("/operations/jobs/{job_id}/cancel")
async def cancel_job(visit: MayRunJobs, _: Posted, job_id: Id, site: TheSite) -> Response:
    await actions.cancel_job(site, visit.actor, job_id)
    return visit.go("/operations")


@router.post("/operations/jobs/{job_id}/retry")
async def retry_job(visit: MayRunJobs, _: Posted, job_id: Id, site: TheSite) -> Response:
    try:
        await actions.retry_job(site, visit.actor, job_id)
    except StacklaneError as error:
        return visit.go("/operations", error)
    return visit.go("/operations")


@router.get("/changes")
async def changes(visit: Manager, db: Db, q: str = "", before: Only = None) -> Response:
    library_id = None if visit.may("site_manager") else visit.catalog.library.id
    paging = Paging(_CHANGES_SHOWN + 1, last_id=before)
    change_sets = await list_changes(db, visit.actor, visit.catalog.names, paging, library_id=library_id, words=q)
    older = change_sets[_CHANGES_SHOWN - 1].id if len(change_sets) > _CHANGES_SHOWN else None
    shown = change_sets[:_CHANGES_SHOWN]
    wording = {"name_of": name_of, "lines_of": lines_of}
    return visit.show("changes.html", 200, change_sets=shown, q=q, older=older, sitewide=library_id is None, **wording)
