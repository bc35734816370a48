"""Inter-library loans. A function that changes a request takes one that the caller has locked, with its patron."""

from datetime import date, datetime

from sqlmodel import select

from core.acquisitions.books import Wanted, books_of, identify
from core.acquisitions.records import find, require_status, tell
from core.acquisitions.tables import Borrowing, BorrowingStatus, Extension, Provider
from core.bibliographic.terms import Medium
from core.circulation.desk.scans import BarcodeInUse, as_barcode
from core.circulation.events import Event, record
from core.circulation.loans import activate, lock_loan
from core.circulation.notices import notify, withdraw_notices
from core.circulation.queue import lock_work
from core.circulation.tables import Form, Loan, LoanState
from core.holdings.branches.locations import get_location, load_branches
from core.libraries.configuration.settings import load_zones
from core.patrons.patrons import lock_patron
from core.patrons.standing import require_good_standing
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session

_UNLINK = """
    UPDATE literature_request r SET patron_id = NULL, note = NULL FROM patron p
    WHERE r.borrowing_id = %s AND r.status = 'accepted' AND p.id = r.patron_id AND NOT p.keep_history
"""
_IN_USE = """
    SELECT 1 FROM item WHERE barcode = %(barcode)s UNION ALL
    SELECT 1 FROM borrowing_request WHERE barcode = %(barcode)s AND library_id = %(library)s AND status = 'on_loan'
"""


async def on_loan_to(db: Session, patron_id: int) -> dict[int | None, Borrowing]:
    """By the id of the loan."""
    statement = select(Borrowing).filter_by(patron_id=patron_id, status=BorrowingStatus.ON_LOAN)
    return {each.loan_id: each for each in await db.exec(statement)}


async def draft(db: Session, request: Borrowing, wanted: Wanted) -> None:
    """Its lender must be its own library's provider."""
    await find(db, Provider, request.library_id, request.provider_id)
    request.identifier_id = await identify(db, wanted, request.created_at)
    db.add(request)


def mark_requested(request: Borrowing, now: datetime) -> None:
    require_status(request, "sent", BorrowingStatus.PENDING)
    request.status, request.requested_at = BorrowingStatus.REQUESTED, now


async def cancel(db: Session, request: Borrowing, reason: str, now: datetime) -> None:
    require_status(request, "cancelled", BorrowingStatus.PENDING, BorrowingStatus.REQUESTED)
    if book := (await books_of(db, [request.identifier_id])).get(request.identifier_id):
        await tell(db, [request.patron_id], "request_failed", now, title=book.title)
    request.status, request.cancel_reason, request.patron_id = BorrowingStatus.CANCELLED, reason, None


async def lend(db: Session, request: Borrowing, location: str | None, due_on: date, now: datetime) -> None:
    """The book has come. Its loan takes none of the library's own copies."""
    require_status(request, "lent", BorrowingStatus.REQUESTED)
    patron = await lock_patron(db, request.patron_id or 0)
    require_good_standing(patron, (await load_zones(db)).today(patron.library_id, now))
    branch = await get_location(db, request.library_id, location)
    async with lock_work(db, request.identifier_id, now) as work:
        loan = Loan(
            library_id=request.library_id,
            patron_id=patron.id,
            identifier_id=request.identifier_id,
            entry_identifier_id=work.entry_identifier_id,
            form=Form.PRINT,
            medium=Medium.BOOK.value,
            state=LoanState.ACTIVE,
            started_at=now,
            due_at=await _due(db, request, branch.id, due_on, now),
            location_id=branch.id,
        )
        await work.add(loan, patron)
        await activate(work, loan)
        facts = {"title": work.name, "branch": branch.name, "due_at": loan.due_at}
        await notify(db, patron, "borrowed_for_you", facts, now=now, about=loan)
    request.status, request.loan_id = BorrowingStatus.ON_LOAN, loan.id


async def label(db: Session, request: Borrowing, barcode: str | None) -> None:
    """A scan must mean one book."""
    wanted = as_barcode(barcode or f"ILL-{request.id}")
    if await sql.value(db, _IN_USE, {"barcode": wanted, "library": request.library_id}):
        raise BarcodeInUse(wanted)
    request.barcode = wanted


async def take_back(db: Session, request: Borrowing, now: datetime) -> None:
    """It also closes a request whose loan was ended some other way."""
    require_status(request, "returned", BorrowingStatus.ON_LOAN)
    if loan_id := await sql.value(db, "SELECT id FROM loan WHERE id = %s AND ended_at IS NULL", [request.loan_id]):
        async with lock_loan(db, loan_id, now) as (work, loan):
            await work.end_loan(loan, LoanState.RETURNED)
    request.status, request.extension, request.patron_id = BorrowingStatus.RETURNED, None, None
    await sql.execute(db, _UNLINK, [request.id])


def ask_for_extension(request: Borrowing) -> None:
    require_status(request, "extended", BorrowingStatus.ON_LOAN)
    if request.extension is Extension.PENDING:
        raise Conflict("An extension has been asked for already, and the library will answer.")
    if request.extension is Extension.DECLINED:
        raise Conflict("An extension of this loan was declined, and cannot be asked for again.")
    request.extension = Extension.PENDING


async def extend(db: Session, request: Borrowing, due_on: date, now: datetime) -> None:
    """Staff need not have been asked, and may think again about one that they declined."""
    require_status(request, "extended", BorrowingStatus.ON_LOAN)
    async with lock_loan(db, request.loan_id or 0, now) as (work, loan):
        due_at = await _due(db, request, loan.location_id or 0, due_on, now)
        if loan.due_at and due_at <= loan.due_at:
            raise InvalidInput("An extension ends after the day on which the loan is due now.")
        loan.due_at, loan.renewals, request.extension = due_at, loan.renewals + 1, None
        record(db, Event.RENEW, loan, now)
        await withdraw_notices(db, loan)
        facts = {"title": work.name, "due_at": due_at}
        await notify(db, work.patrons[loan.patron_id], "extension_granted", facts, now=now, about=loan)


async def decline_extension(db: Session, request: Borrowing, now: datetime) -> None:
    if request.extension is not Extension.PENDING:
        raise Conflict(f"No extension of borrowing request {request.id} awaits an answer.")
    request.extension = Extension.DECLINED
    async with lock_loan(db, request.loan_id or 0, now) as (work, loan):
        facts = {"title": work.name, "due_at": loan.due_at}
        await notify(db, work.patrons[loan.patron_id], "extension_declined", facts, now=now, about=loan)


async def _due(db: Session, request: Borrowing, location_id: int, due_on: date, now: datetime) -> datetime:
    branch = (await load_branches(db))[location_id]
    due_at = branch.chosen_deadline(now, due_on)
    if request.due_back_on and branch.day_of(due_at) > request.due_back_on:
        raise Conflict(f"It would be due on {branch.day_of(due_at)}, and the lender wants it by {request.due_back_on}.")
    return due_at
