"""A JSON Schema in words, and a value that has its shape."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]

_LIMITS = {
    "minimum": "at least {}",
    "exclusiveMinimum": "over {}",
    "maximum": "at most {}",
    "exclusiveMaximum": "under {}",
    "minLength": "{} or more characters",
    "maxLength": "up to {} characters",
    "maxItems": "up to {} items",
    "pattern": "matching {}",
}
_BEYOND_NOTICE = 10**15
"""Such a limit only keeps an id within its column."""
_EXAMPLES = {"boolean": False, "date": "2027-03-25", "date-time": "2027-03-25T10:00:00Z"}


@dataclass(frozen=True, slots=True)
class Word:
    text: str
    is_shape: bool = False
    """It names one of the document's schemas."""


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    kind: list[Word]
    required: bool
    description: str
    limits: str


def kind_of(schema: Json) -> list[Word]:
    if "$ref" in schema:
        return [Word(_name(schema), is_shape=True)]
    if choices := _choices(schema):
        return [word for each in choices for word in (Word("or"), *kind_of(each))][1:]
    if "enum" in schema or "const" in schema:
        values = schema.get("enum") or [schema["const"]]
        return [Word(" | ".join(json.dumps(each, ensure_ascii=False) for each in values))]
    if "items" in schema:
        return [Word("array of"), *kind_of(schema["items"])]
    if isinstance(values := schema.get("additionalProperties"), dict):
        return [Word("object of"), *kind_of(values)]
    return [Word(schema.get("format") or schema.get("type", "anything"))]


def field_of(name: str, schema: Json, *, required: bool) -> Field:
    limits = [
        wording.format(int(limit) if isinstance(limit, float) and limit.is_integer() else limit)
        for each in _choices(schema) or [schema]
        for key, wording in _LIMITS.items()
        if (limit := each.get(key)) is not None and (isinstance(limit, str) or limit < _BEYOND_NOTICE)
    ]
    if schema.get("default") not in (None, "", [], {}):
        limits.append(f"by default {json.dumps(schema['default'], ensure_ascii=False)}")
    return Field(name, kind_of(schema), required, schema.get("description", ""), ", ".join(limits))


def fields_of(schema: Json) -> list[Field]:
    required = schema.get("required", ())
    return [field_of(name, each, required=name in required) for name, each in schema.get("properties", {}).items()]


def shapes_used(part: object, shapes: Json) -> list[str]:
    """List the schemas that a part of the document names, directly or through other schemas."""
    found = list(dict.fromkeys(_named(part)))
    for name in found:
        found += [each for each in dict.fromkeys(_named(shapes[name])) if each not in found]
    return sorted(found)


def example_of(schema: Json, shapes: Json, name: str = "text") -> object:
    """Make an example value, with only the required fields, or else the first field."""
    if "$ref" in schema:
        return example_of(shapes[_name(schema)], shapes, name)
    if choices := _choices(schema):
        return example_of(choices[0], shapes, name)
    if "enum" in schema or "const" in schema:
        return (schema.get("enum") or [schema["const"]])[0]
    if "items" in schema:
        return [example_of(schema["items"], shapes, name)]
    if schema.get("type") == "object":
        fields = schema.get("properties", {})
        needed = [key for key, each in fields.items() if key in schema.get("required", ()) or "const" in each]
        return {key: example_of(fields[key], shapes, key) for key in needed or list(fields)[:1]}
    if schema.get("type") in ("integer", "number"):
        return int(max(1, schema.get("minimum", 1)))
    return _EXAMPLES.get(schema.get("format") or schema.get("type", ""), name.upper())


def _choices(schema: Json) -> list[Json]:
    return list(schema.get("anyOf") or schema.get("oneOf") or ())


def _name(reference: Json) -> str:
    return str(reference["$ref"]).rpartition("/")[2]


def _named(part: object) -> Iterator[str]:
    if isinstance(part, dict) and "$ref" in part:
        yield _name(part)
    for each in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
        yield from _named(each)
