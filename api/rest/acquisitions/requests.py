"""Requests for literature: patrons make them, and staff answer."""

from datetime import datetime
from typing import Any

from fastapi import APIRouter

from api.http.dependencies import Db, Id, Now
from api.rest.access import Librarian, Me
from api.rest.acquisitions.fields import Line, Shown, Text
from api.rest.acquisitions.listing import OwnListing, StaffListing
from core.acquisitions import requests
from core.acquisitions.books import Book, books_of
from core.acquisitions.records import find, lock
from core.acquisitions.tables import DeclineReason, LiteratureRequest, RequestKind, RequestStatus
from core.circulation.tables import Form
from core.patrons.patrons import patron_with_login
from core.platform.schemas import Key, RequestModel
from core.platform.storage.database import Session

router = APIRouter(tags=["Requests for literature"])


class Wish(RequestModel):
    title: Line
    authors: Line | None = None
    isbn: Line | None = None
    publication: Line | None = None
    """Publisher, year and edition; or journal, volume and pages."""
    note: Text | None = None
    form: Form = Form.PRINT
    kind: RequestKind = RequestKind.LOAN


class WishAtDesk(Wish):
    card: Line


class RequestLinks(RequestModel):
    """One that is left out is detached."""

    work: Key | None = None
    order_id: Key | None = None
    borrowing_id: Key | None = None


class Declining(RequestModel):
    reason: DeclineReason


class MyRequest(Shown):
    id: int
    title: str
    authors: str | None
    isbn: str | None
    publication: str | None
    note: str | None
    form: Form
    kind: RequestKind
    status: RequestStatus
    decline_reason: DeclineReason | None
    created_at: datetime
    decided_at: datetime | None
    book: Book | None


class RequestPublic(MyRequest):
    patron_id: int | None
    order_id: int | None
    borrowing_id: int | None


async def _facts(db: Session, found: list[LiteratureRequest]) -> list[dict[str, Any]]:
    books = await books_of(db, (each.identifier_id for each in found))
    return [each.model_dump() | {"book": books.get(each.identifier_id)} for each in found]


async def show_requests(db: Session, found: list[LiteratureRequest]) -> list[RequestPublic]:
    return [RequestPublic(**each) for each in await _facts(db, found)]


async def _show_own(db: Session, found: list[LiteratureRequest]) -> list[MyRequest]:
    return [MyRequest(**each) for each in await _facts(db, found)]


async def _show(db: Session, request: LiteratureRequest) -> RequestPublic:
    return (await show_requests(db, [request]))[0]


@router.get("/me/literature-requests")
async def my_requests(listing: OwnListing) -> list[MyRequest]:
    """The patron's requests, oldest first."""
    return await listing.of(LiteratureRequest, _show_own)


@router.post("/me/literature-requests", status_code=201)
async def ask_for_literature(me: Me, sent: Wish, db: Db, now: Now) -> MyRequest:
    """Ask the library to get a book."""
    request = await requests.ask(db, me.patron.patron_id, LiteratureRequest(**sent.model_dump()), now)
    return (await _show_own(db, [request]))[0]


@router.delete("/me/literature-requests/{request_id}", status_code=204)
async def withdraw_request(me: Me, request_id: Id, db: Db, now: Now) -> None:
    """Withdraw a request that has had no answer."""
    request = await lock(db, LiteratureRequest, me.patron.library_id, request_id, me.patron.patron_id)
    await requests.decline(db, request, DeclineReason.USER_CANCEL, now)


@router.get("/literature-requests")
async def list_requests(listing: StaffListing, status: RequestStatus | None = None) -> list[RequestPublic]:
    """Patrons' requests, oldest first."""
    return await listing.of(LiteratureRequest, show_requests, status=status)


@router.post("/literature-requests", status_code=201)
async def add_request(by: Librarian, sent: WishAtDesk, db: Db, now: Now) -> RequestPublic:
    """Write down a request for a patron."""
    patron = await patron_with_login(db, by.library.id, sent.card)
    return await _show(
        db, await requests.ask(db, patron.id, LiteratureRequest(**sent.model_dump(exclude={"card"})), now)
    )


@router.get("/literature-requests/{request_id}")
async def show_request(by: Librarian, request_id: Id, db: Db) -> RequestPublic:
    """One request."""
    return await _show(db, await find(db, LiteratureRequest, by.library.id, request_id))


@router.put("/literature-requests/{request_id}/links")
async def link_request(by: Librarian, request_id: Id, sent: RequestLinks, db: Db, now: Now) -> RequestPublic:
    """Say which work a pending request means, and which order or borrowing request will bring it."""
    request = await lock(db, LiteratureRequest, by.library.id, request_id)
    await requests.link(db, request, sent.work, sent.order_id, sent.borrowing_id, now)
    return await _show(db, request)


@router.post("/literature-requests/{request_id}/accept")
async def accept_request(by: Librarian, request_id: Id, db: Db, now: Now) -> RequestPublic:
    """Accept a request that has a work and a source, and tell the patron."""
    request = await lock(db, LiteratureRequest, by.library.id, request_id)
    await requests.accept(db, request, now)
    return await _show(db, request)


@router.post("/literature-requests/{request_id}/decline")
async def decline_request(by: Librarian, request_id: Id, sent: Declining, db: Db, now: Now) -> RequestPublic:
    """Decline a request, and tell the patron."""
    request = await lock(db, LiteratureRequest, by.library.id, request_id)
    await requests.decline(db, request, sent.reason, now)
    return await _show(db, request)
