"""A patron's saved searches, as their own lanes."""

from collections.abc import Mapping

from core.discovery.choices import read_choices
from core.discovery.feeds.model import Feed, Leads, Link, Subsection
from core.discovery.pages import paged_feed
from core.discovery.view import View
from core.patrons.saved_searches.schemas import Saved
from core.search.finder import count_each
from core.search.lists import list_shown_by
from core.search.paging import Order

PATH, TITLE = "patrons/me/searches", "My saved searches"

_SUBSCRIPTIONS = "http://opds-spec.org/subscriptions"


def saved_link(view: View) -> Link:
    """Link to the patron's saved searches. The link is the same for everyone, so a public feed can carry it."""
    return Link(_SUBSCRIPTIONS, view.urls.route(PATH), Leads.TO_NAVIGATION, TITLE)


def saved_path(saved: Saved) -> str:
    return f"{PATH}/{saved.id}"


def saved_order(saved: Saved) -> Order:
    """Return a saved search's sort. By default a list is in its order, and otherwise the newest come first."""
    return Order(saved.query.sort or (Order.LIST if list_shown_by(saved.query.root) else Order.ADDED))


async def saved_page(view: View, saved: Saved, parameters: Mapping[str, str]) -> Feed:
    choices = read_choices(view, parameters, order=saved_order(saved))
    feed = await paged_feed(view, saved.name, saved_path(saved), saved.matching.root, choices)
    feed.links.append(Link("up", view.urls.route(PATH), Leads.TO_NAVIGATION, TITLE))
    return feed


async def saved_navigation(view: View, searches: tuple[Saved, ...]) -> Feed:
    """List the saved searches as a feed, even those with no match yet."""
    nodes = [view.within(each.matching.root) for each in searches]
    sizes = await count_each(view.engine, nodes, view.scope) if nodes else []
    feed = view.feed(TITLE, view.urls.route(PATH))
    feed.subsections = [
        Subsection(each.name, view.urls.route(saved_path(each)), Leads.TO_BOOKS, size)
        for each, size in zip(searches, sizes, strict=True)
    ]
    return feed
