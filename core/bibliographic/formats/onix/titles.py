"""A product's titles, and the series that it belongs to."""

from core.bibliographic.capitals import roman_value
from core.bibliographic.formats.markup import number_in
from core.bibliographic.formats.onix.tags import Node
from core.bibliographic.titles import in_reading_order
from core.bibliographic.values import Metadata
from core.platform.text import key

# Code lists 15, 149 and 148.
_DISTINCTIVE = "01"
_OTHER_TITLES = ("03", "06", "08", "11", "14")
_PRODUCT_LEVEL, _COLLECTION_LEVELS = ("01", ""), ("02", "03")
_EDITORIAL_LINE = "11"


def add_titles(product: Node, record: Metadata) -> None:
    titles = sorted(product.all("TitleDetail", "Title"), key=_precedence)
    parts = (titles[0].all("TitleElement") or titles[:1]) if titles else [product]
    own = next((part for part in parts if part.code("TitleElementLevel") in _PRODUCT_LEVEL), None)
    shared = next((part for part in parts if part.code("TitleElementLevel") in _COLLECTION_LEVELS), None)
    record.series, record.series_position = _series(product, parts)
    number = _part_number(parts)
    if own and _title(own):
        record.title, record.subtitle = _title(own), own.text("Subtitle") or None
        if own.text("TitlePrefix") and own.text("TitleWithoutPrefix"):
            record.sort_title = f"{own.text('TitleWithoutPrefix')}, {own.text('TitlePrefix')}"
        if not record.series and number:
            record.title += f", {_volume(number)}"
    elif name := (shared and _title(shared)) or (number and record.series):
        # A volume with no title of its own is known by its set and its number.
        record.title = f"{name}, {_volume(number)}" if number else name
        record.subtitle = next((text for part in parts if (text := part.text("Subtitle"))), None)
    others = (title for title in titles[1:] if title.code("TitleType") in _OTHER_TITLES)
    record.variant_titles = [_title(part) for title in others for part in title.all("TitleElement") or [title]]


def _precedence(title: Node) -> tuple[bool, bool]:
    return title.code("TitleType") != _DISTINCTIVE, title.code("TitleType") in _OTHER_TITLES


def _title(part: Node) -> str:
    prefix, rest = part.text("TitlePrefix"), part.text("TitleWithoutPrefix")
    if not (prefix and rest):
        return in_reading_order(part.text("TitleText", "DistinctiveTitle") or rest)
    return prefix + rest if prefix.endswith(("'", "’")) else f"{prefix} {rest}"


def _volume(number: str) -> str:
    return f"Volume {number}" if number.isdigit() or roman_value(number) else number


def _series(product: Node, own_parts: list[Node]) -> tuple[str | None, float | None]:
    """Return the series and position. A numbered collection is preferred, and the publisher's own name is ignored."""
    shared = [part for part in own_parts if part.code("TitleElementLevel") in _COLLECTION_LEVELS]
    found = [(_name(shared), _position(_part_number(own_parts)))]
    for collection in product.all("Collection"):
        parts = [part for title in collection.all("TitleDetail")[:1] for part in title.all("TitleElement")]
        sequence = [each.text("CollectionSequenceNumber") for each in collection.all("CollectionSequence")]
        if collection.code("CollectionType") != _EDITORIAL_LINE:
            found.append((_name(parts), _position(_part_number(parts + own_parts) or "".join(sequence[:1]))))
    for series in product.all("Series", "Set"):
        name = series.text("TitleOfSeries", "TitleOfSet") or next(map(_title, series.all("Title")), "")
        found.append((name, _position(series.text("NumberWithinSeries", "ItemNumberWithinSet"))))
    houses = {_house(each.text("PublisherName", "ImprintName")) for each in product.all("Publisher", "Imprint")}
    named = [(name, position) for name, position in found if name and _house(name) not in houses]
    return min(named, key=lambda each: each[1] is None) if named else (None, None)


def _house(name: str) -> str:
    return key(name).removeprefix("the ")


def _name(parts: list[Node]) -> str:
    return next(filter(None, map(_title, parts)), "")


def _part_number(parts: list[Node]) -> str:
    return next((text for part in parts if (text := part.text("PartNumber"))), "")


def _position(text: str) -> float | None:
    number = number_in(text)
    return roman_value(text.split()[-1]) if number is None and text else number
