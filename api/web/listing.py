"""What surrounds a page of results: facets, chips, orders and the pages before and after. No I/O."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple
from urllib.parse import urlencode

from api.web.wording import FACETS, ORDERS
from core.discovery.asking import AS_WORDS
from core.discovery.saving import query_to_save
from core.discovery.search import Results
from core.libraries.lanes.tree import LaneNode
from core.query.fields import Names
from core.query.tree import EVERYTHING, Match, Node, Phrase, Word, all_of
from core.query.words import as_label, subject_heading
from core.search.paging import Cursor, Order
from core.search.relevance.facets import facet_of

_ONLY_WHERE_APT = (Order.RELEVANCE, Order.LIST, Order.SERIES)


class Choice(NamedTuple):
    label: str
    href: str
    selected: bool = False
    works: int = 0


@dataclass(frozen=True, slots=True)
class Listing:
    """The links around a page of results. They are query strings, so they stay on the lane, author or series shown."""

    results: Results
    names: Names
    usual_order: Order

    @property
    def facets(self) -> list[tuple[str, list[Choice]]]:
        """The facets in which a choice would change the results."""
        found = []
        for name, title in FACETS.items():
            others = [node for node in self.results.question.clauses if facet_of(node) != name]
            choices = [
                Choice(label, self._with(others if selected else [*others, clause]), selected, works)
                for label, works, clause, selected in self.results.facets.get(name, ())
                if selected or works
            ]
            if any(each.selected or each.works != self.results.page.total for each in choices):
                found.append((title, choices))
        return found

    @property
    def chips(self) -> list[Choice]:
        """Each clause of the query, with the link that takes it away."""
        clauses = self.results.question.clauses
        labels = {value.clause: value.label for values in self.results.facets.values() for value in values}
        return [
            Choice(labels.get(node) or as_label(node, self.names), self._with(n for n in clauses if n is not node))
            for node in clauses
        ]

    @property
    def topic(self) -> tuple[str, str] | None:
        """The kind and the name of the subject or genre that a search with no words starts from."""
        question = self.results.question
        match () if question.words else question.clauses:
            case (Match("genre", (str(name),)), *_):
                return FACETS["genre"], name
            case (Match("subject", (str(name),), True), *_):
                return FACETS["subject"], subject_heading(name)
        return None

    @property
    def in_words(self) -> str:
        """The filters, as a heading."""
        return as_label(all_of(self.results.question.clauses), self.names)

    def for_search_box(self, typed: str) -> str:
        """Give what was typed, less its filters, which are shown in words."""
        question = self.results.question
        texts = [node for node in question.clauses if isinstance(node, Word | Phrase)]
        if len(texts) == len(question.clauses) and not question.sort:
            return typed
        return replace(question, sort=None).written(self.names, clauses=texts)

    @property
    def orders(self) -> list[Choice]:
        choices = self.results.choices
        return [
            Choice(title, _href(choices.parameters | {"order": order}), order is choices.order)
            for order, title in ORDERS.items()
            if order not in _ONLY_WHERE_APT or order in (self.usual_order, choices.order)
        ]

    @property
    def read_as_filters(self) -> list[str]:
        reading = self.results.reading
        return [each.words for each in reading.intent.filters] if reading and reading.intent else []

    @property
    def as_typed(self) -> str:
        return _href({"q": self.results.choices.parameters.get("q", ""), "reading": AS_WORDS})

    def to_save(self, lane: LaneNode) -> dict[str, str] | None:
        """Propose a name and a query for saving this search."""
        question, reading = self.results.question, self.results.reading
        query = query_to_save(self.results, self.names, lane.query, self.usual_order)
        meant = str(reading.wording) if reading and reading.typed else question.words
        named = [lane.name if lane.query.root != EVERYTHING else "", meant, *(chip.label for chip in self.chips)]
        return {"name": ", ".join(filter(None, named)), "query": query} if query else None

    def page(self, start: Cursor) -> str:
        return _href(self.results.choices.page(start))

    def _with(self, clauses: Iterable[Node]) -> str:
        text = self.results.question.written(self.names, clauses=clauses)
        return _href(self.results.choices.parameters | {"q": text})


def _href(parameters: Mapping[str, str]) -> str:
    return f"?{urlencode(parameters)}"
