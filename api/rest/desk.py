"""The desk. Each scan answers with what to do next."""

from typing import Annotated

from fastapi import Query

from api.http.dependencies import Db, Id
from api.rest.access import Librarian
from api.rest.routing import JsonRouter
from core.acquisitions.borrowing import check_in_any
from core.circulation.desk import checkout, lists, renewals, requests, schemas
from core.circulation.desk.schemas import CopySummary, Renewal, RequestSummary, ScanResult

router = JsonRouter(tags=["The desk"], prefix="/desk")

At = Annotated[str, Query(description=schemas.BRANCH_HELP)]


@router.post("/checkout")
async def check_out(by: Librarian, sent: schemas.Checkout, db: Db) -> ScanResult:
    """Check a copy out to a patron."""
    return await checkout.check_out(
        db, by, sent.barcode, to=sent.card, at=sent.at, due_on=sent.due_on, override=sent.override
    )


@router.post("/checkin")
async def check_in(by: Librarian, sent: schemas.Scanned, db: Db) -> ScanResult:
    """Check in any book that comes to the desk: returned, in transit, off the pull list or another library's."""
    return await check_in_any(db, by, sent.barcode, sent.at)


@router.post("/renew")
async def renew(by: Librarian, sent: schemas.CopyRenewal, db: Db) -> ScanResult:
    """Renew the loan of a copy."""
    return await renewals.renew_copy(db, by, sent.barcode, override=sent.override)


@router.post("/due-date")
async def change_due_date(by: Librarian, sent: schemas.DueDate, db: Db) -> ScanResult:
    """Move a loan's due date either way, and tell the patron. It counts as no renewal."""
    return await renewals.change_due_date(db, by, sent.barcode, sent.due_on)


@router.post("/renew-all")
async def renew_all(by: Librarian, sent: schemas.ForCard, db: Db) -> list[Renewal]:
    """Renew each copy on a card that is overdue or due within a week."""
    return await renewals.renew_all(db, by, sent.card)


@router.post("/requests", status_code=201)
async def request(by: Librarian, sent: schemas.PrintRequestFor, db: Db) -> RequestSummary:
    """Place a hold on a work's print copies. `/holds` lists, suspends and cancels it."""
    return await requests.request_copy(db, by, sent, sent.card)


@router.patch("/requests/{hold_id}")
async def change_pickup(by: Librarian, hold_id: Id, sent: schemas.Pickup, db: Db) -> RequestSummary:
    """Change the branch where a hold is picked up."""
    return await requests.change_pickup(db, by, hold_id, sent.pickup)


@router.get("/pull-list")
async def pull_list(by: Librarian, db: Db, at: At = "") -> list[CopySummary]:
    """List the copies to fetch and check in: from the shelves (`to_pull`), then from the hold shelf (`to_clear`)."""
    return await lists.pull_list(db, by, at)


@router.get("/hold-shelf")
async def hold_shelf(by: Librarian, db: Db, at: At = "") -> list[CopySummary]:
    """List the copies on the hold shelf, the first to lapse first."""
    return await lists.hold_shelf(db, by, at)
