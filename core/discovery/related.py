"""Feeds that lead on from a book: its author's works, its series, and books like it."""

from collections.abc import Mapping

from core.bibliographic.urls import segment
from core.discovery.choices import read_choices
from core.discovery.feeds.model import Feed, Group
from core.discovery.lanes import ROW_LENGTH
from core.discovery.pages import feed_of, paged_feed
from core.discovery.siblings import catalogued_rows, sibling_row
from core.discovery.view import View
from core.platform.errors import InvalidInput
from core.query.fields import CHOICE_FIELDS, BadValue
from core.query.tree import EVERYTHING, Match, Node, Not, all_of
from core.search.engine import Json
from core.search.filters import Clause, compile_filter
from core.search.finder import Page, page_request, read_page, summaries_of
from core.search.paging import Order
from core.search.ranking import shuffled
from core.search.similar import recommended_with, similar_to, suitable_after
from core.search.summary import WorkSummary

_ORDERS = {"contributor": Order.TITLE, "series": Order.SERIES}
_SIMILAR = "Similar books"


async def named_feed(view: View, field: str, name: str, narrowed: list[str], parameters: Mapping[str, str]) -> Feed:
    """Make the feed of a contributor or a series. `narrowed` holds the URL's languages and audiences, if any."""
    clauses: list[Node] = [Match(field, (name,), exact=True)]
    try:
        for each, typed in zip(("language", "audience"), narrowed, strict=False):
            clauses.append(Match(each, tuple(map(CHOICE_FIELDS[each], typed.split(",")[:50]))))
    except BadValue as error:
        raise InvalidInput(f"{error}.") from error
    path = "/".join(("works", field, *map(segment, (name, *narrowed))))
    return await paged_feed(view, name, path, all_of(clauses), read_choices(view, parameters, order=_ORDERS[field]))


async def related_books(view: View, work: WorkSummary) -> Feed:
    """Make a feed with rows for the work's series, its authors and similar books, leaving out the work itself."""
    others, urls = Not(Match("id", (work.urn,))), view.urls

    def named(field: str, name: str, order: Order) -> Json:
        query = compile_filter(view.within(Match(field, (name,), exact=True), others), view.scope)
        return page_request(query, order, ROW_LENGTH, 0, catalogue_keys=view.scope.catalogue_keys)

    rows = [(a.name, urls.contributor(a.name), named("contributor", a.name, Order.POPULAR)) for a in work.authors[:3]]
    for row in reversed(catalogued_rows(work)):
        query = compile_filter(view.within(row.query, others), view.scope)
        rows.insert(0, (row.title, urls.route(row.path), page_request(query, Order.SERIES, ROW_LENGTH, 0)))
    if work.series:
        rows.insert(0, (work.series, urls.series(work.series), named("series", work.series, Order.SERIES)))
    more = f"{urls.work(work.path)}/recommendations"
    rows += [
        (_SIMILAR, more, page_request(query, Order.RELEVANCE, ROW_LENGTH, 0)) for query in _recommending(view, work)
    ]

    feed = view.feed(f"Related to {work.title}", f"{urls.work(work.path)}/related_books")
    replies = await view.engine.search_each([request for _, _, request in rows])
    for (title, href, _), reply in zip(rows, replies, strict=True):
        if (works := summaries_of(reply, ROW_LENGTH)) and all(group.href != href for group in feed.groups):
            feed.groups.append(Group(title, href, reply["hits"]["total"]["value"], view.entries(works)))
    return feed


async def siblings(view: View, work: WorkSummary, kind: str, parameters: Mapping[str, str]) -> Feed:
    title, path, query = sibling_row(work, kind)
    return await paged_feed(view, title, path, query, read_choices(view, parameters, order=Order.TITLE))


async def recommendations(view: View, work: WorkSummary, parameters: Mapping[str, str]) -> Feed:
    choices = read_choices(view, parameters, order=Order.RELEVANCE)
    order, size, start = choices.order, choices.size, choices.start
    page = Page([], 0)
    for query in _recommending(view, work, choices.narrowing):
        ranked = shuffled(query, view.scope) if order is Order.RANDOM else query
        request = page_request(ranked, order, size, start, catalogue_keys=view.scope.catalogue_keys)
        if (page := read_page(await view.engine.search(request), order, size, start)).total:
            break
    return feed_of(view, f"Books like {work.title}", f"works/{work.path}/recommendations", page, choices)


def _recommending(view: View, work: WorkSummary, narrowing: Node = EVERYTHING) -> list[Clause]:
    """Return the queries to try in turn: a source's own recommendations, and then similar works."""
    allowed = view.within(suitable_after(work), narrowing)
    similar = similar_to(work, allowed, view.scope)
    return [recommended_with(work, allowed, view.scope), similar] if work.recommendations else [similar]
