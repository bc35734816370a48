"""Inter-library loans, for staff and for the patron who has one."""

from collections.abc import Sequence

from fastapi import APIRouter

from api.http.dependencies import Db, Id
from api.http.paging import ByAfter
from api.rest.access import Librarian, Me
from core.acquisitions import borrowing
from core.acquisitions.schemas import (
    BorrowingChange,
    BorrowingPublic,
    BorrowingSent,
    Cancellation,
    Lending,
    MyBorrowing,
    NewDueDate,
)
from core.acquisitions.tables import BorrowingStatus, Extension

router = APIRouter(tags=["Inter-library loans"])


@router.get("/borrowing-requests")
async def list_borrowings(
    by: Librarian, db: Db, paging: ByAfter, status: BorrowingStatus | None = None, extension: Extension | None = None
) -> list[BorrowingPublic]:
    """List the books asked of other libraries, oldest first."""
    return await borrowing.list_borrowings(db, by, paging, status, extension)


@router.post("/borrowing-requests", status_code=201)
async def add_borrowing(by: Librarian, sent: BorrowingSent, db: Db) -> BorrowingPublic:
    """Draft a request to another library, for a patron."""
    return await borrowing.draft(db, by, sent)


@router.get("/borrowing-requests/{request_id}")
async def show_borrowing(by: Librarian, request_id: Id, db: Db) -> BorrowingPublic:
    """Show a borrowing request."""
    return await borrowing.get_borrowing(db, by, request_id)


@router.patch("/borrowing-requests/{request_id}")
async def change_borrowing(by: Librarian, request_id: Id, sent: BorrowingChange, db: Db) -> BorrowingPublic:
    """Change the fields of a borrowing request that are sent."""
    return await borrowing.change(db, by, request_id, sent)


@router.post("/borrowing-requests/{request_id}/place")
async def place_borrowing(by: Librarian, request_id: Id, db: Db) -> BorrowingPublic:
    """Record that the other library has been asked."""
    return await borrowing.mark_requested(db, by, request_id)


@router.post("/borrowing-requests/{request_id}/cancel")
async def cancel_borrowing(by: Librarian, request_id: Id, sent: Cancellation, db: Db) -> BorrowingPublic:
    """Cancel a request that is not yet on loan, and tell the patron."""
    return await borrowing.cancel(db, by, request_id, sent.reason)


@router.post("/borrowing-requests/{request_id}/loan")
async def lend_borrowing(by: Librarian, request_id: Id, sent: Lending, db: Db) -> BorrowingPublic:
    """Lend the book that has come, and tell the patron."""
    return await borrowing.lend(db, by, request_id, sent)


@router.post("/borrowing-requests/{request_id}/return")
async def return_borrowing(by: Librarian, request_id: Id, db: Db) -> BorrowingPublic:
    """Record that the patron has returned the book."""
    return await borrowing.take_back(db, by, request_id)


@router.post("/borrowing-requests/{request_id}/extension/accept")
async def accept_extension(by: Librarian, request_id: Id, sent: NewDueDate, db: Db) -> BorrowingPublic:
    """Give the loan a later due date."""
    return await borrowing.extend(db, by, request_id, sent.due_on)


@router.post("/borrowing-requests/{request_id}/extension/decline")
async def decline_extension(by: Librarian, request_id: Id, db: Db) -> BorrowingPublic:
    """Decline an extension. The patron cannot ask again."""
    return await borrowing.decline_extension(db, by, request_id)


@router.get("/me/borrowing-requests")
async def my_borrowings(me: Me, db: Db, paging: ByAfter) -> Sequence[MyBorrowing]:
    """List the books that are being borrowed from other libraries for the patron."""
    return await borrowing.list_borrowings(db, me, paging)


@router.post("/me/borrowing-requests/{request_id}/extension")
async def ask_for_extension(me: Me, request_id: Id, db: Db) -> MyBorrowing:
    """Ask to keep another library's book for longer."""
    return await borrowing.ask_for_extension(db, me, request_id)
