"""One page of a distributor's feed, in OPDS 2 or Atom. A page that is cut short is refused whole."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from core.bibliographic.formats.markup import text_of
from core.bibliographic.formats.opds import entry, terms
from core.bibliographic.formats.opds.links import Link
from core.bibliographic.formats.opds.publication import fields_of, links_in, listed, read_publication, text
from core.bibliographic.formats.opds.repeats import without_repeats
from core.bibliographic.formats.records import Failed, Outcome, Record, Skipped
from core.bibliographic.formats.xml_stream import Element, local_name, parse_document
from core.bibliographic.values import IdentifierData, Metadata
from core.integrations.opds.documents import UnreadableReply, count_in, json_object
from core.integrations.opds.licenses import OfferedLicense, is_offered, license_in_json, license_in_xml
from core.platform.errors import InvalidInput

_T = TypeVar("_T")


@dataclass(slots=True)
class Listing:
    """What the feed says of one title."""

    identifier: IdentifierData | None
    book: Metadata | None = None
    """None if it could not be read, or repeats another."""
    withdrawn: bool = False
    licenses: list[OfferedLicense] = field(default_factory=list)
    all_licenses_read: bool = True
    problems: list[str] = field(default_factory=list)

    @property
    def is_licensed(self) -> bool:
        return bool(self.licenses) or not self.all_licenses_read


@dataclass(frozen=True, slots=True)
class Page:
    url: str
    listings: list[Listing]
    next_url: str | None
    total: int | None
    """The number of titles in the whole feed, if it says."""


def read_page(body: bytes, url: str, source: str) -> Page:
    if document := json_object(body):
        return _json_page(document, url, source)
    try:
        root = parse_document(body)
    except InvalidInput:
        raise UnreadableReply("feed, which is neither whole JSON in UTF-8 nor well-formed XML,") from None
    if local_name(root) != "feed":
        raise UnreadableReply("feed, which is not Atom,")
    links = [link for each in root.iterchildren("{*}link") for link in entry.links_in(each, url)]
    listings = [_xml_listing(each, url, source) for each in root.iterchildren("{*}entry")]
    return Page(url, once_each(listings), _next(links), count_in(text_of(root.find("{*}totalResults"))))


def _json_page(document: dict[str, object], url: str, source: str) -> Page:
    metadata, publications = document.get("metadata"), document.get("publications", [])
    if not isinstance(publications, list) or not (publications or isinstance(metadata, dict)):
        raise UnreadableReply("feed, which is JSON but not OPDS,")
    grouped = [
        each for group in listed(document.get("groups")) for each in listed(fields_of(group).get("publications"))
    ]
    listings = [_json_listing(fields_of(each), url, source) for each in publications + grouped]
    total = count_in(fields_of(metadata).get("numberOfItems"))
    return Page(url, once_each(listings), _next(links_in(document.get("links"), url)), total)


def once_each(listings: list[Listing]) -> list[Listing]:
    """Merge repeated entries as an import does: a repeat gives its files and licenses to the first."""
    records = [Record(n, each.book) for n, each in enumerate(listings, 1) if each.book and not each.withdrawn]
    firsts: dict[IdentifierData | None, Listing] = {}
    for outcome in without_repeats(records):
        listing = listings[outcome.position - 1]
        first = firsts.setdefault(listing.identifier, listing)
        if isinstance(outcome, Record):
            listing.problems += outcome.warnings
        else:
            first.licenses += [each for each in listing.licenses if each not in first.licenses]
            first.all_licenses_read &= listing.all_licenses_read
            listing.book = None
    return listings


def _next(links: list[Link]) -> str | None:
    return next((each.href for each in links if each.rel == "next" and each.href), None)


def _json_listing(publication: dict[str, object], base: str, source: str) -> Listing:
    metadata = fields_of(publication.get("metadata"))
    listing = _listing(text(metadata.get("identifier")), read_publication(1, publication, source, base), source)
    listing.withdrawn = not is_offered(metadata)
    _add_licenses(listing, listed(publication.get("licenses")), license_in_json, base)
    return listing


def _xml_listing(element: Element, base: str, source: str) -> Listing:
    listing = _listing(text_of(element.find("{*}id")), entry.read_entry(1, element, source, base), source)
    # Dublin Core has an element of the same name, which holds only text.
    _add_licenses(listing, (each for each in element.iterchildren("{*}license") if len(each)), license_in_xml, base)
    return listing


def _listing(name: str, outcome: Outcome, source: str) -> Listing:
    if not name:
        return Listing(None, problems=["An entry has no identifier."])
    listing = Listing(terms.identifier(name, source), outcome.metadata if isinstance(outcome, Record) else None)
    if isinstance(outcome, Failed | Skipped):
        listing.problems.append(outcome.message)
    return listing


def _add_licenses(listing: Listing, found: Iterable[_T], read: Callable[[_T, str], OfferedLicense], base: str) -> None:
    for each in found:
        try:
            listing.licenses.append(read(each, base))
        except UnreadableReply as error:
            listing.all_licenses_read = False
            listing.problems.append(str(error))
