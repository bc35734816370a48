"""Feeds that lead on from a book: its authors, its series, its other editions and translations, and similar books."""

from collections.abc import Mapping
from typing import NamedTuple

from core.bibliographic.names import is_placeholder
from core.bibliographic.urls import segment
from core.catalog.tables import RelationKind
from core.discovery.choices import read_choices
from core.discovery.feeds.model import Feed, Group
from core.discovery.lanes import ROW_LENGTH, order_of
from core.discovery.pages import feed_of, paged_feed
from core.discovery.view import View
from core.discovery.works import Moved
from core.platform.errors import InvalidInput, NotFound
from core.query.fields import CHOICE_FIELDS, BadValue
from core.query.tree import EVERYTHING, Match, Node, Not, Or, Query, Sort, all_of
from core.search.document import exact_term
from core.search.engine import Json
from core.search.filters import Clause, compile_filter
from core.search.finder import Page, count_each, page_request, read_page, summaries_of
from core.search.paging import Order
from core.search.ranking import shuffled
from core.search.similar import recommended_with, similar_to, suitable_after
from core.search.summary import CONTINUED_BY, CONTINUES, MEMBER, WorkSummary

_SORTS = {"contributor": Sort.TITLE, "series": Sort.SERIES}
_SIMILAR = "Similar books"
_SERIES_TITLES = {MEMBER: "{}", CONTINUES: "Continues {}", CONTINUED_BY: "Continued by {}"}
_TITLES = {
    RelationKind.EDITION: "Other editions",
    RelationKind.LANGUAGE: "In other languages",
    RelationKind.OTHER: "See also",
}


async def named_feed(view: View, field: str, name: str, narrowed: list[str], parameters: Mapping[str, str]) -> Feed:
    """Make the feed of a contributor or a series. `narrowed` holds the URL's languages and audiences, if any."""
    clauses: list[Node] = [heading_query(field, name).root]
    try:
        for each, typed in zip(("language", "audience"), narrowed, strict=False):
            clauses.append(Match(each, tuple(map(CHOICE_FIELDS[each], typed.split(",")[:50]))))
    except BadValue as error:
        raise InvalidInput(f"{error}.") from error

    def path_of(named: str) -> str:
        return "/".join(("works", field, *map(segment, (named, *narrowed))))

    choices = read_choices(view, parameters, order=order_of(heading_query(field, name)))
    feed = await paged_feed(view, name, path_of(name), all_of(clauses), choices)
    if present := await present_name(view, field, name, [entry.work for entry in feed.entries]):
        raise Moved(view.urls.route(path_of(present), choices.parameters))
    return feed


def heading_query(field: str, name: str) -> Query:
    """Make the query of a contributor's or a series' page."""
    return Query(Match(field, (name,), exact=True), _SORTS[field])


async def present_name(view: View, field: str, name: str, works: list[WorkSummary]) -> str | None:
    """Return the name that staff have given in place of this one, which found the works, unless a namesake has it."""
    asked = exact_term(field, name)
    renamed = (each for work in works for each in work.former_names)
    present = next((new for kind, old, new in renamed if kind == field and exact_term(field, old) == asked), None)
    if present is None or exact_term(field, present) == asked:
        return None
    others = view.within(heading_query(field, name).root, Not(heading_query(field, present).root))
    return None if any(await count_each(view.engine, [others], view.scope)) else present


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


class Row(NamedTuple):
    title: str
    path: str
    query: Node


def catalogued_rows(work: WorkSummary) -> list[Row]:
    rows = [
        Row(_SERIES_TITLES[tie].format(title), f"works/series/{segment(title)}", Match("series", (title,), exact=True))
        for tie, title in work.other_series
    ]
    return rows + [_siblings(work, kind) for kind in RelationKind if _ways(work, kind)]


def sibling_row(work: WorkSummary, kind: str) -> Row:
    if kind not in _TITLES or not _ways(work, RelationKind(kind)):
        raise NotFound("This book has no such relation.")
    return _siblings(work, RelationKind(kind))


def _siblings(work: WorkSummary, kind: RelationKind) -> Row:
    query = all_of((Or(tuple(_ways(work, kind))), Not(Match("id", (work.urn,)))))
    return Row(_TITLES[kind], f"works/{work.path}/related_books/{kind}", query)


def _ways(work: WorkSummary, kind: RelationKind) -> list[Node]:
    urns = tuple(urn for each, urn in work.siblings if each == kind)
    ways: list[Node] = [Match("id", urns)] if urns else []
    if kind is RelationKind.LANGUAGE and work.authors and work.language and not is_placeholder(work.authors[0].name):
        # A translation gives the original title among its variants.
        same_title = Match("any_title", (work.title, *work.variant_titles), exact=True)
        same_author = Match("author", (work.authors[0].name,), exact=True)
        ways.append(all_of((same_title, same_author, Not(Match("language", (work.language,))))))
    return ways
