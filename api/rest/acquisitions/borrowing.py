"""Inter-library loans, for staff and for the patron who has one."""

from api.http.dependencies import Db, Id
from api.http.paging import ByAfter
from api.rest.access import Librarian
from api.rest.routing import JsonRouter
from core.acquisitions import borrowing
from core.acquisitions.schemas import BorrowingPublic, Cancellation, MyBorrowing, NewDueDate
from core.acquisitions.tables import BorrowingStatus, Extension

router = JsonRouter(tags=["Inter-library loans"])

router.expose(
    "GET /borrowing-requests",
    borrowing.list_borrowings,
    paging=ByAfter,
    status=BorrowingStatus | None,
    extension=Extension | None,
)
router.expose("POST /borrowing-requests", borrowing.draft, 201)
router.expose("GET /borrowing-requests/{request_id}", borrowing.get_borrowing)
router.expose("PATCH /borrowing-requests/{request_id}", borrowing.change)
router.expose("POST /borrowing-requests/{request_id}/place", borrowing.mark_requested)


@router.post("/borrowing-requests/{request_id}/cancel")
async def cancel_borrowing(by: Librarian, request_id: Id, sent: Cancellation, db: Db) -> BorrowingPublic:
    """Cancel a request that is not yet on loan, and tell the patron."""
    return await borrowing.cancel(db, by, request_id, sent.reason)


router.expose("POST /borrowing-requests/{request_id}/loan", borrowing.lend)
router.expose("POST /borrowing-requests/{request_id}/return", borrowing.take_back)


@router.post("/borrowing-requests/{request_id}/extension/accept")
async def accept_extension(by: Librarian, request_id: Id, sent: NewDueDate, db: Db) -> BorrowingPublic:
    """Give the loan a later due date."""
    return await borrowing.extend(db, by, request_id, sent.due_on)


router.expose("POST /borrowing-requests/{request_id}/extension/decline", borrowing.decline_extension)
router.expose("GET /me/borrowing-requests", borrowing.list_borrowings, paging=ByAfter, returns=list[MyBorrowing])
router.expose("POST /me/borrowing-requests/{request_id}/extension", borrowing.ask_for_extension, returns=MyBorrowing)
