"""The desk. Each scan answers with what to do next."""

from typing import Annotated

from fastapi import Query

from api.http.dependencies import Db
from api.http.paging import ByAfter
from api.rest.access import Librarian, LibraryView
from api.rest.routing import JsonRouter
from core.acquisitions.at_desk import change_any_due_date, check_in_any, check_out_any, renew_any
from core.circulation import unmailed
from core.circulation.desk import lists, renewals, requests, schemas
from core.circulation.desk.schemas import RequestSummary, ScanResult

router = JsonRouter(tags=["The desk"], prefix="/desk")

At = Annotated[str, Query(description=schemas.BRANCH_HELP)]


@router.post("/checkout")
async def check_out(by: Librarian, view: LibraryView, sent: schemas.Checkout, db: Db) -> ScanResult:
    """Check a copy out to a patron."""
    return await check_out_any(
        db, by, sent.barcode, to=sent.card, at=sent.at, due_on=sent.due_on, override=sent.override, view=view
    )


router.expose("POST /checkin", check_in_any, body=schemas.Scanned)
router.expose("POST /renew", renew_any, body=schemas.CopyRenewal)
router.expose("POST /due-date", change_any_due_date, body=schemas.DueDate)
router.expose("POST /renew-all", renewals.renew_all, body=schemas.ForCard)


@router.post("/requests", status_code=201)
async def request(by: Librarian, view: LibraryView, sent: schemas.PrintRequestFor, db: Db) -> RequestSummary:
    """Place a hold on a work's print copies. `/holds` lists, suspends and cancels it."""
    return await requests.request_copy(db, by, sent, sent.card, view=view)


router.expose("PATCH /requests/{hold_id}", requests.change_pickup, body=schemas.Pickup)
router.expose("GET /pull-list", lists.pull_list, at=At)
router.expose("GET /hold-shelf", lists.hold_shelf, at=At)
router.expose("GET /to-clear", lists.copies_to_clear, at=At)
router.expose("GET /calls", unmailed.list_calls, paging=ByAfter)
router.expose("DELETE /calls/{notice_id}", unmailed.record_call, 204)
