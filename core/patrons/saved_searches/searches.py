"""A patron's saved search. `core.discovery.saving` changes them, since a query is run before it is saved."""

from typing import Any, NamedTuple

from core.platform.errors import NotFound
from core.query.tree import Query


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
    def __init__(self) -> None:
        super().__init__("You have no such saved search.")
