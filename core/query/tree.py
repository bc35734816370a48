"""A parsed query. Lanes are stored in this form, so the tags and field names here are a storage format."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import Any

import msgspec


class _Node(msgspec.Struct, frozen=True, tag=str.lower, omit_defaults=True):
    pass


class Word(_Node, frozen=True):
    text: str


class Phrase(_Node, frozen=True):
    text: str


class Match(_Node, frozen=True):
    """The field has any of the values. A list, collection or place is held by its id, which survives renaming."""

    field: str
    values: tuple[str | int, ...]
    exact: bool = False
    """The whole text, not a part of it."""


class Range(_Node, frozen=True):
    """Both ends are included. They are years, ages, or days counted from 1 January of the year 1."""

    field: str
    low: int | None
    high: int | None


class Recent(_Node, frozen=True):
    """Added less than so many days before the query is run."""

    days: int


class And(_Node, frozen=True):
    children: "tuple[Node, ...]"


class Or(_Node, frozen=True):
    children: "tuple[Node, ...]"


class Not(_Node, frozen=True):
    child: "Node"


Node = Word | Phrase | Match | Range | Recent | And | Or | Not

EVERYTHING = And(())


class Sort(StrEnum):
    RELEVANCE = "relevance"
    TITLE = "title"
    AUTHOR = "author"
    NEWEST = "newest"
    ADDED = "added"
    POPULAR = "popular"
    QUALITY = "quality"
    SERIES = "series"
    RANDOM = "random"
    LIST = "list"


class Query(msgspec.Struct, frozen=True, omit_defaults=True):
    root: Node = EVERYTHING
    sort: Sort | None = None

    def stored(self) -> dict[str, Any]:
        stored: dict[str, Any] = msgspec.to_builtins(self)
        return stored

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Query":
        return msgspec.convert(stored, cls)


def conjuncts(node: Node) -> tuple[Node, ...]:
    """Return the clauses that must all hold."""
    return node.children if isinstance(node, And) else (node,)


def all_of(nodes: Iterable[Node]) -> Node:
    children = tuple(child for node in nodes for child in conjuncts(node))
    return children[0] if len(children) == 1 else And(children)


def any_of(nodes: Iterable[Node]) -> Node:
    children = tuple(child for node in nodes for child in (node.children if isinstance(node, Or) else (node,)))
    return children[0] if len(children) == 1 else Or(children)


def walk(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, And | Or):
        for child in node.children:
            yield from walk(child)
    elif isinstance(node, Not):
        yield from walk(node.child)
