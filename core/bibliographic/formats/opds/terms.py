"""The vocabulary that both versions of OPDS share: identifiers, subject schemes, media and ratings."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

from core.bibliographic.identifiers import IdentifierType, local_type, parse_isbn
from core.bibliographic.names import split_names
from core.bibliographic.terms import BookFormat, Medium, Quantity, SubjectType
from core.bibliographic.values import IdentifierData, MeasurementData, Metadata, SubjectData

# Gutenberg numbers the entries of one book, with and without pictures.
_GUTENBERG_ENTRY = re.compile(r"urn:gutenberg:(\d+):\d+")
_URI = re.compile(r"(?:https?://|urn:|tag:|isbn:|doi:)\S", re.I)
_NUMBERED_URN = re.compile(r"urn:(lccn|oclc|asin):(.+)", re.I)
_PAGE_NUMBER = re.compile(r"[\s,:(\[–—-]*\bpage:? ?\d+(?: ?(?:of|/) ?\d+)?[)\]]?$", re.I)
_SCHEMES = {
    "terms/genres/simplified": SubjectType.GENRE,
    "terms/genres/overdrive": SubjectType.OVERDRIVE,
    "terms/genres/3m": SubjectType.BISAC,
    "terms/fiction": SubjectType.FICTION,
    "schema.org/audience": SubjectType.AUDIENCE,
    "typicalagerange": SubjectType.AGE_RANGE,
    "bisac": SubjectType.BISAC,
    "bisg.org": SubjectType.BISAC,
    "lcsh": SubjectType.LCSH,
    "authorities/subjects": SubjectType.LCSH,
    "terms/lcc": SubjectType.LCC,
    "ddc": SubjectType.DDC,
    "dewey": SubjectType.DDC,
    "worldcat.org/fast": SubjectType.FAST,
    "editeur.org/thema": SubjectType.THEMA,
    "bic.org": SubjectType.BIC,
}
_CODED = (SubjectType.BISAC, SubjectType.BIC, SubjectType.THEMA, SubjectType.DDC, SubjectType.LCC)
_FEEDBOOKS_BISAC = re.compile(r"FB((?!NFC)[A-Z]{3}\d{6})")
_MEDIA = {
    "audiobook": Medium.AUDIO,
    "publicationissue": Medium.PERIODICAL,
    "periodical": Medium.PERIODICAL,
    "musicrecording": Medium.MUSIC,
    "videoobject": Medium.VIDEO,
    "imageobject": Medium.IMAGE,
    "course": Medium.COURSEWARE,
}
_DURATION = re.compile(r"PT(?:(\d{1,6})H)?(?:(\d{1,6})M)?(?:([\d]{1,9})(?:\.\d+)?S)?|(\d{1,4}):(\d\d):(\d\d)")


def source_name(title: str) -> str:
    """Return a feed's title without its page number, so that all its pages are one source."""
    return _PAGE_NUMBER.sub("", title[:200])


def identifier(text: str, source: str) -> IdentifierData:
    if match := _GUTENBERG_ENTRY.fullmatch(text):
        return IdentifierData(IdentifierType.GUTENBERG, match[1])
    if match := _NUMBERED_URN.fullmatch(text):
        return IdentifierData(IdentifierType[match[1].upper()], match[2])
    if _URI.match(text):
        return IdentifierData(IdentifierType.URI, text)
    if re.fullmatch(r"97[89][\d -]+", text) and parse_isbn(text):
        return IdentifierData(IdentifierType.ISBN, text)
    return IdentifierData(local_type(source), text)


def other_identifier(text: str, source: str) -> IdentifierData:
    """Read an identifier other than the entry's id. Here ten digits with a valid check digit are an ISBN."""
    is_isbn = re.fullmatch(r"(?i)(?:isbn ?)?[\d -]+x?", text) and parse_isbn(text)
    return IdentifierData(IdentifierType.ISBN, text) if is_isbn else identifier(text, source)


def subjects(scheme: str, code: str, name: str) -> list[SubjectData]:
    scheme = scheme.lower()
    if not (code or name) or scheme.endswith("dcmitype"):
        return []
    if match := _FEEDBOOKS_BISAC.fullmatch(code):
        return [SubjectData(SubjectType.BISAC, match[1], name or None)]
    kind = next((kind for mark, kind in _SCHEMES.items() if mark in scheme), None)
    if kind in _CODED and code:
        return [SubjectData(kind, code, name or None)]
    if kind == SubjectType.AGE_RANGE:
        return [SubjectData(kind, code or name)]
    heading = name or (unquote(code.rstrip("/").rpartition("/")[2]) if _URI.match(code) else code)
    return [SubjectData(kind or (SubjectType.LCSH if "--" in heading else SubjectType.TAG), heading)]


def set_medium(record: Metadata, schema_type: str, content_types: Iterable[str]) -> None:
    """Set the medium from the stated type and the files offered, since some distributors call everything a book."""
    medium = _MEDIA.get(schema_type.rpartition("/")[2].lower())
    types = [each for each in content_types if "html" not in each]
    audio = any("audio" in each for each in types) and not any("epub" in each or "pdf" in each for each in types)
    record.medium = medium or (Medium.AUDIO if audio else Medium.BOOK)
    if record.medium == Medium.AUDIO:
        record.format = BookFormat.AUDIOBOOK
    elif record.medium == Medium.BOOK and any(re.search("epub|pdf|ebook", each) for each in types):
        record.format = BookFormat.EBOOK


def seconds(text: str) -> float | None:
    """Read a duration such as `5400`, `PT1H30M` or `1:30:00`."""
    if match := _DURATION.fullmatch(text):
        hours, minutes, rest = (int(part or 0) for part in (match.groups()[3:] if match[4] else match.groups()[:3]))
        return hours * 3600 + minutes * 60 + rest
    return float(text) if re.fullmatch(r"\d{1,9}(?:\.\d+)?", text) else None


def rating(value: float | None, best: float | None, count: float | None) -> list[MeasurementData]:
    """Convert a rating to 1 to 5 stars. With no scale, a value up to 1 is a share, as Library Simplified writes it."""
    found = [MeasurementData(Quantity.RATING_COUNT, count)] if count else []
    if value and not best and value <= 1 and not count:
        found.append(MeasurementData(Quantity.RATING, 1 + 4 * value))
    elif value and value <= (best or 5):
        found.append(MeasurementData(Quantity.RATING, max(1.0, 5 * value / (best or 5))))
    return found


def is_named(name: str) -> bool:
    """Tell whether this is a real name, and not what feeds write when they must name an author and have none."""
    return bool(name) and name != "[Unknown]"


def names_in(credit: str) -> list[str]:
    """Split a credit at `&` or `;`. A comma never splits, since a feed has an element for each person."""
    names = split_names(credit) if re.search(" & |;| and ", credit) else [credit]
    return [name for name in names if is_named(name)]
