"""The works that a query finds for staff, who also see what their library suppresses."""

from dataclasses import dataclass, replace
from enum import StrEnum

from core.query.tree import Node, Query
from core.search import ranking
from core.search.engine import Engine
from core.search.filters import Clause, Scope, compile_filter, suppressed_in
from core.search.finder import Page, page_request, read_page
from core.search.paging import Order, read_cursor

_IDS_AT_ONCE = 10_000


class Among(StrEnum):
    ALL = "all"
    SHOWN = "shown"
    SUPPRESSED = "suppressed"


@dataclass(frozen=True, slots=True)
class Selection:
    engine: Engine
    scope: Scope
    query: Query
    among: Among = Among.ALL

    async def page(self, size: int, key: str = "") -> Page:
        """Return a page of works. With no sort, the best match comes first or, with no words to match, the newest."""
        root, scope = self.query.root, self._scope
        order = Order(self.query.sort or (Order.RELEVANCE if ranking.wanted_words(root) else Order.ADDED))
        clause = self._matching(root)
        if order is Order.RELEVANCE:
            # The ranking only orders them, so that the books on the page are those that an action will take.
            clause = {"bool": {"filter": clause, "should": ranking.by_relevance(root, scope)}}
        elif order is Order.RANDOM:
            clause = ranking.shuffled(clause, scope)
        start = read_cursor(key, order) if key else 0
        request = page_request(clause, order, size, start, catalogue_keys=scope.catalogue_keys)
        return read_page(await self.engine.search(request), order, size, start)

    async def ids(self) -> list[int]:
        request = {"query": self._matching(self.query.root), "size": _IDS_AT_ONCE, "sort": ["id"]}
        found: list[int] = []
        while True:
            reply = await self.engine.search(request | {"stored_fields": "_none_", "search_after": found[-1:] or [0]})
            found += (hit["sort"][0] for hit in reply["hits"]["hits"])
            if len(reply["hits"]["hits"]) < _IDS_AT_ONCE:
                return found

    @property
    def _scope(self) -> Scope:
        return replace(self.scope, suppressed=())

    def _matching(self, node: Node) -> Clause:
        if self.among is Among.SUPPRESSED:
            hidden = suppressed_in(self.scope)
            return {"bool": {"filter": [compile_filter(node, self._scope), hidden]}}
        return compile_filter(node, self.scope if self.among is Among.SHOWN else self._scope)
