"""Inter-library loans, for staff and for the patron who has one."""

from datetime import date, datetime
from typing import Any

from fastapi import APIRouter
from pydantic import Field

from api.http.dependencies import Db, Id, Now
from api.rest.access import Librarian, Me
from api.rest.acquisitions.fields import BookSent, Cancellation, Line, Shown, Text
from api.rest.acquisitions.listing import OwnListing, StaffListing
from core.acquisitions import borrowing
from core.acquisitions.books import Book, books_of
from core.acquisitions.records import find, lock
from core.acquisitions.tables import Borrowing, BorrowingStatus, Extension
from core.patrons.patrons import patron_with_login
from core.platform.schemas import Day, Key, RequestModel
from core.platform.storage import sql
from core.platform.storage.database import Session

router = APIRouter(tags=["Inter-library loans"])


class BorrowingChange(RequestModel):
    expected_on: Day | None = None
    due_back_on: Day | None = None
    """When the lender wants it back. The patron's loan cannot run past it."""
    notes: Text | None = None


class BorrowingSent(BorrowingChange):
    provider_id: Key
    card: Line
    book: BookSent


class NewDueDate(RequestModel):
    due_on: Day


class Lending(NewDueDate):
    location: Line | None = None
    barcode: Line | None = Field(default=None, max_length=100)
    """The lender's, by which a check-in scan will return it. Without one it gets a label such as `ILL-12`."""


class MyBorrowing(Shown):
    id: int
    book: Book | None
    status: BorrowingStatus
    expected_on: date | None
    loan_id: int | None
    due_at: datetime | None
    extension: Extension | None


class BorrowingPublic(MyBorrowing):
    provider_id: int
    patron_id: int | None
    cancel_reason: str | None
    notes: str | None
    created_at: datetime
    requested_at: datetime | None
    due_back_on: date | None
    barcode: str | None


async def _facts(db: Session, found: list[Borrowing]) -> list[dict[str, Any]]:
    books = await books_of(db, (each.identifier_id for each in found))
    loans = sql.ids(each.loan_id for each in found if each.loan_id)
    due = await sql.mapping(db, "SELECT id, due_at FROM loan WHERE id = ANY(%s::bigint[])", [loans])
    return [r.model_dump() | {"book": books.get(r.identifier_id), "due_at": due.get(r.loan_id)} for r in found]


async def show_borrowings(db: Session, found: list[Borrowing]) -> list[BorrowingPublic]:
    return [BorrowingPublic(**each) for each in await _facts(db, found)]


async def _show_own(db: Session, found: list[Borrowing]) -> list[MyBorrowing]:
    return [MyBorrowing(**each) for each in await _facts(db, found)]


async def _show(db: Session, request: Borrowing) -> BorrowingPublic:
    return (await show_borrowings(db, [request]))[0]


@router.get("/borrowing-requests")
async def list_borrowings(
    listing: StaffListing, status: BorrowingStatus | None = None, extension: Extension | None = None
) -> list[BorrowingPublic]:
    """The books asked of other libraries, oldest first."""
    return await listing.of(Borrowing, show_borrowings, status=status, extension=extension)


@router.post("/borrowing-requests", status_code=201)
async def add_borrowing(by: Librarian, sent: BorrowingSent, db: Db, now: Now) -> BorrowingPublic:
    """Draft a request to another library, for a patron."""
    request = Borrowing(**sent.model_dump(exclude={"card", "book"}), library_id=by.library.id, created_at=now)
    request.patron_id = (await patron_with_login(db, by.library.id, sent.card)).id
    await borrowing.draft(db, request, sent.book.wanted())
    return await _show(db, request)


@router.get("/borrowing-requests/{request_id}")
async def show_borrowing(by: Librarian, request_id: Id, db: Db) -> BorrowingPublic:
    """One borrowing request."""
    return await _show(db, await find(db, Borrowing, by.library.id, request_id))


@router.patch("/borrowing-requests/{request_id}")
async def change_borrowing(by: Librarian, request_id: Id, sent: BorrowingChange, db: Db) -> BorrowingPublic:
    """Change the fields that are sent."""
    request = await lock(db, Borrowing, by.library.id, request_id)
    return await _show(db, request.sqlmodel_update(sent.model_dump(exclude_unset=True)))


@router.post("/borrowing-requests/{request_id}/place")
async def place_borrowing(by: Librarian, request_id: Id, db: Db, now: Now) -> BorrowingPublic:
    """Record that the other library has been asked."""
    request = await lock(db, Borrowing, by.library.id, request_id)
    borrowing.mark_requested(request, now)
    return await _show(db, request)


@router.post("/borrowing-requests/{request_id}/cancel")
async def cancel_borrowing(by: Librarian, request_id: Id, sent: Cancellation, db: Db, now: Now) -> BorrowingPublic:
    """Cancel a request that is not yet on loan, and tell the patron."""
    request = await lock(db, Borrowing, by.library.id, request_id)
    await borrowing.cancel(db, request, sent.reason, now)
    return await _show(db, request)


@router.post("/borrowing-requests/{request_id}/loan")
async def lend_borrowing(by: Librarian, request_id: Id, sent: Lending, db: Db, now: Now) -> BorrowingPublic:
    """The book has come: make the patron's loan, and tell them."""
    request = await lock(db, Borrowing, by.library.id, request_id)
    await borrowing.lend(db, request, sent.location, sent.due_on, now)
    await borrowing.label(db, request, sent.barcode)
    return await _show(db, request)


@router.post("/borrowing-requests/{request_id}/return")
async def return_borrowing(by: Librarian, request_id: Id, db: Db, now: Now) -> BorrowingPublic:
    """The patron has brought it back."""
    request = await lock(db, Borrowing, by.library.id, request_id)
    await borrowing.take_back(db, request, now)
    return await _show(db, request)


@router.post("/borrowing-requests/{request_id}/extension/accept")
async def accept_extension(by: Librarian, request_id: Id, sent: NewDueDate, db: Db, now: Now) -> BorrowingPublic:
    """Give the loan a later due date."""
    request = await lock(db, Borrowing, by.library.id, request_id)
    await borrowing.extend(db, request, sent.due_on, now)
    return await _show(db, request)


@router.post("/borrowing-requests/{request_id}/extension/decline")
async def decline_extension(by: Librarian, request_id: Id, db: Db, now: Now) -> BorrowingPublic:
    """Decline an extension. The patron cannot ask again."""
    request = await lock(db, Borrowing, by.library.id, request_id)
    await borrowing.decline_extension(db, request, now)
    return await _show(db, request)


@router.get("/me/borrowing-requests")
async def my_borrowings(listing: OwnListing) -> list[MyBorrowing]:
    """The books that are being borrowed from other libraries for the patron."""
    return await listing.of(Borrowing, _show_own)


@router.post("/me/borrowing-requests/{request_id}/extension")
async def ask_for_extension(me: Me, request_id: Id, db: Db) -> MyBorrowing:
    """Ask to keep another library's book for longer."""
    request = await lock(db, Borrowing, me.patron.library_id, request_id, me.patron.patron_id)
    borrowing.ask_for_extension(request)
    return (await _show_own(db, [request]))[0]
