"""The routes that other systems call: a distributor's notifications, and the harvest of a shared collection."""

from collections.abc import Awaitable, Callable
from datetime import timedelta
from typing import Any

import msgspec
from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute

from api.http.credentials import Basic, Bearer, credentials_of
from api.http.files import file_reply
from api.http.paging import ByAfter
from api.http.server import READ, Lends, server_of, site_url, view_of
from core.circulation.errors import NoLicenses
from core.discovery.feeds.model import AUTHENTICATION_TYPE
from core.discovery.feeds.opds2 import FEED_TYPE
from core.discovery.feeds.urls import EXTENSIONS
from core.integrations.opds.account import CLIENT_CREDENTIALS
from core.integrations.opds.notifications import take_notification
from core.integrations.sharing import clients
from core.integrations.sharing.feed import ROOT, shared_copy, shared_page
from core.integrations.sharing.tables import IntegrationClient
from core.platform.security.errors import BadToken, NotSignedIn
from core.platform.storage.database import Session

_TOKEN_LASTS, _LINK_LASTS = timedelta(hours=1), timedelta(minutes=15)
_HARVEST = "harvest"
_FRESH = {"Cache-Control": "no-store"}


class _ForClients(APIRoute):
    """A route that refuses with the clients' authentication document in place of the patrons'."""

    def get_route_handler(self) -> Callable[[Request], Any]:
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()

        async def challenging(request: Request) -> Response:
            try:
                return await handle(request)
            except NotSignedIn:
                feed = f"{site_url(request)}/{ROOT}"
                flow = {"type": CLIENT_CREDENTIALS, "links": [{"rel": "authenticate", "href": f"{feed}/token"}]}
                document = {"id": feed, "title": "Shared collection", "authentication": [flow]}
                headers = _FRESH | {"WWW-Authenticate": 'Bearer realm="Shared collection"'}
                return Response(msgspec.json.encode(document), 401, headers, AUTHENTICATION_TYPE)

        return challenging


router = APIRouter(include_in_schema=False)
shared = APIRouter(prefix=f"/{ROOT}", include_in_schema=False, route_class=_ForClients)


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
    granted = {"access_token": issued, "token_type": "Bearer", "expires_in": int(_TOKEN_LASTS.total_seconds())}
    return Response(msgspec.json.encode(granted), headers=_FRESH, media_type="application/json")


@shared.api_route("", methods=READ)
async def feed(request: Request, lender: Lends, paging: ByAfter) -> Response:
    async with lender.transaction() as db:
        page = await shared_page(
            db, (await _client(request, db)).collection_id, view_of(request).urls, paging.last_id or 0
        )
    return Response(msgspec.json.encode(page), headers=_FRESH, media_type=FEED_TYPE)


@shared.api_route("/books/{pool:id}/{mechanism:id}", methods=READ)
async def book(request: Request, pool: int, mechanism: int, lender: Lends) -> Response:
    """Redirect to a URL for this book alone, which the client can hand to a patron in place of its token."""
    async with lender.transaction() as db:
        client = await _client(request, db)
        copy = await shared_copy(db, client.collection_id, pool, mechanism)
    address, site = copy.format.url, lender.site
    if copy.digest:
        sealed = clients.seal(site.keyring, client, f"{pool} {mechanism}", now=site.clock(), lasts=_LINK_LASTS)
        address = f"{site_url(request)}/{ROOT}/files/{pool}/{mechanism}/{sealed}"
    if address is None:
        raise NoLicenses
    return RedirectResponse(address, 302, _FRESH)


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
