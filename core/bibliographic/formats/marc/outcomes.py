"""What becomes of each parsed record, whichever form it came in."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.marc.describe import describe
from core.bibliographic.formats.marc.items import ItemMapping
from core.bibliographic.formats.marc.people import authority
from core.bibliographic.formats.marc.provenance import unmarked
from core.bibliographic.formats.marc.record import MarcRecord
from core.bibliographic.formats.marc.unimarc import is_unimarc, to_marc21
from core.bibliographic.formats.records import Authority, Failed, Outcome, Record, Skipped, UnreadableFile
from core.bibliographic.values import ADD, REPLACE, CirculationData

_SAMPLE = 50


class Parsed(NamedTuple):
    position: int
    record: MarcRecord
    warnings: list[str]


def outcomes(found: Iterator[Parsed | Failed], file: InputFile) -> Iterator[Outcome]:
    mapping = ItemMapping.of(file.options.columns)
    opening, fault = _opening(found)
    source = file.source(_agency(each.record for each in opening if isinstance(each, Parsed)))
    for each in chain(opening, found):
        yield each if isinstance(each, Failed) else outcome(each, source, mapping)
    if fault:
        raise fault


def _opening(found: Iterator[Parsed | Failed]) -> tuple[list[Parsed | Failed], UnreadableFile | None]:
    """Read the first records. If the file breaks off among them, return the error beside them."""
    opening: list[Parsed | Failed] = []
    try:
        opening.extend(islice(found, _SAMPLE))
    except UnreadableFile as fault:
        return opening, fault
    return opening, None


def _agency(records: Iterable[MarcRecord]) -> str | None:
    """Return the 003 of most records. A file is one source, even where its records were copied from many."""
    agencies = Counter(record.control("003").strip() for record in records)
    return next((agency for agency, count in agencies.most_common(1) if 2 * count > agencies.total()), None)


def outcome(parsed: Parsed, source: str, mapping: ItemMapping | None = None) -> Outcome:
    position, record, warnings = parsed
    if record.leader[6] in "uvxy" and not record.all("245"):
        return Skipped(position, "This is a holdings record. Export the copies inside their titles' records.")
    if record.leader[6] == "z" and not record.all("245"):
        person = authority(record) if record.leader[5] not in "dsx" else None
        return Authority(position, source, person) if person else Skipped(position, "This heading names nobody.")
    if is_unimarc(record):
        record = to_marc21(record)
        warnings.append("The record is UNIMARC. Its main description was read, and its local fields were not.")
    record, exported_as = unmarked(record)
    metadata = describe(record, source)
    withdrawn = bool(metadata.circulation and metadata.circulation.withdrawn)
    if mapping:
        copies = mapping.items(record)
        metadata.circulation = CirculationData(items=copies, withdrawn=withdrawn) if copies or withdrawn else None
    if metadata.title:
        if not record.all("245"):
            warnings.append("The record has no title in field 245, so another of its titles stands in.")
        return Record(position, metadata, REPLACE, warnings, exported_as)
    if withdrawn and (metadata.primary_identifier or metadata.identifiers):
        # A bare notice of deletion must not wipe out the description that loans still show.
        metadata.marc = None
        return Record(position, metadata, ADD, warnings)
    return Failed(position, "The record has no title (field 245).")
