"""Field 884, by which a record that we exported is known when it comes back."""

from core.bibliographic.formats.marc.record import Field, MarcRecord
from core.bibliographic.identifiers import IdentifierType, to_urn
from core.bibliographic.values import IdentifierData

_PROCESS = "Stacklane export"


def marked(record: MarcRecord, own: IdentifierData | None) -> MarcRecord:
    """Add the field, with the URN of the record's work."""
    if own is None:
        return record
    place = next((n for n, each in enumerate(record.fields) if "884" < each.tag <= "999"), len(record.fields))
    mark = Field.of("884", "  ", ("a", _PROCESS), ("k", to_urn(own.type, own.value)))
    return MarcRecord(record.leader, [*record.fields[:place], mark, *record.fields[place:]])


def unmarked(record: MarcRecord) -> tuple[MarcRecord, IdentifierData | None]:
    """Take the field off, and return the identifier that it gives."""
    marks = [each for each in record.all("884") if each.first("a") == _PROCESS]
    if not marks:
        return record, None
    rest = MarcRecord(record.leader, [each for each in record.fields if each not in marks])
    return rest, IdentifierData(IdentifierType.URI, marks[0].first("k"))
