"""Loans and holds, for staff."""

from api.http.dependencies import Db, Id, Only
from api.http.paging import ByAfter
from api.http.server import Lends
from api.rest.access import Librarian
from api.rest.routing import JsonRouter
from core.circulation import holds, listing
from core.circulation.desk.renewals import renew_loan
from core.circulation.schemas import HoldChange, HoldSummary
from core.platform.paging import Paging

router = JsonRouter(tags=["Lending"])

router.expose("GET /loans", listing.list_loans, paging=ByAfter, patron=Only, work=Only)
router.expose("POST /loans/{loan_id}/renew", renew_loan)


@router.delete("/loans/{loan_id}", status_code=204)
async def end_loan(by: Librarian, loan_id: Id, lender: Lends) -> None:
    """End a digital loan now. Its copy goes to the next patron."""
    await lender.recall(by, loan_id)


router.expose("GET /holds", listing.list_holds, paging=ByAfter, patron=Only, work=Only)


@router.patch("/holds/{hold_id}")
async def suspend_hold(by: Librarian, hold_id: Id, sent: HoldChange, db: Db) -> HoldSummary:
    """Suspend or resume a hold. It keeps its place."""
    await (holds.suspend_hold(db, by, hold_id, sent.until) if sent.suspended else holds.resume_hold(db, by, hold_id))
    return (await listing.list_holds(db, by, Paging(1, last_id=hold_id - 1)))[0]


router.expose("DELETE /holds/{hold_id}", holds.cancel_hold, 204)
