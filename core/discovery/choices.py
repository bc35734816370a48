"""What a request chooses of a feed (order, availability, format, page), and the facets that offer the alternatives."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from core.bibliographic.terms import Medium
from core.discovery.feeds.model import ENTRY_POINT_FACETS, SORT_FACETS, Facet, FacetGroup
from core.discovery.view import View
from core.platform.errors import InvalidInput
from core.query.fields import CHOICE_FIELDS, BadValue
from core.query.tree import EVERYTHING, Match, Node, all_of
from core.search.paging import Cursor, Order, read_cursor


class EntryPoint(NamedTuple):
    title: str
    uri: str
    media: tuple[Medium, ...] | None


ENTRY_POINTS = {
    "All": EntryPoint("All", "http://schema.org/CreativeWork", None),
    "Book": EntryPoint("Ebooks", "http://schema.org/EBook", (Medium.BOOK, Medium.PERIODICAL)),
    "Audio": EntryPoint("Audiobooks", "http://bib.schema.org/Audiobook", (Medium.AUDIO,)),
}
AVAILABILITY = {"all": "All", "now": "Available now", "always": "Yours to keep"}
_ALWAYS_OFFERED = {
    Order.POPULAR: "Most popular",
    Order.AUTHOR: "Author (A-Z)",
    Order.AUTHOR_DESC: "Author (Z-A)",
    Order.TITLE: "Title (A-Z)",
    Order.TITLE_DESC: "Title (Z-A)",
    Order.ADDED: "Date Added (New-Old)",
    Order.ADDED_ASC: "Date Added (Old-New)",
    Order.NEWEST: "Date Published (New-Old)",
}
ORDERS = {
    Order.RELEVANCE: "Relevance",
    **_ALWAYS_OFFERED,
    Order.SERIES: "Series Position",
    Order.QUALITY: "Best rated",
    Order.RANDOM: "Shuffled",
    Order.LIST: "List order",
    Order.LAST_UPDATE: "Last updated",
}
_KEPT = (
    "q",
    "search_type",
    "entrypoint",
    "order",
    "available",
    "distributor",
    "collectionName",
    "language",
    "media",
    "size",
)

Href = Callable[[Mapping[str, str]], str]


@dataclass(frozen=True, slots=True)
class Choices:
    parameters: dict[str, str]
    """The parameters that every link to another page or facet keeps."""
    entry_point: str
    order: Order
    default_order: Order
    available: str
    size: int
    start: Cursor | int
    narrowing: Node

    @property
    def media(self) -> tuple[Medium, ...] | None:
        return ENTRY_POINTS[self.entry_point].media

    def page(self, start: Cursor | int) -> dict[str, str]:
        if isinstance(start, Cursor):
            return self.parameters | {"key": str(start)}
        return self.parameters | {"after": str(start)} if start else self.parameters

    def entry_point_facets(self, href: Href) -> FacetGroup:
        titles = ((name, point.title) for name, point in ENTRY_POINTS.items())
        return FacetGroup(
            "Formats", self._facets(href, "entrypoint", titles, self.entry_point, "All"), ENTRY_POINT_FACETS
        )

    def facets(self, href: Href) -> list[FacetGroup]:
        offered = {*_ALWAYS_OFFERED, self.order, self.default_order}
        orders = ((order.value, title) for order, title in ORDERS.items() if order in offered)
        return [
            self.entry_point_facets(href),
            FacetGroup("Sort by", self._facets(href, "order", orders, self.order, self.default_order), SORT_FACETS),
            FacetGroup("Availability", self._facets(href, "available", AVAILABILITY.items(), self.available, "all")),
        ]

    def _facets(
        self, href: Href, name: str, titles: Iterable[tuple[str, str]], chosen: str, default: str
    ) -> list[Facet]:
        return [
            Facet(title, href(self.parameters | {name: value}), value == chosen, value == default)
            for value, title in titles
        ]


def given(parameters: Mapping[str, str], name: str) -> str | None:
    """Return a parameter, or None if it is empty or still in its braces, as apps send back those of a template."""
    value = parameters.get(name, "").strip()
    return value if value and not (value.startswith("{") and value.endswith("?}")) else None


def read_choices(view: View, parameters: Mapping[str, str], *, order: Order, size: int = 50) -> Choices:
    """Read a request's parameters. `order` and `size` are the defaults."""
    kept = {name: value for name in _KEPT if (value := given(parameters, name))}
    if kept.get("entrypoint") not in ENTRY_POINTS:
        kept.pop("entrypoint", None)
    entry_point = kept.get("entrypoint", "All")
    chosen = Order(_one_of(kept, "order", ORDERS, order))
    available = _one_of(kept, "available", AVAILABILITY, "all")
    size = min(_number(kept, "size", least=1) or size, view.settings.max_page_size)
    key = given(parameters, "key")
    start = read_cursor(key, chosen) if key else _number(parameters, "after", least=0) or 0

    media = ENTRY_POINTS[entry_point].media
    narrowing = all_of(
        (
            Match("medium", tuple(medium.lower() for medium in media)) if media else EVERYTHING,
            Match("available", (available,)) if available != "all" else EVERYTHING,
            _match(view, "source", kept.get("distributor")),
            _match(view, "collection", kept.get("collectionName")),
            _match(view, "language", kept.get("language")),
            _match(view, "medium", kept.get("media")),
        )
    )
    return Choices(kept, entry_point, chosen, order, available, size, start, narrowing)


def _one_of(parameters: Mapping[str, str], name: str, valid: Iterable[str], default: str) -> str:
    value = parameters.get(name, default)
    if value not in valid:
        raise InvalidInput(f"“{value[:80]}” is not a value of {name}. Choose from {', '.join(valid)}.")
    return value


def _number(parameters: Mapping[str, str], name: str, *, least: int) -> int | None:
    text = given(parameters, name)
    if text is None:
        return None
    if not (text.isascii() and text.isdecimal()) or int(text[:30]) < least:
        raise InvalidInput(f"{name} must be a whole number, {least} or more.")
    return int(text[:30])


def _match(view: View, field: str, typed: str | None) -> Node:
    if typed is None or typed.lower() == "all":
        return EVERYTHING
    try:
        if field in CHOICE_FIELDS:
            return Match(field, tuple(map(CHOICE_FIELDS[field], typed.split(",")[:50])))
        return Match(field, (view.catalog.names.find(field, typed),))
    except BadValue as error:
        raise InvalidInput(f"{error}.") from error
