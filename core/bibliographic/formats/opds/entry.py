"""One Atom entry, with the extensions of Dublin Core, schema.org and Library Simplified."""

import html
import re
from collections import defaultdict

from core.bibliographic.descriptions import description_html, plain_text
from core.bibliographic.formats.markup import attribute, inner_html, number_in, text_of
from core.bibliographic.formats.opds import terms
from core.bibliographic.formats.opds.links import Link, is_absolute, resolve, stored_links
from core.bibliographic.formats.records import Failed, Outcome, Record, Skipped
from core.bibliographic.formats.xml_stream import Element, local_name
from core.bibliographic.roles import Role, role_for
from core.bibliographic.terms import Quantity, Rel
from core.bibliographic.values import ContributorData, LinkData, MeasurementData, Metadata

_XML_BASE = "{http://www.w3.org/XML/1998/namespace}base"
_ABOUT_A_BOOK = ("license", "issued", "identifier", "publisher", "pwid")
_ASIDES = ("self", "related", "collection", "replies", "recommendations", "up", "start")
# What Stacklane adds to a summary for apps that show no series, and the lines with which calibre opens one.
_SERIES_NOTE = re.compile(r"<p>Series: [^<]*</p>$")
_CALIBRE_LINE = re.compile(r"\s*(RATING|TAGS|SERIES): ([^<]*)<br>")
_CALIBRE_SERIES = re.compile(r"(.+) \[([\d.]+)\]")


class _Entry:
    """An entry's children by local name, since feeds get their namespaces wrong."""

    def __init__(self, element: Element) -> None:
        self.element = element
        self._children: dict[str, list[Element]] = defaultdict(list)
        for child in element:
            self._children[local_name(child).lower()].append(child)

    def all(self, *names: str) -> list[Element]:
        return [child for name in names for child in self._children.get(name, ())]

    def texts(self, *names: str) -> list[str]:
        return list(filter(None, map(text_of, self.all(*names))))

    def text(self, *names: str) -> str:
        return next(iter(self.texts(*names)), "")


def links_in(element: Element, base: str) -> list[Link]:
    """Return a link for each relation of a `link` element."""
    for holder in [*reversed(list(element.iterancestors())), element]:
        base = resolve(base, holder.get(_XML_BASE, "")) or base
    prices = (number_in(text_of(price)) for price in element.iterchildren("{*}price"))
    guarded = any(prices) or element.find("{*}indirectAcquisition") is not None
    href, kind, rights = resolve(base, element.get("href", "")), element.get("type", ""), attribute(element, "rights")
    rels = element.get("rel", "").split() or [""]
    return [Link(rel=rel, href=href, type=kind, rights=rights, guarded=guarded) for rel in rels]


def read_entry(position: int, element: Element, source: str, base: str) -> Outcome:
    entry = _Entry(element)
    own_urls = (each.get("href", "") for each in entry.all("link") if each.get("rel") == "self")
    base = base or next(filter(is_absolute, own_urls), "")
    links = [link for each in entry.all("link") for link in links_in(each, base)]
    title = _title(entry)
    if reason := _why_no_book(entry, links):
        return Skipped(position, f"“{title[:80]}” {reason}")
    if not title:
        return Failed(position, f"The entry has no title (id “{entry.text('id')[:200]}”).")
    record = Record(position, _describe(entry, title, source))
    book = record.metadata
    book.links += stored_links(links, entry.texts("rights", "license"), record.warnings)
    book.recommendations = [
        terms.identifier(link.href, source)
        for link in links
        if link.rel in ("related", "recommendations") and link.href.lower().startswith("urn:")
    ]
    delivered = [link.type for link in links if link.acquires and link.rel not in (Rel.SAMPLE, "preview")]
    delivered += (each.get("type", "") for each in element.iter("{*}indirectAcquisition"))
    delivered += map(text_of, element.iter("{*}format"))
    terms.set_medium(book, attribute(element, "additionalType"), delivered)
    return record


def _why_no_book(entry: _Entry, links: list[Link]) -> str | None:
    if any(link.acquires for link in links) or any("type=entry" in link.type for link in links):
        return None
    if entry.all(*_ABOUT_A_BOOK) or attribute(entry.element, "additionalType"):
        return None
    if any(link.rel == "subsection" or ("atom" in link.type and link.rel not in _ASIDES) for link in links):
        return "is a navigation entry: it leads to another feed, which can be imported by its URL."
    is_book = entry.all("language") or entry.text("id").lower().startswith("urn:isbn:")
    return None if is_book else "neither offers nor describes a book."


def _title(entry: _Entry) -> str:
    for title in entry.all("title"):
        text = text_of(title)
        if text := plain_text(description_html(text, "text/html") or "") if title.get("type") == "html" else text:
            return text
    return ""


def _describe(entry: _Entry, title: str, source: str) -> Metadata:
    book = Metadata(
        data_source=source,
        primary_identifier=terms.identifier(entry.text("id"), source) if entry.text("id") else None,
        identifiers=[terms.other_identifier(text, source) for text in entry.texts("identifier", "isbn")],
        title=title,
        subtitle=entry.text("alternativeheadline", "subtitle") or None,
        variant_titles=entry.texts("alternative"),
        language=entry.text("language") or None,
        publisher=entry.text("publisher") or None,
        imprint=entry.text("publisherimprint") or None,
        # Atom's own `published` is the day on which the entry joined the feed.
        issued=entry.text("issued", "date") or None,
        pages=_pages(entry),
        duration=terms.seconds(entry.text("duration")),
        contributors=[person for each in entry.all("author", "creator", "contributor") for person in _person(each)],
        measurements=[found for each in entry.all("rating", "aggregaterating") for found in _measurements(each)],
    )
    for category in entry.all("category"):
        book.subjects += terms.subjects(*(attribute(category, name) for name in ("scheme", "term", "label")))
    book.subjects += (subject for text in entry.texts("subject") for subject in terms.subjects("", "", text))
    for series in entry.all("series")[:1]:
        book.series = _property(series, "name") or (series.text or "").strip() or None
        book.series_position = number_in(_property(series, "position") or entry.text("series_index"))
    _add_descriptions(entry, book)
    return book


def _property(element: Element, name: str) -> str:
    return attribute(element, name) or text_of(element.find(f"{{*}}{name}"))


def _pages(entry: _Entry) -> int | None:
    counts = entry.texts("numberofpages") + [text for text in entry.texts("extent") if "page" in text.lower()]
    return int(number_in(counts[0].replace(",", "")) or 0) or None if counts else None


def _person(element: Element) -> list[ContributorData]:
    name = _property(element, "name") if len(element) else text_of(element)
    sort_name = _property(element, "sort_name") or attribute(element, "file-as")
    usual = Role.CONTRIBUTOR if local_name(element) == "contributor" else Role.AUTHOR
    roles = [role_for(attribute(element, "role")) or usual]
    if sort_name and terms.is_named(sort_name):
        return [ContributorData(display_name=name or None, sort_name=sort_name, roles=roles)]
    return [ContributorData(display_name=each, roles=roles) for each in terms.names_in(name)]


def _measurements(rating: Element) -> list[MeasurementData]:
    value, best, count = (number_in(_property(rating, name)) for name in ("ratingValue", "bestRating", "ratingCount"))
    quantity = attribute(rating, "additionalType")
    if quantity in ("", Quantity.RATING):
        return terms.rating(value, best, count)
    return [] if value is None else [MeasurementData(quantity, value)]


def _add_descriptions(entry: _Entry, book: Metadata) -> None:
    """Add the summary and `content`, usually the longer. Gutenberg and the Internet Archive list fields in it."""
    texts = [_prose(each, book) for each in entry.all("content", "summary", "description")]
    texts = [text for text in texts if not re.search(r"Ebook No\.:|<b>(?:Book contributor|Downloads):", text)]
    for rel, text in zip((Rel.DESCRIPTION, Rel.SHORT_DESCRIPTION), dict.fromkeys(filter(None, texts)), strict=False):
        book.links.append(LinkData(rel=rel, content=text))


def _prose(element: Element, book: Metadata) -> str:
    wrapped = len(element) == 1 and local_name(element[0]) == "div" and not (element.text or "").strip()
    text = inner_html(element[0] if wrapped else element).strip()
    while match := _CALIBRE_LINE.match(text):
        _add_calibre_line(book, match[1], html.unescape(match[2]).strip())
        text = text[match.end() :].strip()
    return _SERIES_NOTE.sub("", text) if book.series else text


def _add_calibre_line(book: Metadata, label: str, value: str) -> None:
    if label == "TAGS":
        book.subjects += (subject for tag in value.split(", ") for subject in terms.subjects("", "", tag))
    elif label == "RATING":
        book.measurements += terms.rating(value.count("★"), 5, None)
    elif match := _CALIBRE_SERIES.fullmatch(value):
        book.series, book.series_position = match[1], number_in(match[2])
