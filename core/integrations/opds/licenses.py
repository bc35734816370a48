"""ODL licenses, as a feed lists them in JSON or XML, and as their License Info Documents bring them up to date."""

from dataclasses import dataclass, replace

from core.bibliographic.formats.markup import text_of
from core.bibliographic.formats.opds.links import resolve
from core.bibliographic.formats.opds.publication import fields_of, listed, text
from core.bibliographic.formats.xml_stream import Element, local_name
from core.bibliographic.terms import MediaType
from core.discovery.feeds.model import ADOBE_DRM, BORROW, LCP_DRM
from core.holdings.licensing.licenses import LicenseData
from core.integrations.opds.documents import UnreadableReply, count_in, datetime_in, json_object
from core.platform.text import indexable, storable

FEEDBOOKS_AUDIO = "http://www.feedbooks.com/audiobooks/access-restriction"
_XML_TERMS = {
    "total_checkouts": "checkouts",
    "concurrent_checkouts": "concurrency",
    "maximum_checkout_length": "length",
    "max_checkout_length": "length",
}


@dataclass(frozen=True, slots=True)
class OfferedLicense:
    terms: LicenseData
    formats: list[tuple[str, str | None]]
    """Each content type, with its DRM."""


def license_in_json(value: object, base: str) -> OfferedLicense:
    metadata, links = fields_of(fields_of(value).get("metadata")), fields_of(value).get("links")
    hrefs = {
        text(rel): _absolute(base, text(link.get("href")))
        for link in map(fields_of, listed(links))
        for rel in listed(link.get("rel"))
    }
    identifier = indexable(text(metadata.get("identifier")))
    if not identifier or not hrefs.get(BORROW):
        raise UnreadableReply("licence, which has no identifier or no link to borrow by,")
    terms = LicenseData(
        identifier=identifier,
        active=is_offered(metadata),
        checkout_url=hrefs[BORROW],
        status_url=hrefs.get("self"),
    )
    return OfferedLicense(_with_terms(terms, fields_of(metadata.get("terms"))), _formats(metadata))


def license_in_xml(element: Element, base: str) -> OfferedLicense:
    terms = {local_name(each): text_of(each) for each in element.iterfind("{*}terms/{*}*")}
    metadata = {
        "identifier": text_of(element.find("{*}identifier")),
        "format": [text_of(each) for each in element.iterfind("{*}format")],
        "terms": {_XML_TERMS.get(name, name): value for name, value in terms.items()},
        "protection": {"format": [text_of(each) for each in element.iterfind("{*}protection/{*}format")]},
    }
    links = [{"rel": each.get("rel"), "href": each.get("href")} for each in element.iterchildren("{*}link", "{*}tlink")]
    return license_in_json({"metadata": metadata, "links": links}, base)


def is_offered(metadata: dict[str, object]) -> bool:
    return fields_of(metadata.get("availability")).get("state") != "unavailable"


def with_license_info(terms: LicenseData, info: bytes) -> LicenseData:
    document = json_object(info)
    status, checkouts = text(document.get("status")).lower(), fields_of(document.get("checkouts"))
    if not status or indexable(text(document.get("identifier"))) != terms.identifier:
        raise UnreadableReply("License Info Document")
    terms = _with_terms(terms, fields_of(document.get("terms")))
    left = count_in(checkouts.get("left"))
    return replace(
        terms,
        active=terms.active and status == "available",
        checkouts_left=terms.checkouts_left if left is None else left,
        available=count_in(checkouts.get("available")),
    )


def _with_terms(license_: LicenseData, terms: dict[str, object]) -> LicenseData:
    return replace(
        license_,
        concurrency=count_in(terms.get("concurrency", license_.concurrency)),
        checkouts_left=count_in(terms.get("checkouts", license_.checkouts_left)),
        longest_loan_seconds=count_in(terms.get("length", license_.longest_loan_seconds)),
        expires_at=datetime_in(terms.get("expires")) or license_.expires_at,
    )


def _absolute(base: str, href: str) -> str:
    """Resolve a relative URL. It may be a template, whose variables are kept."""
    url, brace, variables = storable(href).partition("{")
    return resolve(base, url) + brace + variables


def _formats(metadata: dict[str, object]) -> list[tuple[str, str | None]]:
    """Return a license's media types and DRM schemes, without reading on the web or DRM that no app could open."""
    schemes = [text(each) for each in listed(fields_of(metadata.get("protection")).get("format"))]
    found: list[tuple[str, str | None]] = []
    for stated in map(text, listed(metadata.get("format"))):
        kind = stated.partition(";")[0].strip().lower()
        if FEEDBOOKS_AUDIO in stated:
            found.append((kind, FEEDBOOKS_AUDIO))
        elif kind and kind != MediaType.HTML:
            fitting = (LCP_DRM, ADOBE_DRM) if kind in (MediaType.EPUB, MediaType.PDF) else (LCP_DRM,)
            found += [(kind, each) for each in fitting if each in schemes] if schemes else [(kind, None)]
    return found
