"""Identifiers in one spelling each, and the URNs by which reading apps know them."""

import re
from collections.abc import Callable
from enum import StrEnum
from urllib.parse import quote, unquote

from stdnum import isbn, issn

from core.platform.errors import InvalidInput
from core.platform.text import clean


class IdentifierType(StrEnum):
    """The types that mean the same whoever uses them. For a source's own numbers see `local_type`."""

    ISBN = "ISBN"
    GUTENBERG = "Gutenberg ID"
    URI = "URI"
    OCLC = "OCLC Number"
    LCCN = "LCCN"
    ISSN = "ISSN"
    DOI = "DOI"
    ASIN = "ASIN"
    OLID = "OLID"
    UPC = "UPC"
    OVERDRIVE = "Overdrive ID"
    PROQUEST = "ProQuest Doc ID"
    GOODREADS = "Goodreads ID"
    FINGERPRINT = "Fingerprint"


class InvalidIdentifier(InvalidInput):
    title = "Invalid identifier"


class UnparsableUrn(InvalidIdentifier):
    code = "could-not-parse-urn"
    title = "Could not parse identifier"


OUR_URN = "urn:librarysimplified.org/terms/id/"
_GUTENBERG_URN = "http://www.gutenberg.org/ebooks/"
_URI = re.compile(r"(?:https?://|urn:)\S+", re.I)
_URI_FORMS = (
    (re.compile(r"(?:urn:)?isbn:(.+)", re.I), IdentifierType.ISBN),
    (re.compile(r"urn:issn:(.+)", re.I), IdentifierType.ISSN),
    (
        re.compile(r"(?:https?://(?:www\.)?gutenberg\.org/(?:ebooks/|etext/)?|urn:gutenberg:)(\d+)/?", re.I),
        IdentifierType.GUTENBERG,
    ),
    (re.compile(r"(?:https?://(?:dx\.)?doi\.org/|(?:urn:)?doi:)(10\..+)", re.I), IdentifierType.DOI),
    (re.compile(r"urn:proquest\.com/document-id/(\d+)"), IdentifierType.PROQUEST),
)
_ISBN_LABEL = re.compile(r"^\W*(?:urn:)?(?:e-?)?(?:isbn|ean)(?:[- ]?1[03](?=[\s:]))?", re.I)
_ISBN = re.compile(r"\W*(97[89](?:[-\s.‐-―]?[0-9]){10}|[0-9](?:[-\s.‐-―]?[0-9]){8}[-\s.‐-―]?[0-9Xx])(?![0-9])")
# Their check digits fit, and they are typed into forms that insist on an ISBN.
_FILLER = re.compile(r"97[89](?:(\d)\1{8}|012345678|123456789)\d")


def local_type(source: str) -> str:
    """Return the type of a source's own record numbers, which are unique only together with the source."""
    return f"{source[:200]} ID"


def parse_isbn(text: str) -> str | None:
    """Return the ISBN-13 that a text begins with, in any spelling, or None if there is none that checks out."""
    match = _ISBN.match(_ISBN_LABEL.sub("", text))
    if not match:
        return None
    digits = re.sub("[^0-9X]", "", match[1].upper())
    if not isbn.is_valid(digits):
        return None
    number: str = isbn.to_isbn13(digits)
    return None if _FILLER.fullmatch(number) else number


def _issn(text: str) -> str | None:
    match = re.match(r"(?:ISSN:? ?)?([0-9]{4})[- ]?([0-9]{3}[0-9X])(?![0-9])", text.upper())
    number = match and f"{match[1]}-{match[2]}"
    return number if number and number != "0000-0000" and issn.is_valid(number) else None


def _lccn(text: str) -> str | None:
    """Normalize an LCCN as the Library of Congress does: no blanks, no revision note, a serial of six digits."""
    prefix, hyphen, serial = text.replace(" ", "").partition("/")[0].lower().partition("-")
    number = prefix + serial.zfill(6) if hyphen else prefix
    return number if re.fullmatch("[a-z]{0,3}(?:[0-9]{8}|[0-9]{10})", number) else None


def _part(pattern: str, case: Callable[[str], str] = str) -> Callable[[str], str | None]:
    compiled = re.compile(pattern, re.I | re.A)
    return lambda text: case(match[1]) if (match := compiled.fullmatch(text)) else None


_SPELLINGS: dict[str, Callable[[str], str | None]] = {
    IdentifierType.ISBN: parse_isbn,
    IdentifierType.ISSN: _issn,
    IdentifierType.LCCN: _lccn,
    IdentifierType.GUTENBERG: _part(r"0*(\d+)"),
    IdentifierType.OCLC: _part(r"(?:\(OCoLC\))? ?(?:ocm|ocn|on|ocl7)? ?0*([1-9]\d*)", str),
    IdentifierType.DOI: _part(r"(?:https?://(?:dx\.)?doi\.org/|doi: ?)?(10\.[\d.]+/\S+)", str.lower),
    IdentifierType.ASIN: _part("([a-z0-9]{10})", str.upper),
    IdentifierType.OLID: _part(r"(?:.*/)?(OL\d+[MW])", str.upper),
    IdentifierType.OVERDRIVE: _part("(.+)", str.lower),
}
_TYPE_NAMES = {kind.lower(): kind.value for kind in IdentifierType} | {
    "isbn10": "ISBN",
    "isbn13": "ISBN",
    "isbn-10": "ISBN",
    "isbn-13": "ISBN",
    "oclc": "OCLC Number",
    "url": "URI",
}


def normalize_type(name: str) -> str:
    cleaned = clean(name) or ""
    return _TYPE_NAMES.get(cleaned.lower(), cleaned)


def normalize(type: str, value: str) -> tuple[str, str]:  # noqa: A002
    """Return the stored type and value. A URI that stands for an ISBN or the like becomes that identifier."""
    kind, text = normalize_type(type), clean(value)
    if not kind or not text:
        raise InvalidIdentifier("An identifier needs a type and a value.")
    if kind == IdentifierType.URI:
        return _from_uri(text)
    spelled = _SPELLINGS[kind](text) if kind in _SPELLINGS else text
    if spelled is None:
        raise InvalidIdentifier(f"“{text[:80]}” is not a valid {kind}.")
    return kind, spelled


def _from_uri(uri: str) -> tuple[str, str]:
    if uri.startswith(OUR_URN):
        kind, _, value = uri.removeprefix(OUR_URN).partition("/")
        if (clean(unquote(value)) or "").startswith(OUR_URN) and normalize_type(unquote(kind)) == IdentifierType.URI:
            raise InvalidIdentifier(f"“{uri[:80]}” is a URN inside a URN.")
        return normalize(unquote(kind), unquote(value))
    for form, kind in _URI_FORMS:
        if match := form.fullmatch(uri):
            return normalize(kind, unquote(match[1]))
    return IdentifierType.URI.value, uri.lower() if uri[:9].lower() == "urn:uuid:" else uri


def to_urn(type: str, value: str) -> str:  # noqa: A002
    if type == IdentifierType.ISBN:
        return f"urn:isbn:{quote(value, safe='')}"
    if type == IdentifierType.GUTENBERG:
        return _GUTENBERG_URN + value
    if type == IdentifierType.URI and _URI.fullmatch(value):
        return value
    return f"{OUR_URN}{quote(type, safe='')}/{quote(value, safe='')}"


def from_urn(urn: str) -> tuple[str, str]:
    text = clean(urn) or ""
    # A web framework decodes a path once, which leaves a space in the type of one of our own URNs.
    if not _URI.match(text):
        raise UnparsableUrn(f"“{text[:80]}” is not a URN or a URL.")
    try:
        return _from_uri(text)
    except InvalidIdentifier as error:
        raise UnparsableUrn(str(error)) from error
