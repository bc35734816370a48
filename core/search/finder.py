"""Asking the index for works. Each function makes one round trip."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.bibliographic.urls import identifier_path
from core.platform.errors import LimitExceeded
from core.query.tree import Node
from core.search import ranking
from core.search.document import identifier_term
from core.search.engine import Engine, Json
from core.search.filters import Clause, Scope, compile_filter
from core.search.lists import featured_first, in_list_order
from core.search.paging import Cursor, Order, sort_clause
from core.search.summary import WorkSummary, unpack

DEEPEST_OFFSET = 10_000
SUMMARIES: Json = {"stored_fields": "_none_", "docvalue_fields": ["card"], "track_total_hits": True}


@dataclass(frozen=True, slots=True)
class Page:
    works: list[WorkSummary]
    total: int
    offset: int = 0
    previous: Cursor | None = None
    next: Cursor | None = None


async def find_page(
    engine: Engine, node: Node, scope: Scope, order: Order, *, size: int, start: Cursor | int = 0
) -> Page:
    """Find a page of works. With a cursor as `start`, a deep page costs the same as the first."""
    request = page_request(_ranked(node, scope, order), order, size, start, catalogue_keys=scope.catalogue_keys)
    return read_page(await engine.search(request), order, size, start)


def page_request(query: Clause, order: Order, size: int, start: Cursor | int, *, catalogue_keys: bool = False) -> Json:
    # One more than the page, to learn whether another follows.
    body = SUMMARIES | {"query": query, "size": size + 1}
    if isinstance(start, Cursor):
        sort = sort_clause(order, backwards=start.backwards, catalogue_keys=catalogue_keys)
        return body | {"sort": sort, "search_after": start.values}
    if start + size >= DEEPEST_OFFSET:
        raise LimitExceeded(
            f"An offset reaches only the first {DEEPEST_OFFSET:,} works. Follow the next links instead."
        )
    return body | {"sort": sort_clause(order, catalogue_keys=catalogue_keys), "from": start}


def read_page(reply: Json, order: Order, size: int, start: Cursor | int) -> Page:
    found = reply["hits"]["hits"]
    hits, more = found[:size], len(found) > size
    offset = start.offset if isinstance(start, Cursor) else start
    more_before, more_after = offset > 0, more
    if isinstance(start, Cursor) and start.backwards:
        hits.reverse()
        offset, more_before, more_after = offset if more else 0, more, True
    return Page(
        _summaries(hits),
        _total(reply),
        offset,
        Cursor(order, max(0, offset - size), True, tuple(hits[0]["sort"])) if hits and more_before else None,
        Cursor(order, offset + len(hits), False, tuple(hits[-1]["sort"])) if hits and more_after else None,
    )


async def find_rows(
    engine: Engine, rows: Sequence[tuple[Node, Order | None]], scope: Scope, *, size: int
) -> list[Page]:
    """Find the first works of each query: in its order or, with none, those most worth featuring."""

    def ordered(node: Node, order: Order) -> Json:
        query = _ranked(node, scope, order)
        query = featured_first(node, query) if order is Order.LIST else query
        return {"query": query, "sort": sort_clause(order, catalogue_keys=scope.catalogue_keys)}

    # Counted apart: a search that need not count can pass over most of a large lane.
    first = SUMMARIES | {"size": size, "track_total_hits": False}
    bodies = [
        first | (ordered(node, order) if order else ranking.featured(node, scope, row))
        for row, (node, order) in enumerate(rows)
    ]
    replies = await engine.search_each(bodies + [_counting(node, scope) for node, _ in rows])
    return [
        Page(summaries_of(found), _total(count)) for found, count in zip(replies, replies[len(rows) :], strict=False)
    ]


async def count_each(engine: Engine, nodes: Sequence[Node], scope: Scope) -> list[int]:
    return [_total(reply) for reply in await engine.search_each([_counting(node, scope) for node in nodes])]


def _counting(node: Node, scope: Scope) -> Json:
    return {"query": compile_filter(node, scope), "size": 0, "track_total_hits": True}


def _total(reply: Json) -> int:
    total: int = reply["hits"]["total"]["value"]
    return total


async def find_identified(
    engine: Engine, identifiers: Sequence[tuple[str, str]], within: Node, scope: Scope
) -> list[WorkSummary | None]:
    """Find the work that each identifier names."""
    bodies = []
    for identifier in identifiers:
        named = {"term": {"identifier": identifier_term(*identifier)}}
        query = {"bool": {"filter": [named, compile_filter(within, scope)]}}
        bodies.append(SUMMARIES | {"query": query, "size": 10, "sort": ["id"]})
    replies = await engine.search_each(bodies)
    return [_best_match(_summaries(r["hits"]["hits"]), i) for r, i in zip(replies, identifiers, strict=True)]


def _best_match(works: list[WorkSummary], identifier: tuple[str, str]) -> WorkSummary | None:
    """Of the works that carry an identifier, prefer the one whose URL it is in, and never a misprint."""
    path = identifier_path(*identifier)

    def fit(work: WorkSummary) -> tuple[bool, ...]:
        return work.path == path, any(offer.path == path for offer in work.offers), identifier in work.identifiers

    return max(works, key=fit, default=None)


def _ranked(node: Node, scope: Scope, order: Order) -> Clause:
    if order is Order.RELEVANCE:
        return ranking.by_relevance(node, scope)
    if order is Order.LIST:
        return in_list_order(node, compile_filter(node, scope))
    matching = compile_filter(node, scope)
    return ranking.shuffled(matching, scope) if order is Order.RANDOM else matching


def summaries_of(reply: Json, most: int | None = None) -> list[WorkSummary]:
    return _summaries(reply["hits"]["hits"][:most])


def _summaries(hits: list[Json]) -> list[WorkSummary]:
    return [unpack(hit["fields"]["card"][0]) for hit in hits]
