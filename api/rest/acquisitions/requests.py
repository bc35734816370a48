"""Requests for books: patrons make them, and staff answer."""

from api.http.dependencies import Db, Id
from api.http.paging import ByAfter
from api.rest.access import Librarian, Me
from api.rest.routing import JsonRouter
from core.acquisitions import requests
from core.acquisitions.schemas import Declining, LiteratureRequestFor, MyRequest, RequestPublic
from core.acquisitions.tables import DeclineReason, RequestStatus

router = JsonRouter(tags=["Requests for literature"])

router.expose(
    "GET /me/literature-requests",
    requests.list_requests,
    about="List the patron's requests, the oldest first.",
    paging=ByAfter,
    returns=list[MyRequest],
)
router.expose("POST /me/literature-requests", requests.ask, 201, returns=MyRequest)


@router.delete("/me/literature-requests/{request_id}", status_code=204)
async def withdraw_request(me: Me, request_id: Id, db: Db) -> None:
    """Withdraw a request that has had no answer."""
    await requests.decline(db, me, request_id, DeclineReason.USER_CANCEL)


router.expose("GET /literature-requests", requests.list_requests, paging=ByAfter, status=RequestStatus | None)


@router.post("/literature-requests", status_code=201)
async def add_request(by: Librarian, sent: LiteratureRequestFor, db: Db) -> RequestPublic:
    """Record a request for a patron."""
    return await requests.ask(db, by, sent, sent.card)


router.expose("GET /literature-requests/{request_id}", requests.get_request)
router.expose("PUT /literature-requests/{request_id}/links", requests.link)
router.expose("POST /literature-requests/{request_id}/accept", requests.accept)
router.expose("POST /literature-requests/{request_id}/decline", requests.decline, body=Declining)
