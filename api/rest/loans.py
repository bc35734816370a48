"""Loans and holds, for staff."""

from fastapi import APIRouter

from api.http.dependencies import Db, Id, Only
from api.http.paging import ByAfter
from api.http.server import Lends
from api.rest.access import Librarian
from core.circulation import holds, listing
from core.circulation.desk.renewals import renew_loan
from core.circulation.schemas import HoldChange, HoldSummary, LoanSummary
from core.platform.paging import Paging

router = APIRouter(tags=["Lending"])


@router.get("/loans")
async def list_loans(
    by: Librarian, db: Db, paging: ByAfter, patron: Only = None, work: Only = None
) -> list[LoanSummary]:
    """List the loans that have not ended."""
    return await listing.list_loans(db, by, paging, patron, work)


@router.post("/loans/{loan_id}/renew")
async def renew(by: Librarian, loan_id: Id, db: Db) -> LoanSummary:
    """Renew a loan for a patron, by the rules that hold for them."""
    return await renew_loan(db, by, loan_id)


@router.delete("/loans/{loan_id}", status_code=204)
async def end_loan(by: Librarian, loan_id: Id, lender: Lends) -> None:
    """End a digital loan now. Its copy goes to the next patron."""
    await lender.recall(by, loan_id)


@router.get("/holds")
async def list_holds(
    by: Librarian, db: Db, paging: ByAfter, patron: Only = None, work: Only = None
) -> list[HoldSummary]:
    """List the holds, in the order in which they were placed."""
    return await listing.list_holds(db, by, paging, patron, work)


@router.patch("/holds/{hold_id}")
async def suspend_hold(by: Librarian, hold_id: Id, sent: HoldChange, db: Db) -> HoldSummary:
    """Suspend or resume a hold. It keeps its place."""
    await (holds.suspend_hold(db, by, hold_id, sent.until) if sent.suspended else holds.resume_hold(db, by, hold_id))
    return (await listing.list_holds(db, by, Paging(1, last_id=hold_id - 1)))[0]


@router.delete("/holds/{hold_id}", status_code=204)
async def cancel_hold(by: Librarian, hold_id: Id, db: Db) -> None:
    """Cancel a hold, and tell the patron."""
    await holds.cancel_hold(db, by, hold_id)
