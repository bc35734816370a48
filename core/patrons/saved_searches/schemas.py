"""What is accepted and returned about saved searches. `core.discovery.saving` changes them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from core.platform.errors import NotFound
from core.platform.schemas import RequestModel
from core.query.tree import Query


class NewSearch(RequestModel):
    name: str
    query: str
    """In the query language, read strictly."""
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


class UnknownSearch(NotFound):
    message = "You have no such saved search."
