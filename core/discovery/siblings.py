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


def catalogued_rows(work: WorkSummary) -> list[Row]:
    rows = [
        Row(_SERIES_TITLES[tie].format(title), f"works/series/{segment(title)}", Match("series", (title,), exact=True))
        for tie, title in work.other_series
    ]
    return rows + [_siblings(work, kind) for kind in RelationKind if _ways(work, kind)]


def sibling_row(work: WorkSummary, kind: str) -> Row:
    if kind not in _TITLES or not _ways(work, RelationKind(kind)):
        raise NotFound("This book has no such relation.")
    return _siblings(work, RelationKind(kind))


def _siblings(work: WorkSummary, kind: RelationKind) -> Row:
    query = all_of((Or(tuple(_ways(work, kind))), Not(Match("id", (work.urn,)))))
    return Row(_TITLES[kind], f"works/{work.path}/related_books/{kind}", query)


def _ways(work: WorkSummary, kind: RelationKind) -> list[Node]:
    urns = tuple(urn for each, urn in work.siblings if each == kind)
    ways: list[Node] = [Match("id", urns)] if urns else []
    if kind is RelationKind.LANGUAGE and work.authors and work.language and not is_placeholder(work.authors[0].name):
        # A translation gives the original title among its variants.
        same_title = Match("any_title", (work.title, *work.variant_titles), exact=True)
        same_author = Match("author", (work.authors[0].name,), exact=True)
        ways.append(all_of((same_title, same_author, Not(Match("language", (work.language,))))))
    return ways
