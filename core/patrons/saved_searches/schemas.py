"""What is accepted and returned about saved searches."""

from dataclasses import dataclass

from core.platform.schemas import RequestModel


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
