"""Inter-library loans, for staff and for the patron who has one."""

from api.http.paging import ByAfter
from api.rest.access import LibraryView
from api.rest.routing import JsonRouter
from core.acquisitions import borrowing
from core.acquisitions.schemas import Cancellation, MyBorrowing, NewDueDate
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
router.expose("POST /borrowing-requests/{request_id}/cancel", borrowing.cancel, body=Cancellation)
router.expose("POST /borrowing-requests/{request_id}/loan", borrowing.lend, view=LibraryView)
router.expose("POST /borrowing-requests/{request_id}/return", borrowing.take_back)
router.expose("POST /borrowing-requests/{request_id}/extension/accept", borrowing.extend, body=NewDueDate)
router.expose("POST /borrowing-requests/{request_id}/extension/decline", borrowing.decline_extension)
router.expose(
    "GET /me/borrowing-requests",
    borrowing.list_borrowings,
    about="List the patron's inter-library loans, the oldest first.",
    paging=ByAfter,
    returns=list[MyBorrowing],
)
router.expose("POST /me/borrowing-requests/{request_id}/extension", borrowing.ask_for_extension, returns=MyBorrowing)
