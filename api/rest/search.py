from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Request, Response

from api.http.replies import document_reply
from api.http.server import view_of
from api.rest.results import SearchPublic, search_public
from core.browsing.cache import CachedFeed
from core.browsing.search import search

router = APIRouter(tags=["Search"])


@router.get("/search", response_model=SearchPublic)
@router.head("/search", include_in_schema=False)
async def search_works(
    request: Request,
    q: Annotated[str, Query(description="Words, or anything in the query language.")] = "",
    library: Annotated[str, Query(description="A library's short name. By default, the first library.")] = "",
    size: Annotated[str, Query(description="Works on a page: 20 by default, and at most 100.")] = "",
    key: Annotated[str, Query(description="Where the page starts. `next` carries it.")] = "",
) -> Response:
    """Search what a library shows. No sign-in is needed."""
    view = view_of(request, library=library)
    results = await search(view, {**request.query_params, "q": q, "size": size, "key": key})
    return document_reply(
        request, CachedFeed(orjson.dumps(search_public(view, results)), "application/json"), "no-cache"
    )
