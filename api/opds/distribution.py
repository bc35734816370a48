"""The routes that other systems call: a distributor's notifications, and the harvest of a shared collection."""

from datetime import timedelta

import msgspec
from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from api.http.credentials import Basic, Bearer, credentials_of
from api.http.files import file_reply
from api.http.paging import ByAfter
from api.http.problems import answering_errors
from api.http.server import READ, Lends, server_of, site_url, view_of
from api.opds.replies import NO_STORE, json_reply
from core.circulation.errors import NoLicenses
from core.discovery.feeds.model import AUTHENTICATION_TYPE
from core.discovery.feeds.opds2 import FEED_TYPE
from core.discovery.feeds.urls import EXTENSIONS
from core.integrations.opds.account import CLIENT_CREDENTIALS
from core.integrations.opds.notifications import take_notification
from core.integrations.sharing import clients
from core.integrations.sharing.feed import ROOT, shared_copy, shared_page
from core.integrations.sharing.tables import IntegrationClient
from core.platform.errors import StacklaneError
from core.platform.security.errors import BadToken, NotSignedIn
from core.platform.storage.database import Session

_TOKEN_LASTS, _LINK_LASTS = timedelta(hours=1), timedelta(minutes=15)
_HARVEST = "harvest"


async def _challenge(request: Request, error: StacklaneError) -> Response:
    """Ask for a sign-in with the clients' authentication document, in place of the patrons'."""
    if not isinstance(error, NotSignedIn):
        raise error
    feed = f"{site_url(request)}/{ROOT}"
    flow = {"type": CLIENT_CREDENTIALS, "links": [{"rel": "authenticate", "href": f"{feed}/token"}]}
    document = {"id": feed, "title": "Shared collection", "authentication": [flow]}
    headers = NO_STORE | {"WWW-Authenticate": 'Bearer realm="Shared collection"'}
    return Response(msgspec.json.encode(document), 401, headers, AUTHENTICATION_TYPE)


router = APIRouter(include_in_schema=False)
shared = APIRouter(prefix=f"/{ROOT}", include_in_schema=False, route_class=answering_errors(_challenge))


@router.post("/odl/notify/{sealed}")
async def notify(request: Request, sealed: str, lender: Lends) -> Response:
    await take_notification(lender, sealed, await request.body())
    return Response(status_code=204)


@shared.post("/token")
async def token(request: Request, lender: Lends) -> Response:
    credentials, site = credentials_of(request), lender.site
    if not isinstance(credentials, Basic):
        raise BadToken
    async with lender.transaction() as db:
        client = await clients.sign_in_client(db, credentials.secret, now=site.clock())
    issued = clients.seal(site.keyring, client, _HARVEST, now=site.clock(), lasts=_TOKEN_LASTS)
    return json_reply({"access_token": issued, "token_type": "Bearer", "expires_in": int(_TOKEN_LASTS.total_seconds())})


@shared.api_route("", methods=READ)
async def feed(request: Request, lender: Lends, paging: ByAfter) -> Response:
    async with lender.transaction() as db:
        client = await _client(request, db)
        page = await shared_page(db, client.collection_id, view_of(request).urls, paging.last_id or 0)
    return json_reply(page, FEED_TYPE)


@shared.api_route("/books/{pool:id}/{mechanism:id}", methods=READ)
async def book(request: Request, pool: int, mechanism: int, lender: Lends) -> Response:
    """Redirect to a URL for this book alone, which the client can hand to a patron in place of its token."""
    async with lender.transaction() as db:
        client = await _client(request, db)
        copy = await shared_copy(db, client.collection_id, pool, mechanism)
    url, site = copy.format.url, lender.site
    if copy.digest:
        sealed = clients.seal(site.keyring, client, f"{pool} {mechanism}", now=site.clock(), lasts=_LINK_LASTS)
        url = f"{site_url(request)}/{ROOT}/files/{pool}/{mechanism}/{sealed}"
    if url is None:
        raise NoLicenses
    return RedirectResponse(url, 302, NO_STORE)


@shared.api_route("/files/{pool:id}/{mechanism:id}/{sealed}", methods=READ)
async def file(request: Request, pool: int, mechanism: int, sealed: str, lender: Lends) -> Response:
    async with lender.transaction() as db:
        client = await clients.unseal(db, lender.site.keyring, sealed, f"{pool} {mechanism}", now=lender.site.clock())
        copy = await shared_copy(db, client.collection_id, pool, mechanism)
    if copy.digest is None:
        raise NoLicenses
    kind = copy.format.content_type
    return await file_reply(request, copy.digest, media_type=kind, filename=copy.title[:100] + EXTENSIONS.get(kind, ""))


async def _client(request: Request, db: Session) -> IntegrationClient:
    credentials, site = credentials_of(request), server_of(request).site
    if not isinstance(credentials, Bearer):
        raise BadToken
    return await clients.unseal(db, site.keyring, credentials.token, _HARVEST, now=site.clock())
