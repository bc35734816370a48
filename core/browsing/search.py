"""The search box, for reading apps, the JSON API and the command line alike."""

from collections.abc import Mapping
from dataclasses import dataclass

from core.browsing.choices import Choices, read_choices
from core.browsing.pages import feed_of
from core.browsing.view import View, lane_path
from core.cataloguing.text import key
from core.feeds.model import Feed
from core.lanes.tree import Branch
from core.query.parser import parse_forgivingly
from core.query.tree import Phrase, Word, conjuncts
from core.search.finder import Page, find_page
from core.search.paging import Order

PAGE_SIZE = 20


@dataclass(frozen=True, slots=True)
class Results:
    page: Page
    choices: Choices


async def search(view: View, parameters: Mapping[str, str], lane: Branch | None = None) -> Results:
    """The text is the parameter `q`. With none, every work matches."""
    text = parameters.get("q", "")
    query = parse_forgivingly(text, view.catalog.names, max_length=view.settings.max_query_characters)
    choices = read_choices(view, parameters, order=Order(query.sort or Order.RELEVANCE), size=PAGE_SIZE)
    clauses = conjuncts(query.root)
    if clauses and all(isinstance(c, Word | Phrase) and not key(c.text.replace("&", "")) for c in clauses):
        return Results(Page([], 0), choices)
    wanted = view.within(query.root, choices.narrowing, (lane or view.catalog.lanes.root).query.root)
    page = await find_page(view.engine, wanted, view.scope, choices.order, size=choices.size, start=choices.start)
    return Results(page, choices)


async def search_feed(view: View, lane: Branch, parameters: Mapping[str, str]) -> Feed:
    results = await search(view, parameters, lane)
    return feed_of(view, f"Search: {parameters['q']}", lane_path("search", lane), results.page, results.choices, lane)
