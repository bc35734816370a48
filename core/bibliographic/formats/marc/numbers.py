"""The identifiers of a record."""

import re
from collections.abc import Iterator

from core.bibliographic import identifiers
from core.bibliographic.formats.marc.record import MarcRecord
from core.bibliographic.identifiers import IdentifierType, InvalidIdentifier, local_type, parse_isbn
from core.bibliographic.values import IdentifierData

_OF_A_SET = re.compile(r"(?i)\b(?:set|obra completa|gesamtwerk)\b")
_OTHER_SCHEMES = {"doi": IdentifierType.DOI, "uri": IdentifierType.URI, "urn": IdentifierType.URI}


def control_number(record: MarcRecord, source: str) -> IdentifierData | None:
    """Return the record's own number, which is unique only within the source and the agency that gave it."""
    number, agency = record.control("001").strip(), record.control("003").strip()
    if re.match("(?i)urn:|https?://", number):
        return IdentifierData(IdentifierType.URI, number)
    if number:
        return IdentifierData(local_type(source if agency in ("", source) else f"{source} {agency}"), number)
    if record.first("999", "c").isdigit() and record.first("999", "d").isdigit():
        return IdentifierData(local_type(f"{source} Koha"), record.first("999", "c"))
    if re.fullmatch(r"\.b\d+x?", record.first("907", "a")):
        return IdentifierData(local_type(source), record.first("907", "a"))
    return None


def standard_numbers(record: MarcRecord) -> list[IdentifierData]:
    return [*_isbns(record), *_oclc_numbers(record), *_other_numbers(record)]


def _isbns(record: MarcRecord) -> Iterator[IdentifierData]:
    for entry in record.all("020"):
        # A set's ISBN is on each of its volumes, and `$z` is cancelled or belongs to another edition.
        certain = not _OF_A_SET.search(entry.joined("aq"))
        for code, strength in (("a", float(certain)), ("z", 0.0)):
            for text in entry.values(code):
                if number := parse_isbn(text) or "".join(re.findall(r"^[0-9][0-9Xx -]{4,}", text)).strip():
                    yield IdentifierData(IdentifierType.ISBN, number, strength)


def _oclc_numbers(record: MarcRecord) -> Iterator[IdentifierData]:
    own = record.control("001").strip()
    stated = [value for entry in record.all("035") for value in entry.values("a")]
    numbers = [value for value in stated if value.lower().startswith(("(ocolc)", "ocm", "ocn"))]
    # Systems that renumber their records often leave the 003, so that a bare 001 is no OCLC number for sure.
    if re.match(r"oc[mn]\d|on\d{10}", own) or (record.control("003").strip() == "OCoLC" and not numbers):
        yield from _if_valid(IdentifierType.OCLC, own, 0.0 if own.isdigit() else 1.0)
    for number in numbers:
        yield from _if_valid(IdentifierType.OCLC, number)


def _other_numbers(record: MarcRecord) -> Iterator[IdentifierData]:
    yield from _if_valid(IdentifierType.LCCN, record.first("010", "a"))
    for entry in record.all("022"):
        # On a monograph it is the number of the series, which all of its books share.
        yield from _if_valid(IdentifierType.ISSN, entry.first("a"), float(record.leader[7] in "is"))
    for entry in record.all("024"):
        number, scheme = entry.first("a"), entry.first("2").lower()
        if entry.indicators[0] in "13":
            yield from _if_valid(IdentifierType.ISBN if parse_isbn(number) else IdentifierType.UPC, number)
        elif scheme in _OTHER_SCHEMES:
            yield from _if_valid(_OTHER_SCHEMES[scheme], number)


def _if_valid(kind: str, value: str, strength: float = 1.0) -> list[IdentifierData]:
    """Return the identifier if it is valid. These fields collect local numbers too, which are worth no warning."""
    try:
        return [IdentifierData(*identifiers.normalize(kind, value), strength)]
    except InvalidIdentifier:
        return []
