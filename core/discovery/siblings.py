"""The rows of related books that cataloguing gives: further series, other editions and translations."""

from typing import NamedTuple

from core.bibliographic.names import is_placeholder
from core.bibliographic.urls import segment
from core.catalog.tables import RelationKind
from core.platform.errors import NotFound
from core.query.tree import Match, Node, Not, Or, all_of
from core.search.summary import CONTINUED_BY, CONTINUES, MEMBER, WorkSummary

_SERIES_TITLES = {MEMBER: "{}", CONTINUES: "Continues {}", CONTINUED_BY: "Continued by {}"}
_TITLES = {
    RelationKind.EDITION: "Other editions",
    RelationKind.LANGUAGE: "In other languages",
    RelationKind.OTHER: "See also",
}


class Row(NamedTuple):
    title: str
    path: str
    query: Node


def catalogued_rows(card: WorkSummary) -> list[Row]:
    rows = [
        Row(_SERIES_TITLES[tie].format(title), f"works/series/{segment(title)}", Match("series", (title,), exact=True))
        for tie, title in card.other_series
    ]
    return rows + [_siblings(card, kind) for kind in RelationKind if _ways(card, kind)]


def sibling_row(card: WorkSummary, kind: str) -> Row:
    if kind not in _TITLES or not _ways(card, RelationKind(kind)):
        raise NotFound("This book has no such relation.")
    return _siblings(card, RelationKind(kind))


def _siblings(card: WorkSummary, kind: RelationKind) -> Row:
    query = all_of((Or(tuple(_ways(card, kind))), Not(Match("id", (card.urn,)))))
    return Row(_TITLES[kind], f"works/{card.path}/related_books/{kind}", query)


def _ways(card: WorkSummary, kind: RelationKind) -> list[Node]:
    urns = tuple(urn for each, urn in card.siblings if each == kind)
    ways: list[Node] = [Match("id", urns)] if urns else []
    if kind is RelationKind.LANGUAGE and card.authors and card.language and not is_placeholder(card.authors[0].name):
        # A translation gives the original title among its variants.
        same_title = Match("any_title", (card.title, *card.variant_titles), exact=True)
        same_author = Match("author", (card.authors[0].name,), exact=True)
        ways.append(all_of((same_title, same_author, Not(Match("language", (card.language,))))))
    return ways
