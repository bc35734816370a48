"""Orders, and the cursors that mark a place in one. Every order ends in the work's id, so it is total."""

import base64
from enum import StrEnum
from typing import Annotated, Any

import msgspec

from core.platform.errors import InvalidInput


class Order(StrEnum):
    """The sorts of the query language, and those that only OPDS facets name."""

    RELEVANCE = "relevance"
    TITLE = "title"
    TITLE_DESC = "title_desc"
    AUTHOR = "author"
    AUTHOR_DESC = "author_desc"
    NEWEST = "newest"
    ADDED = "added"
    ADDED_ASC = "added_asc"
    LAST_UPDATE = "last_update"
    POPULAR = "popular"
    QUALITY = "quality"
    SERIES = "series"
    RANDOM = "random"
    LIST = "list"


# A minus sign means the highest first.
_KEYS: dict[Order, tuple[str, ...]] = {
    Order.RELEVANCE: ("-_score", "id"),
    Order.LIST: ("-_score", "id"),
    Order.RANDOM: ("-_score", "id"),
    Order.TITLE: ("by_title", "id"),
    Order.TITLE_DESC: ("-by_title", "-id"),
    Order.AUTHOR: ("by_author", "id"),
    Order.AUTHOR_DESC: ("-by_author", "-id"),
    Order.SERIES: ("by_series", "id"),
    Order.NEWEST: ("-published", "id"),
    Order.ADDED: ("-added", "-id"),
    Order.ADDED_ASC: ("added", "id"),
    Order.LAST_UPDATE: ("-updated", "-id"),
    Order.POPULAR: ("-popularity", "id"),
    Order.QUALITY: ("-quality", "id"),
}
_UNDATED = -100_000
_Whole = Annotated[int, msgspec.Meta(ge=-(2**62), le=2**62)]
_Score = Annotated[float, msgspec.Meta(ge=-1e30, le=1e30)]
_KINDS: dict[str, Any] = {
    "_score": _Score,
    "popularity": _Score,
    "quality": _Score,
    "published": Annotated[int, msgspec.Meta(ge=_UNDATED, le=-_UNDATED)],
    "by_title": str,
    "by_author": str,
    "by_series": str,
}


class InvalidCursor(InvalidInput):
    message = "The page key is not one that was given for this order. Start again from the first page."


class Cursor(msgspec.Struct, frozen=True, array_like=True):
    order: Order
    offset: Annotated[int, msgspec.Meta(ge=0, le=2**31)]
    """How many works come before the page."""
    backwards: bool
    """The page ends before `values`, where otherwise it starts after them."""
    values: tuple[Any, ...]

    def __str__(self) -> str:
        return base64.urlsafe_b64encode(msgspec.msgpack.encode(self)).decode().rstrip("=")


def read_cursor(text: str, order: Order) -> Cursor:
    try:
        cursor = msgspec.msgpack.decode(base64.b64decode(text + "==", altchars="-_"), type=Cursor)
        for name, value in zip(_KEYS[order], cursor.values, strict=True):
            msgspec.convert(value, _KINDS.get(name.lstrip("-"), _Whole))
    except (ValueError, RecursionError, msgspec.MsgspecError) as error:
        raise InvalidCursor from error
    if cursor.order is not order:
        raise InvalidCursor
    return cursor


def sort_clause(order: Order, *, backwards: bool = False, catalogue_keys: bool = False) -> list[dict[str, Any]]:
    clauses = []
    for usual in _KEYS[order]:
        key = f"{usual}_key" if catalogue_keys and usual.endswith(("by_title", "by_author")) else usual
        how: dict[str, Any] = {"order": "desc" if key.startswith("-") != backwards else "asc"}
        clauses.append({key.lstrip("-"): how | {"missing": _UNDATED} if key == "-published" else how})
    return clauses
