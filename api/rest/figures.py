"""Figures for staff, as JSON or CSV."""

from datetime import date
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response

from api.http.dependencies import Db, Now
from api.rest.access import Librarian, Skip
from core.circulation.reports import activity, loans, stock
from core.circulation.reports.scope import Scope
from core.circulation.reports.sheets import as_csv
from core.circulation.tables import Form
from core.libraries.configuration.settings import load_zones

router = APIRouter(prefix="/figures", tags=["Figures"], responses={200: {"content": {"text/csv": {}}}})

_EARLIEST, _LATEST = date(1970, 1, 1), date(2100, 1, 1)
Format = Annotated[Literal["json", "csv"], Query(alias="format")]
Rows = Annotated[int, Query(ge=1, le=50_000)]


async def _scope(
    by: Librarian,
    db: Db,
    now: Now,
    first: Annotated[date | None, Query(alias="from", ge=_EARLIEST, lt=_LATEST)] = None,
    last: Annotated[date | None, Query(alias="to", ge=_EARLIEST, lt=_LATEST)] = None,
    form: Form | None = None,
) -> Scope:
    zone = (await load_zones(db)).of(by.library.id)
    return Scope(library_id=by.library.id, zone=zone, now=now, first_day=first, last_day=last, form=form)


Covered = Annotated[Scope, Depends(_scope)]


def _reply(name: str, kind: type[Any], rows: list[Any], wanted: str) -> Any:
    if wanted == "json":
        return rows
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(as_csv(kind, rows), media_type="text/csv", headers=headers)


@router.get("/loans", response_model=list[loans.LoansInPeriod])
async def loans_over_time(
    scope: Covered, db: Db, by: loans.Period = loans.Period.MONTH, output: Format = "json"
) -> Any:
    """The loans that began in each day, week, month or year, and the renewals that they have had."""
    return _reply("loans", loans.LoansInPeriod, await loans.loans_over_time(db, scope, by), output)


@router.get("/most-borrowed", response_model=list[loans.MuchBorrowed])
async def most_borrowed(scope: Covered, db: Db, size: Rows = 30, skip: Skip = 0, output: Format = "json") -> Any:
    """Works, by the loans that began in the range."""
    return _reply("most-borrowed", loans.MuchBorrowed, await loans.most_borrowed(db, scope, size, skip), output)


@router.get("/overdue", response_model=list[loans.Overdue])
async def overdue(scope: Covered, db: Db, size: Rows = 1000, skip: Skip = 0, output: Format = "json") -> Any:
    """Loans that fell due in the range and are still out."""
    return _reply("overdue", loans.Overdue, await loans.overdue(db, scope, size, skip), output)


@router.get("/holds-per-copy", response_model=list[stock.InDemand])
async def holds_per_copy(scope: Covered, db: Db, size: Rows = 1000, skip: Skip = 0, output: Format = "json") -> Any:
    """What to buy next: the open holds that were placed in the range, against the copies that can be lent."""
    return _reply("holds-per-copy", stock.InDemand, await stock.holds_per_copy(db, scope, size, skip), output)


@router.get("/never-borrowed", response_model=list[stock.Unborrowed])
async def never_borrowed(scope: Covered, db: Db, size: Rows = 1000, skip: Skip = 0, output: Format = "json") -> Any:
    """What to weed: books that were not out at any time in the range."""
    return _reply("never-borrowed", stock.Unborrowed, await stock.never_borrowed(db, scope, size, skip), output)


@router.get("/activity", response_model=list[activity.Activity])
async def count_events(scope: Covered, db: Db, size: Rows = 1000, skip: Skip = 0, output: Format = "json") -> Any:
    """How often each kind of event happened in the range, in reading apps and at distributors too."""
    return _reply("activity", activity.Activity, await activity.activity(db, scope, size, skip), output)
