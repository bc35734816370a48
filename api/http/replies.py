"""Content negotiation, and sending a public document with its ETag."""

from collections.abc import Awaitable, Callable, Hashable
from functools import lru_cache

from fastapi import Request, Response

from api.http.files import is_known
from api.http.server import server_of
from core.discovery.cache import CachedFeed

_WORTH_COMPRESSING = 1024


@lru_cache(maxsize=256)
def preferences(header: str) -> dict[str, float]:
    """Read an Accept or Accept-Encoding header as names and their `q`, in the order given."""
    found: dict[str, float] = {}
    for choice in header.lower().split(","):
        name, *parameters = (part.strip() for part in choice.split(";"))
        try:
            weight = float(next((each[2:] for each in parameters if each.startswith("q=")), 1))
        except ValueError:
            weight = 1
        found[name] = max(weight, found.get(name, 0))
    return found


async def public_reply(request: Request, variant: Hashable, build: Callable[[], Awaitable[CachedFeed]]) -> Response:
    """Send a cached document. `variant` holds all that it depends on besides the route and its query."""
    server = server_of(request)
    document = await server.feeds.get((request.scope["path"], request.scope["query_string"], variant), build)
    seconds = server.site.settings.feed_cache_seconds
    caching = f"public, no-transform, max-age={seconds}" if seconds else "no-cache"
    return document_reply(request, document, caching)


def document_reply(request: Request, document: CachedFeed, caching: str) -> Response:
    headers = {"ETag": document.etag, "Cache-Control": caching, "Vary": "Accept, Accept-Encoding, Authorization"}
    if is_known(request, document.etag.removeprefix("W/")):
        return Response(status_code=304, headers=headers)
    headers["Content-Type"] = document.media_type
    if len(document.body) > _WORTH_COMPRESSING and preferences(request.headers.get("accept-encoding", "")).get("gzip"):
        return Response(document.compressed, headers=headers | {"Content-Encoding": "gzip"})
    return Response(document.body, headers=headers)


def moved_to(url: str) -> Response:
    """Redirect from the URL of something merged or renamed. That can be undone, so the reply is not to be cached."""
    return Response(status_code=301, headers={"Location": url, "Cache-Control": "no-cache"})
