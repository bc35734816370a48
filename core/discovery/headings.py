"""The catalog by author, series and subject."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from string import ascii_uppercase

from core.bibliographic.urls import segment
from core.discovery.choices import given, read_choices
from core.discovery.feeds.model import Facet, FacetGroup, Feed, Leads, Link, Subsection
from core.discovery.pages import paged_feed
from core.discovery.view import View
from core.platform.errors import NotFound
from core.platform.text import storable
from core.query.tree import Match
from core.search.headings import find_headings
from core.search.paging import Order

FIELDS = {"authors": "author", "series": "series", "subjects": "subject"}
_ORDERS = {"authors": Order.TITLE, "series": Order.SERIES, "subjects": Order.POPULAR}


@dataclass(frozen=True, slots=True)
class Headings:
    works: list[tuple[str, int]]
    """Each heading with the number of its works."""
    kept: dict[str, str]
    """The parameters that the links to the works keep."""
    here: dict[str, str]
    next: dict[str, str] | None


def clause_for(listing: str, heading: str) -> Match:
    if listing not in FIELDS:
        raise NotFound(f"The catalog can be browsed by {', '.join(FIELDS)}.")
    return Match(FIELDS[listing], (storable(heading),), exact=True)


async def headings(view: View, listing: str, parameters: Mapping[str, str]) -> Headings:
    """Find a page of authors, series or subjects. The parameter `from` starts it at those letters."""
    field = clause_for(listing, "").field
    choices = read_choices(view, {**parameters, "key": ""}, order=Order.TITLE)
    place = {name: storable(value) for name in ("from", "key") if (value := given(parameters, name))}
    wanted = view.within(view.catalog.lanes.root.query.root, choices.narrowing)
    start, key = place.get("from", ""), place.get("key")
    page = await find_headings(view.engine, field, wanted, view.scope, size=choices.size, start=start, key=key)
    kept = choices.parameters
    return Headings(page.works, kept, kept | place, kept | {"key": page.next} if page.next else None)


async def listings_feed(view: View) -> Feed:
    route = view.urls.route
    feed = view.feed("Browse", route("browse"))
    feed.subsections = [Subsection(each.capitalize(), route(f"browse/{each}"), Leads.TO_NAVIGATION) for each in FIELDS]
    return feed


async def headings_feed(view: View, listing: str, parameters: Mapping[str, str]) -> Feed:
    found, route = await headings(view, listing, parameters), view.urls.route
    href = partial(route, f"browse/{listing}")
    feed = view.feed(listing.capitalize(), href(found.here))
    narrowed = {name: value for name, value in found.kept.items() if name != "size"}
    feed.subsections = [
        Subsection(text, route(f"browse/{listing}/{segment(text)}", narrowed), Leads.TO_BOOKS, works)
        for text, works in found.works
    ]
    feed.links.append(Link("up", route("browse"), Leads.TO_NAVIGATION, "Browse"))
    if found.here != found.kept:
        feed.links.append(Link("first", href(found.kept), Leads.TO_NAVIGATION))
    if found.next:
        feed.links.append(Link("next", href(found.next), Leads.TO_NAVIGATION))
    letters = [
        Facet(each, href(found.kept | {"from": each}), found.here.get("from") == each) for each in ascii_uppercase
    ]
    feed.facets = [FacetGroup("Start at", letters)]
    return feed


async def heading_feed(view: View, listing: str, heading: str, parameters: Mapping[str, str]) -> Feed:
    """Make the feed of the works under one heading."""
    clause = clause_for(listing, heading)
    choices = read_choices(view, parameters, order=_ORDERS[listing])
    return await paged_feed(view, storable(heading), f"browse/{listing}/{segment(heading)}", clause, choices)
