"""The check-in scan, which takes another library's book as well as the library's own copies."""

from sqlmodel import col, select

from core.acquisitions.books import books_of
from core.acquisitions.borrowing import take_back
from core.acquisitions.records import find, lock
from core.acquisitions.tables import Borrowing, BorrowingStatus, Provider
from core.circulation.desk.checkin import check_in
from core.circulation.desk.scans import UnknownBarcode, as_barcode
from core.circulation.desk.schemas import ScanResult
from core.holdings.branches.tables import State, Status
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.storage.database import Session


@requires(Permission.LIBRARIAN)
async def check_in_any(db: Session, by: Actor, barcode: str, at: int | str | None) -> ScanResult:
    """Check in one of the library's copies, or an inter-library loan. Scanning it again gives the same result."""
    try:
        return await check_in(db, by, barcode, at)
    except UnknownBarcode:
        labelled = select(Borrowing.id).where(
            Borrowing.library_id == by.library.id, Borrowing.barcode == as_barcode(barcode)
        )
        # The same copy may have been borrowed before.
        latest = labelled.order_by(col(Borrowing.status) != BorrowingStatus.ON_LOAN, col(Borrowing.id).desc())
        if request_id := await db.scalar(latest):
            return await _send_back(db, by, await lock(db, by, Borrowing, request_id))
        raise


async def _send_back(db: Session, by: Actor, request: Borrowing) -> ScanResult:
    if request.status is BorrowingStatus.ON_LOAN:
        await take_back(db, by, request.id)
    book = (await books_of(db, [request.identifier_id])).get(request.identifier_id)
    lender = await find(db, by, Provider, request.provider_id)
    return ScanResult(
        barcode=request.barcode or "",
        title=(book.title if book else None) or "",
        state=State.IN_TRANSIT,
        status=Status.CAN_CIRCULATE,
        next=f"Send it back to {lender.name}.",
        send_to=None,
        loan_id=None,
        due_at=None,
        hold_id=None,
    )
