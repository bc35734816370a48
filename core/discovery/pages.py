"""A page of works as a feed, with its facets and the links to the pages around it."""

from functools import partial

from core.discovery.choices import ENTRY_POINTS, Choices
from core.discovery.feeds.model import Feed, Link
from core.discovery.view import View
from core.libraries.lanes.tree import LaneNode
from core.query.tree import Node
from core.search.finder import Page, find_page


async def paged_feed(
    view: View, title: str, path: str, node: Node, choices: Choices, lane: LaneNode | None = None
) -> Feed:
    wanted = view.within(node, choices.narrowing)
    page = await find_page(view.engine, wanted, view.scope, choices.order, size=choices.size, start=choices.start)
    return feed_of(view, title, path, page, choices, lane)


def feed_of(view: View, title: str, path: str, page: Page, choices: Choices, lane: LaneNode | None = None) -> Feed:
    href = partial(view.urls.route, path)
    feed = view.feed(title, href(choices.page(choices.start)), lane)
    feed.entries = view.entries(page.works, choices.media)
    feed.total, feed.page_size, feed.offset = page.total, choices.size, page.offset
    feed.entry_point = ENTRY_POINTS[choices.entry_point].uri
    feed.facets = choices.facets(href)
    if choices.start:
        feed.links.append(Link("first", href(choices.parameters)))
    for rel, cursor in (("previous", page.previous), ("next", page.next)):
        if cursor:
            feed.links.append(Link(rel, href(choices.page(cursor))))
    return feed
