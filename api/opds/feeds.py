"""Browsing: lanes, search and crawlable feeds."""

from dataclasses import replace

import msgspec
from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from api.http.replies import document_reply, preferences
from api.http.server import READ, prefix_of, server_of
from api.opds.replies import app_view, lane_reply, reply, wants_opds2
from core.bibliographic.urls import segment
from core.discovery import lanes
from core.discovery.authentication import authentication_document
from core.discovery.cache import CachedFeed
from core.discovery.choices import given
from core.discovery.feeds import atom
from core.discovery.feeds.model import AUTHENTICATION_TYPE, Feed
from core.discovery.lists.lists import UnknownList
from core.discovery.search import search_feed
from core.discovery.view import View, lane_path
from core.libraries.collections import UnknownCollection
from core.libraries.lanes.tree import LaneNode
from core.query.fields import BadValue
from core.query.tree import Match

router = APIRouter(include_in_schema=False)

_SELDOM_CHANGES = "public, max-age=600"


def _lane(request: Request, view: View) -> LaneNode:
    return view.catalog.lanes.shown(request.path_params.get("lane"))


@router.api_route("/", methods=READ)
async def start(request: Request) -> Response:
    if prefix_of(request).opds:
        return await groups(request)
    urls, accepted = app_view(request).urls, preferences(request.headers.get("accept", ""))
    is_browser = accepted.get("text/html") and not any("opds" in kind or "atom" in kind for kind in accepted)
    target = f"{urls.library}/catalog/" if is_browser else urls.route("groups/")
    return RedirectResponse(target, 302, {"Vary": "Accept"})


@router.api_route("/feed", methods=READ)
@router.api_route("/feed/{lane:text}", methods=READ)
async def page(request: Request) -> Response:
    return await lane_reply(request, lambda view: lanes.lane_page(view, _lane(request, view), request.query_params))


@router.api_route("/groups", methods=READ)
@router.api_route("/groups/{lane:text}", methods=READ)
async def groups(request: Request) -> Response:
    return await lane_reply(request, lambda view: lanes.lane_groups(view, _lane(request, view), request.query_params))


@router.api_route("/search", methods=READ)
@router.api_route("/search/{lane:text}", methods=READ)
async def search(request: Request) -> Response:
    """Search a lane. Without `q`, or its OPDS 2 name `query`, send the OpenSearch description."""
    asked = request.query_params
    if "q" in asked or "query" in asked:
        parameters = {**asked, "q": given(asked, "q") or given(asked, "query") or ""}
        return await reply(request, lambda view: search_feed(view, _lane(request, view), parameters))
    view = app_view(request)
    lane = _lane(request, view)
    template = view.urls.route(lane_path("search", lane)) + "?q={searchTerms}"
    description = CachedFeed(atom.write_search_description(lane.name, template), atom.DESCRIPTION_TYPE)
    return document_reply(request, description, _SELDOM_CHANGES)


@router.api_route("/navigation", methods=READ)
@router.api_route("/navigation/{lane:text}", methods=READ)
async def navigation(request: Request) -> Response:
    return await lane_reply(
        request, lambda view: lanes.lane_navigation(view, _lane(request, view), request.query_params)
    )


@router.api_route("/crawlable", methods=READ)
async def crawlable(request: Request) -> Response:
    return await reply(
        request, lambda view: lanes.crawlable(view, view.catalog.library.name, "crawlable", request.query_params)
    )


@router.api_route("/collections/{name:text}/crawlable", methods=READ)
async def crawlable_collection(request: Request, name: str) -> Response:
    """Send a collection's crawlable feed. If the URL names no library, the first that shows it is used."""
    snapshot = server_of(request).snapshot.current
    try:
        collection = snapshot.names.find("collection", name)
    except BadValue as error:
        raise UnknownCollection(name) from error
    named = prefix_of(request).library
    catalogs = [snapshot.catalog(named)] if named else [snapshot.default, *snapshot.catalogs.values()]
    showing = next((catalog for catalog in catalogs if collection in catalog.collections), None)
    if showing is None:
        raise UnknownCollection(name)
    if showing is not catalogs[0]:
        request.scope["stacklane.prefix"] = replace(prefix_of(request), library=showing.library.short_name)

    async def draw(view: View) -> Feed:
        path, only = f"collections/{segment(name)}/crawlable", Match("collection", (collection,))
        return await lanes.crawlable(
            view, snapshot.names.name("collection", collection), path, request.query_params, only
        )

    return await reply(request, draw)


@router.api_route("/lists/{name:text}/crawlable", methods=READ)
async def crawlable_list(request: Request, name: str) -> Response:
    async def draw(view: View) -> Feed:
        try:
            listed = view.catalog.names.find("list", name)
        except BadValue as error:
            raise UnknownList(name) from error
        title, path = view.catalog.names.name("list", listed), f"lists/{segment(name)}/crawlable"
        return await lanes.crawlable(view, title, path, request.query_params, Match("list", (listed,)))

    return await reply(request, draw)


@router.api_route("/authentication_document", methods=READ)
async def authentication(request: Request) -> Response:
    document = authentication_document(app_view(request), opds2=wants_opds2(request))
    return document_reply(request, CachedFeed(msgspec.json.encode(document), AUTHENTICATION_TYPE), _SELDOM_CHANGES)
