"""The whole lists behind the overview, on a page and as CSV."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fastapi import Response
from pydantic import BaseModel, Field

from api.console.access import Librarian, console_router
from api.console.forms import Hint, ModelForm
from api.console.paging import FETCHED, page_by_count
from api.http.dependencies import Db, Now
from api.pages.rendering import HEADERS
from api.pages.sessions import Form as Typed
from api.rest.access import Skip
from core.circulation.reports import activity, loans, stock
from core.circulation.reports.scope import Scope
from core.circulation.reports.sheets import as_csv
from core.circulation.tables import Form
from core.platform.errors import NotFound
from core.platform.schemas import Day
from core.platform.storage.database import Session

router = console_router("/figures")

_NO_LIMIT = 10**9


class _Range(BaseModel):
    first: Day | None = Field(default=None, title="From")
    last: Day | None = Field(default=None, title="To")
    form: Form | None = None


async def _by_month(db: Session, scope: Scope, size: int, skip: int) -> list[loans.LoansInPeriod]:
    return (await loans.loans_over_time(db, scope, loans.Period.MONTH))[skip : skip + size]


@dataclass(frozen=True, slots=True)
class Figure:
    name: str
    about: str
    kind: type[Any]
    rows: Callable[[Session, Scope, int, int], Awaitable[Sequence[Any]]]
    columns: dict[str, str]
    """Headings, by the row's field."""


_BOOK = {"title": "Title", "author": "Author"}
_COUNTS = {"loans": "Loans", "print": "Print", "digital": "Digital", "renewals": "Renewals"}
FIGURES = {
    "loans": Figure(
        "Loans by month",
        "By the day on which each loan began.",
        loans.LoansInPeriod,
        _by_month,
        {"period": "Month", **_COUNTS},
    ),
    "most-borrowed": Figure(
        "Most borrowed",
        "By the loans that began in these days.",
        loans.MuchBorrowed,
        loans.most_borrowed,
        _BOOK | _COUNTS,
    ),
    "holds-per-copy": Figure(
        "Most waited for",
        "What to buy next: open holds that were placed in these days.",
        stock.InDemand,
        stock.holds_per_copy,
        _BOOK | {"form": "Form", "holds": "Holds", "copies": "Copies"},
    ),
    "overdue": Figure(
        "Overdue",
        "Loans that fell due in these days and are still out.",
        loans.Overdue,
        loans.overdue,
        {
            "title": "Title",
            "barcode": "Barcode",
            "location": "Branch",
            "card": "Card",
            "due_on": "Due",
            "days_overdue": "Days late",
        },
    ),
    "never-borrowed": Figure(
        "Not borrowed",
        "What to weed: books that were not out at any time in these days.",
        stock.Unborrowed,
        stock.never_borrowed,
        _BOOK | {"form": "Form", "shelf_marks": "Call numbers", "barcodes": "Barcodes", "added_on": "Added"},
    ),
    "activity": Figure(
        "Activity",
        "All that happened in these days, in reading apps and at distributors too.",
        activity.Activity,
        activity.activity,
        {"what": "What", "times": "Times", "records": "Different records"},
    ),
}


@router.get("")
async def first_figure(visit: Librarian) -> Response:
    return visit.go("/figures/loans")


@router.get("/{key}")
async def show_figure(visit: Librarian, key: str, db: Db, now: Now, skip: Skip = 0, csv: bool = False) -> Response:
    if (figure := FIGURES.get(key)) is None:
        raise NotFound("There is no such list of figures.")
    typed = Typed(visit.request.query_params.multi_items())
    form, rows = ModelForm(_Range, typed, hints={"form": Hint(blank="Print and digital")}), list[Any]()
    if days := form.sent:
        async with form.attempt(db):
            library_id = visit.catalog.library.id
            scope = Scope(
                library_id=library_id,
                zone=visit.zone,
                now=now,
                first_day=days.first,
                last_day=days.last,
                form=days.form,
            )
            if csv:
                headers = HEADERS | {"Content-Disposition": f'attachment; filename="{key}.csv"'}
                sheet = as_csv(figure.kind, await figure.rows(db, scope, _NO_LIMIT, 0))
                return Response(sheet, headers=headers, media_type="text/csv")
            rows += await figure.rows(db, scope, FETCHED, skip)
    page = page_by_count(rows, skip)
    return visit.show("figures.html", form.status, figures=FIGURES, figure=figure, form=form, page=page)
