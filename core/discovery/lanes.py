"""A lane as a feed: paged, grouped by its sublanes, or as a list of them. One that leads to no book is not listed."""

import html
from collections.abc import Mapping
from functools import partial

from core.bibliographic.urls import segment
from core.discovery.choices import ENTRY_POINTS, read_choices
from core.discovery.feeds.model import CRAWLABLE, Entry, Feed, Group, Leads, Link, Subsection
from core.discovery.pages import paged_feed
from core.discovery.saved import saved_link, saved_order, saved_path
from core.discovery.view import View, lane_path
from core.libraries.lanes.tree import LaneNode
from core.patrons.saved_searches.schemas import Saved
from core.query.tree import EVERYTHING, Node, Query, any_of
from core.search.finder import count_each, find_rows
from core.search.lists import list_shown_by
from core.search.paging import Order
from core.search.summary import WorkSummary

ROW_LENGTH = 15
_SPARES = 5
_CRAWL_SIZE = 100


async def lane_page(view: View, lane: LaneNode, parameters: Mapping[str, str]) -> Feed:
    choices = read_choices(view, parameters, order=order_of(lane.query))
    feed = await paged_feed(view, lane.name, lane_path("feed", lane), lane.query.root, choices, lane)
    if name := view.catalog.names.known.get("list", {}).get(list_shown_by(lane.query.root) or 0):
        feed.links.append(Link(CRAWLABLE, view.urls.route(f"lists/{segment(name)}/crawlable"), title=name))
    _add_notes(feed.entries, lane)
    return feed


def order_of(query: Query) -> Order:
    """Return the order in which a lane opens, in its preview, its feed and its web page."""
    return _own_order(query) or Order.AUTHOR


def _own_order(query: Query) -> Order | None:
    """Return the order that staff gave a lane, by its sort or by its list. Its row keeps that too."""
    return Order(query.sort) if query.sort else Order.LIST if list_shown_by(query.root) else None


def reached_through(lane: LaneNode) -> Node | None:
    """Make the query for the books of the sublanes that do not narrow this lane, if it has any."""
    apart = [each.query.root for each in lane.shown_descendants() if not each.inherits]
    return any_of(apart) if apart else None


def _leading_on(view: View, rows: list[LaneNode], sizes: list[int], narrowing: Node) -> dict[int, Node]:
    """For each empty sublane that others below it may fill, give its index among the rows and their query."""
    below = {n: reached_through(row) for n, row in enumerate(rows[:-1]) if not sizes[n]}
    return {n: view.within(node, narrowing) for n, node in below.items() if node}


async def lane_groups(view: View, lane: LaneNode, parameters: Mapping[str, str]) -> Feed:
    """Make a feed with a row for each sublane and one for the lane. At the top, saved searches come first."""
    own = own_lanes(view, lane)
    if not (lane.shown_children or own):
        return await lane_page(view, lane, parameters)
    choices = read_choices(view, parameters, order=Order.AUTHOR)
    rows = [*lane.shown_children, lane]
    queries = [(view.within(row.query.root, choices.narrowing), _own_order(row.query)) for row in rows]
    searches = [(view.within(each.matching.root, choices.narrowing), saved_order(each)) for each in own]
    pages = await find_rows(view.engine, [*queries, *searches], view.scope, size=ROW_LENGTH + _SPARES)
    pages, own_pages = pages[: len(rows)], pages[len(rows) :]
    if leading := _leading_on(view, rows, [page.total for page in pages], choices.narrowing):
        found = await find_rows(view.engine, [(node, None) for node in leading.values()], view.scope, size=ROW_LENGTH)
        for n, page in zip(leading, found, strict=True):
            pages[n] = page

    href = partial(view.urls.route, lane_path("groups", lane))
    feed = view.feed(lane.name, href(choices.parameters), lane)
    feed.entry_point = ENTRY_POINTS[choices.entry_point].uri
    feed.facets = [choices.entry_point_facets(href)]
    feed.total = pages[-1].total
    feed.links += _other_links(view, lane)
    for saved, page in zip(own, own_pages, strict=True):
        if page.works:
            more = view.urls.route(saved_path(saved), choices.parameters)
            entries = view.entries(page.works[:ROW_LENGTH], choices.media)
            feed.groups.append(Group(_own_title(saved, lane, feed.groups), more, page.total, entries))
    shown: set[int] = set()
    for row, page in zip(rows, pages, strict=True):
        if page.works:
            # A lane with an order of its own shows its true first works.
            works = page.works[:ROW_LENGTH] if _own_order(row.query) else _unshown_first(page.works, shown)
            shown.update(work.id for work in works)
            route = "groups" if row is not lane and row.shown_children else "feed"
            more = view.urls.route(lane_path(route, row), choices.parameters)
            title = _all_of(lane) if row is lane else row.name
            feed.groups.append(Group(title, more, page.total, view.entries(works, choices.media)))
            _add_notes(feed.groups[-1].entries, row)
    return feed


async def lane_navigation(view: View, lane: LaneNode, parameters: Mapping[str, str]) -> Feed:
    choices = read_choices(view, parameters, order=Order.AUTHOR)
    rows = [*lane.shown_children, lane]
    sizes = await count_each(view.engine, [view.within(r.query.root, choices.narrowing) for r in rows], view.scope)
    if leading := _leading_on(view, rows, sizes, choices.narrowing):
        for n, size in zip(leading, await count_each(view.engine, list(leading.values()), view.scope), strict=True):
            sizes[n] = size
    feed = view.feed(lane.name, view.urls.route(lane_path("navigation", lane), choices.parameters), lane)
    feed.subsections = []
    if own_lanes(view, lane):
        link = saved_link(view)
        feed.subsections.append(Subsection(link.title or "", link.href, Leads.TO_NAVIGATION))
    for row, size in zip(rows, sizes, strict=True):
        deeper = row is not lane and row.shown_children
        route, leads = ("navigation", Leads.TO_NAVIGATION) if deeper else ("feed", Leads.TO_BOOKS)
        if size:
            href = view.urls.route(lane_path(route, row), choices.parameters)
            feed.subsections.append(Subsection(_all_of(lane) if row is lane else row.name, href, leads, size))
    return feed


async def crawlable(view: View, title: str, path: str, parameters: Mapping[str, str], node: Node = EVERYTHING) -> Feed:
    """Make a feed for harvesters, with the latest change first."""
    choices = read_choices(view, parameters, order=Order.LAST_UPDATE, size=_CRAWL_SIZE)
    feed = await paged_feed(view, title, path, node, choices)
    feed.facets = []
    return feed


def own_lanes(view: View, lane: LaneNode) -> tuple[Saved, ...]:
    return view.account.searches if view.account and lane.id is None else ()


def _own_title(saved: Saved, root: LaneNode, earlier: list[Group]) -> str:
    taken = {_all_of(root), *(child.name for child in root.children), *(group.title for group in earlier)}
    title = saved.name
    while title in taken:
        title += " (mine)"
    return title


def _add_notes(entries: list[Entry], lane: LaneNode) -> None:
    """In a list's lane, put staff's note on each book before its summary."""
    if list_id := list_shown_by(lane.query.root):
        for entry in (entry for entry in entries if list_id in entry.work.list_notes):
            entry.note = entry.work.list_notes[list_id]
            entry.work.summary = f"<blockquote>{html.escape(entry.note)}</blockquote>{entry.work.summary or ''}"


def _all_of(lane: LaneNode) -> str:
    """Title the row of the whole lane. Apps key rows by title, so it must differ from every sublane's."""
    title = f"All {lane.name}" if lane.id else "All books"
    while any(child.name == title for child in lane.children):
        title += " (everything)"
    return title


def _unshown_first(works: list[WorkSummary], shown: set[int]) -> list[WorkSummary]:
    return sorted(works, key=lambda work: work.id in shown)[:ROW_LENGTH]


def _other_links(view: View, lane: LaneNode) -> list[Link]:
    route = view.urls.route
    links = [Link("related", route(lane_path("navigation", lane)), Leads.TO_NAVIGATION, "Browse by lane")]
    return links if lane.id else [*links, Link(CRAWLABLE, route("crawlable"), title="Everything"), saved_link(view)]
