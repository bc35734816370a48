"""Entries, and the feeds that lead on from them. An identifier can hold slashes, so the permalink comes last."""

from fastapi import APIRouter, Request, Response

from api.http.server import READ
from api.opds.replies import reply
from core.discovery import related, works
from core.discovery.feeds.model import Feed
from core.discovery.view import View

router = APIRouter(prefix="/works", include_in_schema=False)


@router.api_route("", methods=READ)
async def lookup(request: Request) -> Response:
    return await reply(request, lambda view: works.lookup(view, request.query_params.getlist("urn")))


@router.api_route("/contributor/{name:text}", methods=READ)
@router.api_route("/contributor/{name:text}/{languages:text}", methods=READ)
@router.api_route("/contributor/{name:text}/{languages:text}/{audiences:text}", methods=READ)
async def contributor(request: Request) -> Response:
    name, *narrowed = request.path_params.values()
    return await reply(
        request, lambda view: related.named_feed(view, "contributor", name, narrowed, request.query_params)
    )


@router.api_route("/series/{name:text}", methods=READ)
@router.api_route("/series/{name:text}/{languages:text}", methods=READ)
@router.api_route("/series/{name:text}/{languages:text}/{audiences:text}", methods=READ)
async def series(request: Request) -> Response:
    name, *narrowed = request.path_params.values()
    return await reply(request, lambda view: related.named_feed(view, "series", name, narrowed, request.query_params))


@router.api_route("/{kind:text}/{value:texts}/related_books", methods=READ)
async def related_books(request: Request, kind: str, value: str) -> Response:
    async def draw(view: View) -> Feed:
        return await related.related_books(view, await works.summary_at(view, kind, value))

    return await reply(request, draw)


@router.api_route("/{kind:text}/{value:texts}/recommendations", methods=READ)
async def recommendations(request: Request, kind: str, value: str) -> Response:
    async def draw(view: View) -> Feed:
        return await related.recommendations(view, await works.summary_at(view, kind, value), request.query_params)

    return await reply(request, draw)


@router.api_route("/{kind:text}/{value:texts}/related_books/{relation}", methods=READ)
async def siblings(request: Request, kind: str, value: str, relation: str) -> Response:
    async def draw(view: View) -> Feed:
        return await related.siblings(view, await works.summary_at(view, kind, value), relation, request.query_params)

    return await reply(request, draw)


@router.api_route("/{kind:text}/{value:texts}", methods=READ)
async def permalink(request: Request, kind: str, value: str) -> Response:
    return await reply(request, lambda view: works.work_entry(view, kind, value))
