"""What is accepted and returned about saved searches. `core.discovery.saving` changes them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from core.platform.errors import NotFound
from core.platform.schemas import RequestModel
from core.platform.text import words
from core.query.tree import Match, Query, Word, all_of, conjuncts


class NewSearch(RequestModel):
    name: str
    query: str
    """In the query language. Its clauses are read strictly, and its bare words as the search box reads them."""
    notify: bool = False
    """Send a notice of new books that match."""


class SearchChange(RequestModel):
    """What is left out stays as it is."""

    name: str | None = None
    query: str | None = None
    notify: bool | None = None


@dataclass(frozen=True, slots=True)
class SavedSearchPublic:
    id: int
    name: str
    query: str
    notify: bool
    feed: str


class Saved(NamedTuple):
    """A saved search, as it is read with its patron's account."""

    id: int
    name: str
    stored: dict[str, Any]
    notify: bool

    @property
    def query(self) -> Query:
        return Query.from_stored(self.stored)

    @property
    def matching(self) -> Query:
        return as_searched(self.query)


def as_searched(query: Query) -> Query:
    """Make a saved search's bare words match as they do in the search box, where not each of them is required."""
    parts = conjuncts(query.root)
    text = " ".join(part.text for part in parts if isinstance(part, Word))
    if not words(text):
        return query
    return Query(all_of((Match("words", (text,)), *(p for p in parts if not isinstance(p, Word)))), query.sort)


class UnknownSearch(NotFound):
    message = "You have no such saved search."
