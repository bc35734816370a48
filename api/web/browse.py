"""Finding books: the home page, lanes, search, authors and series."""

from fastapi import Response
from fastapi.responses import JSONResponse

from api.http.replies import moved_to
from api.http.server import READ
from api.web.listing import Listing
from api.web.visit import Visit, Visitor, catalog_router
from api.web.ways import availability_of
from core.discovery.asking import read_question
from core.discovery.lanes import lane_groups, order_of, own_lanes
from core.discovery.related import heading_query, present_name
from core.discovery.saved import saved_order
from core.discovery.search import search, suggestions
from core.libraries.lanes.tree import LaneNode
from core.patrons.saved_searches.schemas import Saved
from core.platform.errors import NotFound
from core.search.lists import list_shown_by
from core.search.paging import Order
from core.search.relevance.highlights import Highlighter

router = catalog_router()

_PAGE_SIZE = "30"


@router.api_route("", methods=READ)
async def home(visit: Visitor) -> Response:
    return await _rows(visit, visit.view.catalog.lanes.root)


@router.api_route("/lanes/{lane:text}", methods=READ)
async def lane_rows(visit: Visitor, lane: str) -> Response:
    return await _rows(visit, visit.view.catalog.lanes.shown(lane))


@router.api_route("/lanes/{lane:text}/all", methods=READ)
async def whole_lane(visit: Visitor, lane: str) -> Response:
    return await show_listing(visit, visit.view.catalog.lanes.shown(lane))


@router.api_route("/search", methods=READ)
async def search_all(visit: Visitor) -> Response:
    return await show_listing(visit, visit.view.catalog.lanes.root)


@router.api_route("/authors/{name:text}", methods=READ)
async def author(visit: Visitor, name: str) -> Response:
    return await show_listing(visit, _heading("contributor", name), "contributor")


@router.api_route("/series/{name:text}", methods=READ)
async def series(visit: Visitor, name: str) -> Response:
    return await show_listing(visit, _heading("series", name), "series")


@router.api_route("/suggest", methods=READ)
async def suggest(visit: Visitor) -> Response:
    """Suggest completions, for the search box's script."""
    links, found = visit.links, []
    for kind, text, work in await suggestions(visit.view, visit.request.query_params):
        hrefs = {"title": links.page(f"works/{work.id}"), "author": links.contributor(text)}
        by = work.authors[0][0] if kind == "title" and work.authors else ""
        found.append({"kind": kind, "text": text, "by": by, "href": hrefs.get(kind) or links.series(text)})
    return JSONResponse(found, headers={"Cache-Control": "no-store"})


@router.api_route("/apps", methods=READ)
async def apps(visit: Visitor) -> Response:
    return visit.render("apps.html")


def _heading(field: str, name: str) -> LaneNode:
    query = heading_query(field, name)
    return LaneNode(None, name, query, query)


async def _rows(visit: Visit, lane: LaneNode) -> Response:
    if not (lane.shown_children or own_lanes(visit.view, lane)):
        return await show_listing(visit, lane)
    return visit.render("rows.html", lane=lane, feed=await lane_groups(visit.view, lane, {}))


async def show_listing(
    visit: Visit, lane: LaneNode, heading: str | None = None, saved: Saved | None = None
) -> Response:
    view, asked = visit.view, dict(visit.request.query_params)
    question = read_question(view, asked)
    if question.words or question.sort:
        usual, defaults = Order(question.sort or Order.RELEVANCE), {}
    else:
        usual = saved_order(saved) if saved else order_of(lane.query)
        if question.clauses and lane is view.catalog.lanes.root:
            usual = Order.POPULAR  # a genre's or subject's page, which is no lane
        defaults = {"order": usual.value, "size": _PAGE_SIZE}
    results = await search(view, defaults | asked, lane, facets=True)
    if heading and not saved:
        if not asked and not results.page.total:
            raise NotFound("This library has no books under that name.")
        if name := await present_name(view, heading, lane.name, results.page.works):
            page = visit.links.series(name) if heading == "series" else visit.links.contributor(name)
            return moved_to(f"{page}?{visit.request.url.query}".removesuffix("?"))
    return visit.render(
        "listing.html",
        lane=lane,
        heading=heading,
        saved=saved,
        list_id=list_shown_by(lane.query.root),
        typed=asked.get("q", ""),
        results=results,
        listing=Listing(results, view.catalog.names, usual),
        highlighter=Highlighter(results.sought),
        availability_of=lambda work: availability_of(work, view.catalog.collections),
    )
