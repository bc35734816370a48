from typing import Annotated

import msgspec
from fastapi import APIRouter, Query, Request, Response

from api.http.replies import document_reply
from api.rest.access import OwnView
from api.rest.results import SearchPublic, search_public
from core.discovery.cache import CachedFeed
from core.discovery.search import search

router = APIRouter(tags=["Search"])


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
    return json_reply(request, search_public(view, await search(view, parameters, facets=True, reasons=explain)))


def json_reply(request: Request, document: object) -> Response:
    caching = "private, no-cache" if "authorization" in request.headers else "no-cache"
    return document_reply(request, CachedFeed(msgspec.json.encode(document), "application/json"), caching)
