"""Searching, suggestions while typing, and the lists of authors, series and subjects."""

from typing import Annotated, Literal

import msgspec
from fastapi import Query, Request, Response

from api.http.replies import document_reply
from api.rest.access import OwnView
from api.rest.routing import JsonRouter
from core.discovery.cache import CachedFeed
from core.discovery.headings import FIELDS, headings
from core.discovery.results import heading_public, search_public, suggestion_public
from core.discovery.schemas import HeadingsPublic, SearchPublic, SuggestionsPublic
from core.discovery.search import search, suggestions

router = JsonRouter(tags=["Search"])


@router.get("/search", response_model=SearchPublic)
@router.head("/search", include_in_schema=False)
async def search_works(
    request: Request,
    view: OwnView,
    q: Annotated[str, Query(description="Words, or anything in the query language.")] = "",
    size: Annotated[str, Query(description="Works on a page: 20 by default, and at most 100.")] = "",
    key: Annotated[str, Query(description="Where the page starts. `next` carries it.")] = "",
    reading: Annotated[str, Query(description="`words` searches for the text just as it was typed.")] = "",
    explain: Annotated[bool, Query(description="Say why each work ranks where it does.")] = False,
) -> Response:
    """Search what a library shows. No sign-in is needed."""
    parameters = {**request.query_params, "q": q, "size": size, "key": key, "reading": reading}
    return _json_reply(request, search_public(view, await search(view, parameters, facets=True, reasons=explain)))


@router.get("/suggest", response_model=SuggestionsPublic)
async def suggest(
    request: Request,
    view: OwnView,
    q: Annotated[str, Query(description="What has been typed so far.")] = "",
    size: Annotated[str, Query(description="8 by default, and at most 20.")] = "",
) -> Response:
    """Suggest titles, authors and series that complete a text, the likeliest first."""
    found = await suggestions(view, {"q": q, "size": size})
    return _json_reply(request, {"suggestions": [suggestion_public(view, each) for each in found]})


@router.get("/browse/{listing}", response_model=HeadingsPublic)
async def browse(
    request: Request,
    view: OwnView,
    listing: Literal["authors", "series", "subjects"],
    start: Annotated[str, Query(alias="from", description="The letters at which the list opens.")] = "",
    size: Annotated[str, Query(description="Headings on a page: 50 by default, and at most 100.")] = "",
    key: Annotated[str, Query(description="Where the page starts. `next` carries it.")] = "",
) -> Response:
    """List authors by surname, or series or subjects by name, each with the number of its works."""
    found = await headings(view, listing, {"from": start, "size": size, "key": key})
    here = {"library": view.catalog.library.short_name}
    page: HeadingsPublic = {
        "next": view.urls.api(f"browse/{listing}", found.next | here) if found.next else None,
        "headings": [heading_public(view, FIELDS[listing], name, count) for name, count in found.works],
    }
    return _json_reply(request, page)


def _json_reply(request: Request, document: object) -> Response:
    caching = "private, no-cache" if "authorization" in request.headers else "no-cache"
    return document_reply(request, CachedFeed(msgspec.json.encode(document), "application/json"), caching)
