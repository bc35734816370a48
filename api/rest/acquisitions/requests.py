"""Requests for books: patrons make them, and staff answer."""

from collections.abc import Sequence

from fastapi import APIRouter

from api.http.dependencies import Db, Id
from api.http.paging import ByAfter
from api.rest.access import Librarian, Me
from core.acquisitions import requests
from core.acquisitions.schemas import (
    Declining,
    LiteratureRequestFor,
    LiteratureRequestSent,
    MyRequest,
    RequestLinks,
    RequestPublic,
)
from core.acquisitions.tables import DeclineReason, RequestStatus

router = APIRouter(tags=["Requests for literature"])


@router.get("/me/literature-requests")
async def my_requests(me: Me, db: Db, paging: ByAfter) -> Sequence[MyRequest]:
    """List the patron's requests, oldest first."""
    return await requests.list_requests(db, me, paging)


@router.post("/me/literature-requests", status_code=201)
async def ask_for_literature(me: Me, sent: LiteratureRequestSent, db: Db) -> MyRequest:
    """Ask the library to get a book."""
    return await requests.ask(db, me, sent)


@router.delete("/me/literature-requests/{request_id}", status_code=204)
async def withdraw_request(me: Me, request_id: Id, db: Db) -> None:
    """Withdraw a request that has had no answer."""
    await requests.decline(db, me, request_id, DeclineReason.USER_CANCEL)


@router.get("/literature-requests")
async def list_requests(
    by: Librarian, db: Db, paging: ByAfter, status: RequestStatus | None = None
) -> list[RequestPublic]:
    """List patrons' requests, oldest first."""
    return await requests.list_requests(db, by, paging, status)


@router.post("/literature-requests", status_code=201)
async def add_request(by: Librarian, sent: LiteratureRequestFor, db: Db) -> RequestPublic:
    """Record a request for a patron."""
    return await requests.ask(db, by, sent, sent.card)


@router.get("/literature-requests/{request_id}")
async def show_request(by: Librarian, request_id: Id, db: Db) -> RequestPublic:
    """Show a patron's request."""
    return await requests.get_request(db, by, request_id)


@router.put("/literature-requests/{request_id}/links")
async def link_request(by: Librarian, request_id: Id, sent: RequestLinks, db: Db) -> RequestPublic:
    """Link a pending request to its work, and to the order or borrowing request that will bring it."""
    return await requests.link(db, by, request_id, sent)


@router.post("/literature-requests/{request_id}/accept")
async def accept_request(by: Librarian, request_id: Id, db: Db) -> RequestPublic:
    """Accept a request that has a work and a source, and tell the patron."""
    return await requests.accept(db, by, request_id)


@router.post("/literature-requests/{request_id}/decline")
async def decline_request(by: Librarian, request_id: Id, sent: Declining, db: Db) -> RequestPublic:
    """Decline a request, and tell the patron."""
    return await requests.decline(db, by, request_id, sent.reason)
