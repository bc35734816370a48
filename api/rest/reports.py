"""Reports for staff, as JSON or CSV."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Response

from api.http.bodies import as_attachment
from api.http.dependencies import Db
from api.http.paging import paged
from api.rest.access import Librarian
from api.rest.routing import JsonRouter
from core.circulation.reports import activity, loans, schemas, stock
from core.circulation.reports.schemas import ReportRange
from core.circulation.reports.scope import Scope, run_report
from core.circulation.reports.sheets import as_csv
from core.circulation.tables import Form
from core.platform.paging import EVERY_ROW, Paging
from core.platform.schemas import Day
from core.platform.storage.database import Session

router = JsonRouter(prefix="/figures", tags=["Reports"], responses={200: {"content": {"text/csv": {}}}})

Format = Annotated[Literal["json", "csv"], Query(alias="format")]
Rows = Annotated[Paging, paged("skip", usual=1000, most=50_000)]
Report = Callable[[Session, Scope], Awaitable[list[Any]]]
Reply = Callable[[str, type[Any], Report, Paging], Awaitable[Any]]


async def _asked(
    actor: Librarian,
    db: Db,
    first: Annotated[Day | None, Query(alias="from")] = None,
    last: Annotated[Day | None, Query(alias="to")] = None,
    form: Form | None = None,
    output: Format = "json",
) -> Reply:
    async def reply(name: str, kind: type[Any], report: Report, paging: Paging) -> Any:
        rows = await run_report(db, actor, report, ReportRange(first=first, last=last, form=form), paging)
        if output == "json":
            return rows
        return Response(as_csv(kind, rows), media_type="text/csv", headers=as_attachment(f"{name}.csv"))

    return reply


Asked = Annotated[Reply, Depends(_asked)]


@router.get("/loans", response_model=list[schemas.LoansInPeriod])
async def loans_over_time(reply: Asked, by: loans.Period = loans.Period.MONTH) -> Any:
    """Count the loans that began in each day, week, month or year, and the renewals that they have had."""
    return await reply("loans", schemas.LoansInPeriod, partial(loans.loans_over_time, period=by), EVERY_ROW)


@router.get("/most-borrowed", response_model=list[schemas.MuchBorrowed])
async def most_borrowed(reply: Asked, paging: Annotated[Paging, paged("skip", usual=30, most=50_000)]) -> Any:
    """List works by the loans that began in the range."""
    return await reply("most-borrowed", schemas.MuchBorrowed, loans.most_borrowed, paging)


@router.get("/overdue", response_model=list[schemas.Overdue])
async def overdue(reply: Asked, paging: Rows) -> Any:
    """List the loans that fell due in the range and are still out."""
    return await reply("overdue", schemas.Overdue, loans.overdue, paging)


@router.get("/holds-per-copy", response_model=list[schemas.InDemand])
async def holds_per_copy(reply: Asked, paging: Rows) -> Any:
    """List the books with the most holds for each copy. It counts the open holds that were placed in the range."""
    return await reply("holds-per-copy", schemas.InDemand, stock.holds_per_copy, paging)


@router.get("/never-borrowed", response_model=list[schemas.Unborrowed])
async def never_borrowed(reply: Asked, paging: Rows) -> Any:
    """List the books that were not on loan at any time in the range, for weeding."""
    return await reply("never-borrowed", schemas.Unborrowed, stock.never_borrowed, paging)


@router.get("/activity", response_model=list[schemas.Activity])
async def count_events(reply: Asked, paging: Rows) -> Any:
    """Count each kind of event in the range, in reading apps and at distributors too."""
    return await reply("activity", schemas.Activity, activity.activity, paging)
