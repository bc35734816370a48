"""Sending a feed or an entry in the version of OPDS that the app asked for."""

from collections.abc import Awaitable, Callable
from dataclasses import replace

from fastapi import Request, Response

from api.http.replies import preferences, public_reply
from api.http.server import prefix_of, view_of
from core.browsing.cache import CachedFeed
from core.browsing.view import View
from core.feeds import atom, opds2
from core.feeds.model import Entry, Feed
from core.query.tree import Match

_JSON_TYPES = (opds2.FEED_TYPE, opds2.ENTRY_TYPE)


def wants_opds2(request: Request) -> bool:
    """Between equals the first named wins, and with neither named it is Atom."""
    if forced := prefix_of(request).opds:
        return forced == "/opds2"
    accepted = preferences(request.headers.get("accept", ""))
    named = [name for name, weight in accepted.items() if weight > 0 and name in (*_JSON_TYPES, "application/atom+xml")]
    return max(named, key=accepted.__getitem__, default=None) in _JSON_TYPES


def app_view(request: Request) -> View:
    view = view_of(request)
    return replace(view, limit=Match("access", ("digital",))) if view.catalog.library.digital_only else view


def render(request: Request, view: View, document: Feed | Entry) -> CachedFeed:
    if isinstance(document, Entry):
        writer = opds2 if wants_opds2(request) else atom
        return CachedFeed(writer.write_entry(document, view.addresses), writer.ENTRY_TYPE)
    if wants_opds2(request):
        return CachedFeed(opds2.write_feed(document), opds2.FEED_TYPE)
    return CachedFeed(atom.write_feed(document, sort_links=_wants_sort_links(request)), atom.feed_type(document))


async def reply(request: Request, draw: Callable[[View], Awaitable[Feed | Entry]]) -> Response:
    view = app_view(request)

    async def build() -> CachedFeed:
        return render(request, view, await draw(view))

    return await public_reply(request, (view.addresses, wants_opds2(request), _wants_sort_links(request)), build)


def _wants_sort_links(request: Request) -> bool:
    return "api-version=2" in request.headers.get("accept", "")
