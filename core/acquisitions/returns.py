"""The check-in scan, which takes another library's book as well as the library's own copies."""

from core.acquisitions.books import books_of
from core.acquisitions.borrowing import take_back
from core.acquisitions.records import find, lock
from core.acquisitions.tables import Borrowing, BorrowingStatus, Provider
from core.circulation.desk.checkin import check_in
from core.circulation.desk.scans import Answer, DeskContext, UnknownBarcode, as_barcode
from core.holdings.branches.tables import State, Status
from core.platform.storage import sql
from core.platform.storage.database import Session

# The same copy may have been borrowed before.
_LABELLED = """
    SELECT id FROM borrowing_request WHERE library_id = %s AND barcode = %s
    ORDER BY status <> 'on_loan', id DESC LIMIT 1
"""


async def check_in_any(db: Session, counter: DeskContext, barcode: str) -> Answer:
    """Scanning it again gives the same answer."""
    try:
        return await check_in(db, counter, barcode)
    except UnknownBarcode:
        if request_id := await sql.value(db, _LABELLED, [counter.library_id, as_barcode(barcode)]):
            return await _send_back(db, counter, await lock(db, Borrowing, counter.library_id, request_id))
        raise


async def _send_back(db: Session, counter: DeskContext, request: Borrowing) -> Answer:
    if request.status is BorrowingStatus.ON_LOAN:
        await take_back(db, request, counter.now)
    book = (await books_of(db, [request.identifier_id])).get(request.identifier_id)
    lender = await find(db, Provider, counter.library_id, request.provider_id)
    return Answer(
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
