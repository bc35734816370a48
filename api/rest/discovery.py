"""Suggestions while typing, and the lists of authors, series and subjects."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from typing_extensions import TypedDict

from api.rest.access import OwnView
from api.rest.results import HeadingPublic, heading_public, query_for, search_address
from api.rest.search import json_reply
from core.discovery.headings import FIELDS, headings
from core.discovery.search import suggestions
from core.discovery.view import View
from core.search.relevance.suggestions import Suggestion

router = APIRouter(tags=["Search"])


class SuggestionPublic(TypedDict):
    type: Literal["title", "author", "series"]
    text: str
    authors: list[str]
    """Of the title or series."""
    work_id: int | None
    """Of a title."""
    query: str
    href: str


class SuggestionsPublic(TypedDict):
    suggestions: list[SuggestionPublic]


class HeadingsPublic(TypedDict):
    next: str | None
    headings: list[HeadingPublic]


@router.get("/suggest", response_model=SuggestionsPublic)
async def suggest(
    request: Request,
    view: OwnView,
    q: Annotated[str, Query(description="What has been typed so far.")] = "",
    size: Annotated[str, Query(description="8 by default, and at most 20.")] = "",
) -> Response:
    """Titles, authors and series that complete a text, the likeliest first."""
    found = await suggestions(view, {"q": q, "size": size})
    return json_reply(request, {"suggestions": [_suggestion_public(view, each) for each in found]})


@router.get("/browse/{listing}", response_model=HeadingsPublic)
async def browse(
    request: Request,
    view: OwnView,
    listing: Literal["authors", "series", "subjects"],
    start: Annotated[str, Query(alias="from", description="The letters at which the list opens.")] = "",
    size: Annotated[str, Query(description="Headings on a page: 50 by default, and at most 100.")] = "",
    key: Annotated[str, Query(description="Where the page starts. `next` carries it.")] = "",
) -> Response:
    """Authors by surname, or series or subjects by name, each with the number of its works."""
    found = await headings(view, listing, {"from": start, "size": size, "key": key})
    here = {"library": view.catalog.library.short_name}
    page: HeadingsPublic = {
        "next": view.urls.api(f"browse/{listing}", found.next | here) if found.next else None,
        "headings": [heading_public(view, FIELDS[listing], name, count) for name, count in found.works],
    }
    return json_reply(request, page)


def _suggestion_public(view: View, suggestion: Suggestion) -> SuggestionPublic:
    kind, text, work = suggestion
    query = query_for(view, kind, text)
    return {
        "type": kind,
        "text": text,
        "authors": [] if kind == "author" else [name for name, _ in work.authors],
        "work_id": work.id if kind == "title" else None,
        "query": query,
        "href": search_address(view, {"q": query}),
    }
