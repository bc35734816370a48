"""The JSON search language of Library Simplified and Palace, compiled to our own tree."""

import re
from collections.abc import Callable
from typing import Any

import msgspec

from core.platform.errors import InvalidInput, LimitExceeded
from core.platform.text import storable, words
from core.query.fields import CHOICE_FIELDS, BadValue, Names
from core.query.parser import MAX_DEPTH
from core.query.ranges import read_range
from core.query.tree import Match, Node, Not, all_of, any_of

_OPERATORS = ("eq", "neq", "gt", "gte", "lt", "lte", "contains", "regex")
_COMPARISONS = {"eq": "", "gt": ">", "gte": ">=", "lt": "<", "lte": "<="}
_TEXTS = {
    **{key: key for key in ("title", "series", "author", "publisher")},
    "imprint": "publisher",
    "contributors.display_name": "contributor",
    "classification": "subject",
    "classifications.term": "subject",
}
_CHOICES = {
    **{key: key for key in ("medium", "language", "audience", "fiction", "genre")},
    "genres.name": "genre",
    "licensepools.medium": "medium",
    "identifiers.identifier": "id",
}
_FLAGS = {"open_access": Match("access", ("open",)), "available": Match("available", ("now",))}
_FLAGS |= {f"licensepools.{key}": node for key, node in _FLAGS.items()}
_NAMED = {"data_source": "source", "licensepools.data_source_id": "source", "licensepools.collection_id": "collection"}
_RANGES = {"published": "published", "target_age": "age", "licensepools.availability_time": "added"}
_KEYS = sorted((*_TEXTS, *_CHOICES, *_FLAGS, *_NAMED, *_RANGES))
# Publication is kept by the year, so a date must fall where a year begins or ends.
_YEAR_EDGES = {"gte": "01-01", "lt": "01-01", "lte": "12-31", "gt": "12-31"}
_DATE = re.compile(r"([0-9]{4})-([0-9]{2}-[0-9]{2})")


def parse_json_search(text: str, names: Names, *, max_length: int = 2_000) -> Node:
    if len(text) > max_length:
        raise LimitExceeded(f"The query has {len(text):,} characters, and the limit is {max_length:,}.")
    try:
        root = msgspec.json.decode(storable(text))
    except (ValueError, RecursionError) as error:
        raise InvalidInput(f"The query is not JSON: {error}.") from error
    if not isinstance(root, dict) or "query" not in root:
        raise InvalidInput("A JSON search is an object with the key “query”.")
    return _node(root["query"], names, depth=0)


def _node(given: Any, names: Names, *, depth: int) -> Node:
    if depth > MAX_DEPTH:
        raise LimitExceeded(f"The query is nested more than {MAX_DEPTH} deep, the limit.")
    match given:
        case {"key": str(key), "value": str() | int() | float() as value, **rest} if rest.keys() <= {"op"}:
            # JSON's escapes can spell what its text cannot hold.
            return _leaf(storable(key), storable(str(rest.get("op", "eq"))), storable(str(value)), names)
        case dict() if len(given) == 1 and given.keys() <= _JOINS.keys():
            [(join, children)] = given.items()
            if not isinstance(children, list) or not children:
                raise InvalidInput(f"“{join}” takes a list of one or more parts.")
            return _JOINS[join]([_node(child, names, depth=depth + 1) for child in children])
    raise InvalidInput("Each part of a JSON search has “key”, “value” and perhaps “op”, or one of “and”, “or”, “not”.")


_JOINS: dict[str, Callable[[list[Node]], Node]] = {"and": all_of, "or": any_of, "not": lambda each: Not(any_of(each))}


def _leaf(key: str, operator: str, value: str, names: Names) -> Node:
    if key not in _KEYS:
        raise InvalidInput(f"The field “{key[:80]}” cannot be searched. Choose from {', '.join(_KEYS)}.")
    if operator not in _OPERATORS:
        raise InvalidInput(f"There is no operator “{operator[:80]}”.")
    if operator == "neq":
        return Not(_leaf(key, "eq", value, names))
    allowed = _COMPARISONS if key in _RANGES else ("eq", "contains") if key in _TEXTS else ("eq",)
    if operator not in allowed:
        raise InvalidInput(
            f"The operator “{operator}” cannot be used on “{key}”, which takes {', '.join(allowed)}, neq."
        )
    try:
        return _comparison(key, operator, value) if key in _RANGES else _match(key, operator, value, names)
    except BadValue as error:
        raise InvalidInput(f"In the field “{key}”: {error}.") from error


def _match(key: str, operator: str, value: str, names: Names) -> Node:
    if not words(value):
        raise BadValue("The value has no words to look for")
    if key in _TEXTS:
        return Match(_TEXTS[key], (" ".join(value.split()),), exact=operator == "eq")
    if key in _NAMED:
        return Match(_NAMED[key], (names.find(_NAMED[key], f"#{value}" if key.endswith("_id") else value),))
    if key in _FLAGS:
        if value.lower() not in ("true", "false"):
            raise BadValue(f"“{value}” is neither true nor false")
        return _FLAGS[key] if value.lower() == "true" else Not(_FLAGS[key])
    return Match(_CHOICES[key], (CHOICE_FIELDS[_CHOICES[key]](value),))


def _comparison(key: str, operator: str, value: str) -> Node:
    if key == "published" and (date := _DATE.fullmatch(value)):
        if _YEAR_EDGES.get(operator) != date[2]:
            raise BadValue(f"Only whole years can be compared, and “{operator}” with {value} parts one. Give a year")
        value = date[1]
    return read_range(_RANGES[key], _COMPARISONS[operator] + value)
