"""Reports, on a page and as CSV."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any

from fastapi import Response

from api.console.access import Librarian, console_router
from api.console.forms import Hint, ModelForm
from api.http.bodies import as_attachment
from api.http.dependencies import Db
from api.pages.paging import Page, Paged
from api.pages.rendering import HEADERS
from api.pages.sessions import Form
from core.circulation.reports import activity, loans, schemas, stock
from core.circulation.reports.schemas import ReportRange
from core.circulation.reports.scope import Scope, run_report
from core.circulation.reports.sheets import as_csv
from core.platform.errors import NotFound
from core.platform.paging import EVERY_ROW
from core.platform.storage.database import Session

router = console_router("/figures")


@dataclass(frozen=True, slots=True)
class Report:
    name: str
    about: str
    kind: type[Any]
    rows: Callable[[Session, Scope], Awaitable[list[Any]]]
    columns: dict[str, str]
    """Headings, by the row's field."""


_BOOK = {"title": "Title", "author": "Author"}
_COUNTS = {"loans": "Loans", "print": "Print", "digital": "Digital", "renewals": "Renewals"}
REPORTS = {
    "loans": Report(
        "Loans by month",
        "By the day on which each loan began.",
        schemas.LoansInPeriod,
        loans.loans_over_time,
        {"period": "Month", **_COUNTS},
    ),
    "most-borrowed": Report(
        "Most borrowed",
        "By the loans that began in these days.",
        schemas.MuchBorrowed,
        loans.most_borrowed,
        _BOOK | _COUNTS,
    ),
    "holds-per-copy": Report(
        "Most waited for",
        "What to buy next: open holds that were placed in these days.",
        schemas.InDemand,
        stock.holds_per_copy,
        _BOOK | {"form": "Form", "holds": "Holds", "copies": "Copies"},
    ),
    "overdue": Report(
        "Overdue",
        "Loans that fell due in these days and are still out.",
        schemas.Overdue,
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
    "never-borrowed": Report(
        "Not borrowed",
        "What to weed: books that were not out at any time in these days.",
        schemas.Unborrowed,
        stock.never_borrowed,
        _BOOK | {"form": "Form", "shelf_marks": "Call numbers", "barcodes": "Barcodes", "added_on": "Added"},
    ),
    "activity": Report(
        "Activity",
        "All that happened in these days, in reading apps and at distributors too.",
        schemas.Activity,
        activity.activity,
        {"what": "What", "times": "Times", "records": "Different records"},
    ),
}


@router.get("")
async def first_report(visit: Librarian) -> Response:
    return visit.go("/figures/loans")


@router.get("/{key}")
async def show_report(visit: Librarian, key: str, db: Db, paging: Paged, csv: bool = False) -> Response:
    if (report := REPORTS.get(key)) is None:
        raise NotFound("There is no such report.")
    typed = Form(visit.request.query_params.multi_items())
    form, rows = ModelForm(ReportRange, typed, hints={"form": Hint(blank="Print and digital")}), list[Any]()
    if days := form.sent:
        async with form.attempt(db):
            if csv:
                sheet = as_csv(report.kind, await run_report(db, visit.actor, report.rows, days, EVERY_ROW))
                return Response(sheet, headers=HEADERS | as_attachment(f"{key}.csv"), media_type="text/csv")
            rows += await run_report(db, visit.actor, report.rows, days, paging)
    page = Page.by_count(rows, paging)
    return visit.show("reports.html", form.status, reports=REPORTS, report=report, form=form, page=page)
