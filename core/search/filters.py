"""A query tree as an OpenSearch filter: which works match, with no regard to rank. No I/O."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from itertools import product
from typing import Any

from core.bibliographic import identifiers
from core.bibliographic.identifiers import IdentifierType, InvalidIdentifier
from core.platform.errors import LimitExceeded
from core.platform.text import key
from core.query.fields import SEARCH_FIELDS, TEXT_FIELDS, Names
from core.query.tree import And, Match, Node, Not, Or, Phrase, Range, Recent, Word, conjuncts
from core.search import holdings
from core.search.document import NAMES_RECORDS, exact_term, identifier_term, record_term
from core.search.holdings import ANY
from core.search.relevance.intents import read_intent
from core.search.relevance.matching import as_filters, identifiers_in
from core.search.signals import signals_of
from core.search.text.wording import Wording

Clause = dict[str, Any]

NOTHING: Clause = {"match_none": {}}
_DAY = 86_400
_EPOCH = date(1970, 1, 1).toordinal()
_MOST_COPY_TESTS = 64
# Clauses on these fields that stand side by side describe one copy.
_COPY_ATTRIBUTES = {
    "collection": "collection",
    "medium": "kind",
    "format": "kind",
    "location": "place",
    "available": "state",
    "access": "state",
}


@dataclass(frozen=True, slots=True)
class Scope:
    """What a query is run against: the collections that a library may show, at a moment."""

    collections: tuple[int, ...]
    now: datetime
    names: Names = field(default_factory=Names)
    catalogue_keys: bool = False
    """Whether the library files by catalogue keys, and not by sort titles and sort names."""
    suppressed: tuple[tuple[str, str], ...] = ()
    """The identifiers of the works that the library hides."""


def compile_filter(node: Node, scope: Scope) -> Clause:
    clauses = _conjunction(conjuncts(node), scope)
    if not any(_is_copy_attribute(child) for child in conjuncts(node)):
        clauses.append(_copy_with({}, scope))
    if scope.suppressed:
        clauses.append({"bool": {"must_not": suppressed_in(scope)}})
    return {"bool": {"filter": clauses}}


def suppressed_in(scope: Scope) -> Clause:
    """Match the works that the library hides."""
    own = _terms("exact", [record_term(*each) for each in scope.suppressed])
    # An index that the release before built is read while its successor fills, and must go on hiding them.
    listed = _terms("identifier", [identifier_term(*each) for each in scope.suppressed])
    return _any([own, {"bool": {"filter": listed, "must_not": {"term": {"exact": NAMES_RECORDS}}}}])


def compile_test(node: Node, scope: Scope) -> Clause:
    """Compile a filter for works that have passed `compile_filter`, without checking suppressions again."""
    return compile_filter(node, replace(scope, suppressed=()))


def _clause(node: Node, scope: Scope) -> Clause:
    match node:
        case Word(text):
            return _word(text)
        case Phrase(text):
            return {"match_phrase": {"words": key(text)}} if key(text) else {"match_all": {}}
        case Match():
            return (
                _copy_with({_COPY_ATTRIBUTES[node.field]: node}, scope)
                if _is_copy_attribute(node)
                else _match(node, scope)
            )
        case Range():
            return _range(node)
        case Recent(days):
            # Rounded to the minute, so that OpenSearch can reuse the filter.
            return {"range": {"added": {"gte": int(scope.now.timestamp()) // 60 * 60 - days * _DAY}}}
        case And(children):
            return {"bool": {"filter": _conjunction(children, scope)}}
        case Or(children):
            return _any([_clause(child, scope) for child in children])
        case Not(child):
            return {"bool": {"must_not": _clause(child, scope)}}


def _is_copy_attribute(node: Node) -> bool:
    return isinstance(node, Match) and node.field in _COPY_ATTRIBUTES


def _conjunction(children: tuple[Node, ...], scope: Scope) -> list[Clause]:
    """Two clauses on one attribute, such as two formats, cannot be one copy; each is then tested with the rest."""
    clauses = []
    attributes: defaultdict[str, list[Match]] = defaultdict(list)
    for child in dict.fromkeys(children):
        if isinstance(child, Match) and _is_copy_attribute(child):
            attributes[_COPY_ATTRIBUTES[child.field]].append(child)
        else:
            clauses.append(_clause(child, scope))
    if math.prod(map(len, attributes.values())) > _MOST_COPY_TESTS:
        raise LimitExceeded(f"The query asks for more than {_MOST_COPY_TESTS} kinds of copy at once, the limit.")
    if attributes:
        clauses += [_copy_with(dict(zip(attributes, mix, strict=True)), scope) for mix in product(*attributes.values())]
    return clauses


def _copy_with(attributes: dict[str, Match], scope: Scope) -> Clause:
    collection, kind, place, state = map(attributes.get, ("collection", "kind", "place", "state"))
    keywords = holdings.keywords(
        [each for each in scope.collections if not collection or each in collection.values],
        [f"{kind.field}:{value}" for value in kind.values] if kind else [ANY],
        place.values if place else [ANY],
        ["open" if value == "always" else str(value) for value in state.values] if state else [ANY],
    )
    return _terms("holding", keywords)


def _word(text: str) -> Clause:
    """A lone symbol is never a required word."""
    if isbn := identifiers.parse_isbn(text):
        return _terms("identifier", [identifier_term(IdentifierType.ISBN, isbn)])
    folded = key(text)
    if not folded or text == "&":
        return {"match_all": {}}
    return {"match": {"words": {"query": folded, "operator": "and"}}}


def _match(node: Match, scope: Scope) -> Clause:
    texts = [str(value) for value in node.values]
    if node.exact:
        return _terms("exact", [exact_term(node.field, text) for text in texts])
    if node.field in TEXT_FIELDS:
        return _any([{"match_phrase": {node.field: key(text)}} for text in texts])
    if node.field in SEARCH_FIELDS:
        return _any([_searched(text, scope, reads_filters=node.field == "search") for text in texts])
    if node.field == "isbn":
        return _terms("identifier", [identifier_term(IdentifierType.ISBN, text) for text in texts])
    if node.field == "id":
        return _any([_identified_by(text) for text in texts])
    if node.field == "list":
        # A list that was deleted, or is no longer shared with this library, is empty.
        lists = [int(text) for text in texts if int(text) in scope.names.known.get("list", {})]
        current = [_clause(scope.names.list_queries[each], scope) for each in lists if each in scope.names.list_queries]
        return _any([_terms("list", [str(each) for each in lists]), *current])
    if node.field == "source":
        return _terms("source", [scope.names.name("source", int(text)) for text in texts])
    return _terms(node.field, texts)


def _searched(text: str, scope: Scope, *, reads_filters: bool) -> Clause:
    """Match what the search box finds by these words, when it corrects no spelling."""
    if not (wording := Wording(text)):
        return NOTHING
    if intent := reads_filters and read_intent(wording):
        filtered, titles, _ = as_filters(wording, intent)
        of_kind = {"bool": {"filter": [compile_test(intent.node, scope), _any(list(filtered.values()))]}}
        return _any([of_kind, *titles.values()])
    return _any([*signals_of(wording).values(), *filter(None, [identifiers_in(text)])])


def _identified_by(text: str) -> Clause:
    """A URN, or the value of an identifier of any type."""
    try:
        return _terms("identifier", [identifier_term(*identifiers.from_urn(text))])
    except InvalidIdentifier:
        return {"prefix": {"identifier": identifier_term("", identifiers.parse_isbn(text) or text[:200])}}


def _range(node: Range) -> Clause:
    low, high = node.low, node.high
    if node.field == "added":
        low, high = low and (low - _EPOCH) * _DAY, high and (high + 1 - _EPOCH) * _DAY - 1
    return {"range": {node.field: {name: end for name, end in (("gte", low), ("lte", high)) if end is not None}}}


def _terms(name: str, values: list[str]) -> Clause:
    if len(values) == 1:
        return {"term": {name: values[0]}}
    return {"terms": {name: values}} if values else NOTHING


def _any(clauses: list[Clause]) -> Clause:
    return clauses[0] if len(clauses) == 1 else {"bool": {"should": clauses, "minimum_should_match": 1}}
