"""Navigation feeds of authors, series and subjects."""

from fastapi import APIRouter, Request, Response

from api.http.server import READ
from api.opds.replies import reply
from core.discovery import headings

router = APIRouter(prefix="/browse", include_in_schema=False)


@router.api_route("", methods=READ)
async def listings(request: Request) -> Response:
    return await reply(request, headings.listings_feed)


@router.api_route("/{listing:text}", methods=READ)
async def listing_page(request: Request, listing: str) -> Response:
    return await reply(request, lambda view: headings.headings_feed(view, listing, request.query_params))


@router.api_route("/{listing:text}/{heading:texts}", methods=READ)
async def works(request: Request, listing: str, heading: str) -> Response:
    return await reply(request, lambda view: headings.heading_feed(view, listing, heading, request.query_params))
