"""Scans at the desk, where a barcode may be on one of the library's copies or on another library's book."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import date, datetime

from sqlmodel import col, select

from core.acquisitions.books import books_of
from core.acquisitions.borrowing import take_back
from core.acquisitions.records import find, lock
from core.acquisitions.tables import Borrowing, BorrowingStatus, Provider
from core.circulation.desk.checkin import check_in
from core.circulation.desk.checkout import CopyOnLoan, NotLendable, check_out
from core.circulation.desk.renewals import change_due_date, renew_copy
from core.circulation.desk.scans import UnknownBarcode, barcode_meant, due_sentence
from core.circulation.desk.schemas import ScanResult
from core.circulation.errors import CannotRenew
from core.circulation.reader import Reader, StaffOrPatron, patron_for, reach_of
from core.circulation.tables import Loan
from core.holdings.branches.codes import CARDS, Kind, look_up
from core.holdings.branches.tables import State, Status
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.storage import sql
from core.platform.storage.database import Session

_LOCK_PATRONS = "SELECT FROM patron WHERE id = ANY(%s::bigint[]) ORDER BY id FOR NO KEY UPDATE"
_LOCK_WORKS = """
    SELECT FROM work WHERE id IN (
        SELECT work_id FROM item i JOIN work_identifier USING (identifier_id) WHERE i.id = ANY(%s::bigint[])
    ) ORDER BY id FOR NO KEY UPDATE
"""


class BorrowedBook(NotLendable):
    """No override lends it."""


class NotOursToRenew(CannotRenew):
    """No override renews it."""


@requires(Permission.LIBRARIAN)
async def check_in_any(db: Session, by: Actor, barcode: str, at: int | str | None) -> ScanResult:
    """Check in one of the library's copies, or an inter-library loan. Scanning it again gives the same result."""
    try:
        return await check_in(db, by, barcode, at)
    except UnknownBarcode:
        if not (request := await _labelled(db, by, barcode)):
            raise
    if (await lock(db, by, Borrowing, request.id)).status is BorrowingStatus.ON_LOAN:
        await take_back(db, by, request.id)
    lender = await find(db, by, Provider, request.provider_id)
    return await _result(db, request, None, f"Send it back to {lender.name}.")


async def check_out_any(
    db: Session,
    by: StaffOrPatron,
    barcode: str,
    *,
    to: int | str | None = None,
    at: int | str | None = None,
    due_on: date | None = None,
    override: bool = False,
    view: Reader | None = None,
) -> ScanResult:
    """Lend a copy, as `check_out` does. An inter-library book is on loan already, so its patron gets that loan."""
    try:
        return await check_out(db, by, barcode, to=to, at=at, due_on=due_on, override=override, view=view)
    except UnknownBarcode:
        if not (request := await _labelled(db, by, barcode)):
            raise
    loan = await db.get(Loan, request.loan_id) if request.loan_id else None
    if loan is None or loan.ended_at or loan.due_on is None:
        lender = await db.get_one(Provider, request.provider_id)
        raise BorrowedBook(f"The book {request.barcode} belongs to {lender.name}, and is to be sent back.")
    if loan.patron_id != await patron_for(db, by, to):
        raise CopyOnLoan(f"The book {request.barcode} was borrowed from another library for someone else.")
    return await _result(db, request, loan, due_sentence(loan.due_on))


async def renew_any(
    db: Session,
    by: StaffOrPatron,
    barcode: str,
    *,
    patron_id: int | None = None,
    override: bool = False,
    seen_due: datetime | None = None,
) -> ScanResult:
    """Renew the loan of a copy.

    An inter-library loan is refused by name, since only its lender can extend it.
    """
    async with _ours_only(db, by, barcode):
        return await renew_copy(db, by, barcode, patron_id=patron_id, override=override, seen_due=seen_due)


@requires(Permission.LIBRARIAN)
async def change_any_due_date(db: Session, by: Actor, barcode: str, due_on: date) -> ScanResult:
    """Move a copy's due date to a chosen day or the next open one, with a notice to the patron.

    An inter-library loan is refused by name.
    """
    async with _ours_only(db, by, barcode):
        return await change_due_date(db, by, barcode, due_on)


@asynccontextmanager
async def _ours_only(db: Session, by: StaffOrPatron, barcode: str) -> AsyncIterator[None]:
    try:
        yield
    except UnknownBarcode:
        if request := await _labelled(db, by, barcode):
            said = f"The book {request.barcode} is an inter-library loan. Only its lender can extend that."
            raise NotOursToRenew(said) from None
        raise


@requires(Permission.LIBRARIAN)
async def lock_scanned(db: Session, by: Actor, scans: Sequence[str], patron_id: int | None = None) -> None:
    """Lock the patrons and then the works of several scans in the order of their ids, so that no two desks deadlock."""
    codes = [code for scan in scans for code in await look_up(db, by.library.id, scan)]
    patrons = [patron_id or 0, *(code.owner_id for code in codes if code.kind in CARDS)]
    await sql.execute(db, _LOCK_PATRONS, [sql.ids(patrons)])
    await sql.execute(db, _LOCK_WORKS, [sql.ids(code.owner_id for code in codes if code.kind is Kind.COPY)])


async def _labelled(db: Session, by: StaffOrPatron, barcode: str) -> Borrowing | None:
    """Find the inter-library loan of the book with this barcode. The same book may have been borrowed before."""
    library_id, _ = reach_of(by)
    labelled = select(Borrowing).filter_by(library_id=library_id, barcode=await barcode_meant(db, library_id, barcode))
    latest = labelled.order_by(col(Borrowing.status) != BorrowingStatus.ON_LOAN, col(Borrowing.id).desc())
    return (await db.exec(latest.limit(1))).first()


async def _result(db: Session, request: Borrowing, loan: Loan | None, step: str) -> ScanResult:
    book = (await books_of(db, [request.identifier_id])).get(request.identifier_id)
    return ScanResult(
        barcode=request.barcode or "",
        title=(book.title if book else None) or "",
        state=State.ON_LOAN if loan else State.IN_TRANSIT,
        status=Status.CAN_CIRCULATE,
        next=step,
        send_to=None,
        loan_id=loan.id if loan else None,
        due_at=loan.due_at if loan else None,
        due_on=loan.due_on if loan else None,
        hold_id=None,
        notes=["It is another library’s book."] if loan else [],
    )
