"""The sizes of a cover, and its URL at a cover service."""

import re
from collections.abc import Iterable
from enum import StrEnum
from urllib.parse import quote

from core.bibliographic.identifiers import IdentifierType

_KEYS = {
    "isbn": IdentifierType.ISBN,
    "oclc": IdentifierType.OCLC,
    "lccn": IdentifierType.LCCN,
    "olid": IdentifierType.OLID,
}
_PLACEHOLDER = re.compile(r"\{(\w+)\}")


class CoverSize(StrEnum):
    SMALL = "small"
    MEDIUM = "medium"
    LARGE = "large"


def service_cover(template: str, identifiers: Iterable[tuple[str, str]], size: CoverSize) -> str | None:
    """Fill in a cover service's URL template, or return None if the book lacks an identifier that it needs.

    `{isbn}`, `{oclc}`, `{lccn}` and `{olid}` are those numbers, and `{key}` and `{value}` the first of them that the
    book has. `{size}` is `small`, `medium` or `large`, and `{S}` is `S`, `M` or `L`.
    """
    first = dict(reversed(list(identifiers)))
    values = {name: quote(first[kind], safe="") for name, kind in _KEYS.items() if kind in first}
    if not values:
        return None
    key = next(iter(values))
    values |= {"key": key, "value": values[key], "size": size.value, "S": size[0].upper()}
    if not values.keys() >= set(_PLACEHOLDER.findall(template)):
        return None
    return _PLACEHOLDER.sub(lambda found: values[found[1]], template)
