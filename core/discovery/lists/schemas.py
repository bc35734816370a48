from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from pydantic import Field

from core.platform.schemas import Key, RequestModel, ResponseModel

MOST_ENTRIES = 20_000


class ListCreate(RequestModel):
    name: str
    query: str = ""
    """Whatever it matches is on the list, now and later, after the entries."""


class ListChange(RequestModel):
    name: str | None = None
    query: str | None = None
    """An empty query leaves the list with its entries alone."""


class BookPick(RequestModel):
    book: str
    """A work's id, or a URN or ISBN, which the catalog need not have yet."""
    note: str | None = None
    """Patrons read it in the list's lane. What is left out stays as it was."""
    featured: bool | None = None


class Picks(RequestModel):
    books: Annotated[list[BookPick], Field(max_length=1000)]
    position: int | None = Field(default=None, ge=1, le=MOST_ENTRIES)
    """Where they go, from 1. By default new books go last, and the others stay."""


class ListLane(RequestModel):
    parent: Key | None = None


class ListPublic(ResponseModel):
    id: int
    name: str
    owner: str
    shared_with: list[str]
    entries: int
    query: str


class Added(ResponseModel):
    added: int


class ListRemoved(ResponseModel):
    lanes: list[str]


@dataclass(frozen=True, slots=True)
class Listed:
    urn: str
    work_id: int | None
    """None while the catalog has no such book."""
    title: str | None
    note: str | None
    featured: bool
    added_at: datetime
    hidden: str | None
    """Why this library's patrons do not see the book: `suppressed`, or `not held` by any of its collections."""
