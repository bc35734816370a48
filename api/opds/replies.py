"""Sending a feed or an entry in the version of OPDS that the app asked for."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import Annotated

import msgspec
from fastapi import Depends, Request, Response

from api.http.credentials import account_of
from api.http.replies import document_reply, moved_to, preferences, public_reply
from api.http.server import prefix_of, server_of, view_of
from core.discovery.cache import CachedFeed
from core.discovery.feeds import atom, opds2
from core.discovery.feeds.model import Entry, Feed
from core.discovery.last_good import key_of
from core.discovery.view import View
from core.discovery.works import Moved
from core.query.tree import Match
from core.search.engine import SearchUnavailable

PRIVATE = "private, no-cache"
NO_STORE = {"Cache-Control": "no-store"}

_JSON_TYPES = (opds2.FEED_TYPE, opds2.ENTRY_TYPE)


def wants_opds2(request: Request) -> bool:
    """Say whether the app prefers OPDS 2. Between equals the first named wins, and the default is Atom."""
    if forced := prefix_of(request).opds:
        return forced == "/opds2"
    accepted = preferences(request.headers.get("accept", ""))
    named = [name for name, weight in accepted.items() if weight > 0 and name in (*_JSON_TYPES, "application/atom+xml")]
    return max(named, key=accepted.__getitem__, default=None) in _JSON_TYPES


def app_view(request: Request) -> View:
    view = view_of(request)
    return replace(view, limit=Match("access", ("digital",))) if view.catalog.library.digital_only else view


async def reader_view(request: Request) -> View:
    """Return the catalog as the app's user sees it, signed in if credentials were sent."""
    view, account = app_view(request), await account_of(request)
    return view.for_patron(account) if account else view


async def _signed_in(request: Request) -> View:
    return (await reader_view(request)).signed_in()


SignedIn = Annotated[View, Depends(_signed_in)]


def render(request: Request, view: View, document: Feed | Entry) -> CachedFeed:
    if isinstance(document, Entry):
        writer = opds2 if wants_opds2(request) else atom
        return CachedFeed(writer.write_entry(document, view.urls), writer.ENTRY_TYPE)
    if wants_opds2(request):
        return CachedFeed(opds2.write_feed(document), opds2.FEED_TYPE)
    return CachedFeed(atom.write_feed(document, sort_links=_wants_sort_links(request)), atom.feed_type(document))


async def reply(request: Request, draw: Callable[[View], Awaitable[Feed | Entry]]) -> Response:
    view = await reader_view(request)

    async def build() -> CachedFeed:
        return render(request, view, await draw(view))

    try:
        if view.account:
            return private_reply(request, view, await draw(view), conditional=True)
        return await public_reply(request, (view.urls, wants_opds2(request), _wants_sort_links(request)), build)
    except Moved as moved:
        return moved_to(moved.url)


async def lane_reply(request: Request, draw: Callable[[View], Awaitable[Feed]]) -> Response:
    """Send a lane's feed as `reply` does. While OpenSearch is down, send its last first page, marked stale."""
    view, last_good = await reader_view(request), server_of(request).last_good
    variant = (view.urls, wants_opds2(request), _wants_sort_links(request))

    def key() -> bytes:
        # What a reader may see is part of the key, so a confined patron never gets the public copy.
        shown = (view.catalog.collections, view.catalog.suppressed, view.limit)
        return key_of(request.scope["path"], request.scope["query_string"], variant, shown)

    async def build() -> CachedFeed:
        feed = render(request, view, await draw(view))
        if b"key=" not in request.scope["query_string"]:
            last_good.offer(key(), feed)
        return feed

    try:
        if view.account:
            return private_reply(request, view, await draw(view), conditional=True)
        return await public_reply(request, variant, build)
    except SearchUnavailable:
        if not (kept := await last_good.recall(key())):
            raise
    stale = document_reply(request, kept[0], "no-store")
    stale.headers.update({"Warning": '110 - "Response is Stale"', "Age": str(max(0, int(kept[1].total_seconds())))})
    return stale


def private_reply(
    request: Request, view: View, document: Feed | Entry, *, status: int = 200, conditional: bool = False
) -> Response:
    """Send a document that is for one patron. The reply to an action is never conditional: apps need its body."""
    written = render(request, view, document)
    if conditional:
        return document_reply(request, written, PRIVATE)
    headers = {
        "Cache-Control": "private, no-store",
        "Content-Type": written.media_type,
        "Vary": "Accept, Authorization",
    }
    return Response(written.body, status, headers)


def json_reply(document: object, media_type: str = "application/json") -> Response:
    return Response(msgspec.json.encode(document), headers=NO_STORE, media_type=media_type)


def _wants_sort_links(request: Request) -> bool:
    return "api-version=2" in request.headers.get("accept", "")
