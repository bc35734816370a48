"""A patron's saved searches, in their reading app."""

from fastapi import APIRouter, Request, Response

from api.http.server import READ
from api.opds.replies import SignedIn, private_reply
from core.discovery.saved import PATH, saved_navigation, saved_page

router = APIRouter(prefix=f"/{PATH}", include_in_schema=False)


@router.api_route("", methods=READ)
async def searches(request: Request, reader: SignedIn) -> Response:
    feed = await saved_navigation(reader, reader.patron.searches)
    return private_reply(request, reader, feed, conditional=True)


@router.api_route("/{search_id:id}", methods=READ)
async def matches(request: Request, search_id: int, reader: SignedIn) -> Response:
    feed = await saved_page(reader, reader.patron.search(search_id), request.query_params)
    return private_reply(request, reader, feed, conditional=True)
