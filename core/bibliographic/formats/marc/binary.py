"""Binary MARC (ISO 2709).

Stated lengths and offsets are wrong in many real files, so records and fields are found by their terminators.
"""

import re
from collections.abc import Iterator

import pymarc

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.marc.charsets import choose_decoder
from core.bibliographic.formats.marc.outcomes import Parsed, outcomes
from core.bibliographic.formats.marc.record import Field, MarcRecord, indicators
from core.bibliographic.formats.records import Failed, Outcome, WrongFormat
from core.platform.errors import InvalidInput
from core.platform.text import storable

_END_OF_RECORD, _END_OF_FIELD, _SUBFIELD = b"\x1d", b"\x1e", "\x1f"
_BETWEEN_RECORDS = b"\r\n\t\x00\x1a\xef\xbb\xbf"
_LEADER = re.compile(rb"[0-9 ]{5}[^\x1d-\x1f]{7}[0-9 ]{5}[^\x1d-\x1f]{7}")
_START = re.compile(_LEADER.pattern + rb"(?:[0-9A-Za-z]{3}[0-9]{9})+\x1e")
_ENTRIES_BACKWARDS = re.compile(rb"(?>(?:[0-9]{9}[0-9A-Za-z]{3})+)")
_DIRECTORY = re.compile(rb"(?:[ -~]{12})+")
_EXACT_DIRECTORY = re.compile(rb"00[0-9]{5}00000(?:[0-9]{12})*")
_LONGEST_FIELD, _LONGEST_RECORD = 9999, 99999


def recognizes(file: InputFile) -> bool:
    """Tell whether any of the first records is binary MARC, since the very first may be a broken one."""
    return any(_START.match(raw.lstrip(_BETWEEN_RECORDS)) for raw in file.head.split(_END_OF_RECORD)[:5])


def read(file: InputFile) -> Iterator[Outcome]:
    if _END_OF_FIELD not in file.head:
        raise WrongFormat(file.name, "binary MARC")
    return outcomes(_parse_all(file), file)


def _parse_all(file: InputFile) -> Iterator[Parsed | Failed]:
    for position, raw in enumerate(_raw_records(file), 1):
        warnings: list[str] = []
        try:
            if raw is None:
                raise InvalidInput(file.too_large)
            yield Parsed(position, _parse(raw, file.options.encoding, warnings), warnings)
        except UnicodeError:
            yield Failed(position, f"The record is not valid {file.options.encoding} text.")
        except InvalidInput as error:
            yield Failed(position, str(error))


def _raw_records(file: InputFile) -> Iterator[bytes | None]:
    """Yield the bytes of each record, or None for a record over the limit."""
    held, too_long = b"", False
    for chunk in file.chunks():
        *whole, held = (held + chunk).split(_END_OF_RECORD)
        for raw in whole:
            yield from [None] if too_long or len(raw) > file.options.max_record_bytes else _run_together(raw)
            too_long = False
        if len(held) > file.options.max_record_bytes:
            held, too_long = b"", True
    yield from [None] if too_long else _run_together(held)


def _run_together(raw: bytes) -> list[bytes]:
    """Split records that have run together because one lost its terminator."""
    raw = raw.lstrip(_BETWEEN_RECORDS)
    if not raw.strip():
        return []
    if raw[:5] == b"%05d" % (len(raw) + 1):
        return [raw]
    starts = sorted({0, *_leaders_in(raw)})
    return [raw[start:end] for start, end in zip(starts, [*starts[1:], len(raw)], strict=True)]


def _leaders_in(raw: bytes) -> Iterator[int]:
    """Yield where leaders begin. They are found backwards from a directory's end, which takes linear time."""
    end = -1
    for piece in raw.split(_END_OF_FIELD)[:-1]:
        end += len(piece) + 1
        entries = _ENTRIES_BACKWARDS.match(piece[::-1])
        places = range(end - entries.end() - 24, end - 24, 12) if entries else ()
        start = next((at for at in places if at >= 0 and _LEADER.match(raw, at)), None)
        # Leaders end in `4500`. Without it this is more likely to be a damaged directory than another record.
        if start is not None and raw[start + 20 : start + 22] == b"45":
            yield start


def _parse(raw: bytes, encoding: str | None, warnings: list[str]) -> MarcRecord:
    head, _, body = raw.partition(_END_OF_FIELD)
    entries = _directory(head, warnings)
    tagged = [(e[:3].decode(), data) for e, data in zip(entries, _field_data(entries, body), strict=True)]
    language = next((data[35:38].decode("latin-1") for tag, data in tagged if tag == "008"), "")
    decode = choose_decoder(raw, encoding, language, warnings)
    fields = (parse_field(tag, decode(data)) for tag, data in tagged)
    record = MarcRecord(re.sub(rb"[^ -~]", b" ", raw[:24]).decode(), fields)
    if any("\ufffd" in each.joined("abnp") for each in record.all("100", "110", "245")):
        warnings.append("Some characters of the title or the author's name could not be read.")
    return record


def _directory(head: bytes, warnings: list[str]) -> list[bytes]:
    """Split the directory into entries, from its end, so that a leader of the wrong length shifts no tag."""
    directory = head[24:]
    if spare := len(directory) % 12:
        # A leader that is one short has taken the first digit of the first tag, which is always a zero.
        directory = b"0" + directory if spare == 11 else directory[spare:]
        warnings.append("The record's leader has the wrong length. Its fields were read all the same.")
    if not (_EXACT_DIRECTORY if spare else _DIRECTORY).fullmatch(directory):
        raise InvalidInput("The record is damaged: its directory of fields cannot be read.")
    return [directory[start : start + 12] for start in range(0, len(directory), 12)]


def _field_data(entries: list[bytes], body: bytes) -> list[bytes]:
    """Return the data of each directory entry."""
    places = [(int(e[7:]), int(e[3:7])) for e in entries if e[3:].isdigit()]
    fields = [body[start : start + length] for start, length in places]
    starts_well = all(not start or body[start - 1 : start] == _END_OF_FIELD for start, _ in places)
    if len(fields) == len(entries) and starts_well and all(f.endswith(_END_OF_FIELD) for f in fields):
        return [data[:-1] for data in fields]
    # Whoever changed the encoding did not recount. The fields are still there, in the order of their offsets.
    *fields, rest = body.split(_END_OF_FIELD)
    if len(fields) != len(entries) or rest.strip():
        raise InvalidInput(f"The record is damaged or cut short: it lists {len(entries)} fields and has {len(fields)}.")
    in_order = len(places) < len(entries) or len(body) > _LONGEST_RECORD
    order = range(len(entries)) if in_order else sorted(range(len(entries)), key=places.__getitem__)
    return [data for _, data in sorted(zip(order, fields, strict=True))]


def parse_field(tag: str, text: str) -> Field:
    head, *parts = text.split(_SUBFIELD)
    if tag < "010" or (not parts and not tag.isdigit()):
        # Positions count in a control field, so what cannot be stored leaves a blank.
        return Field(tag, data="".join(c if c.isprintable() else " " for c in text))
    # Text that no subfield code introduces was meant as the first subfield.
    subfields = [("a", storable(head[2:]))] if head[2:].strip() else []
    subfields += [(part[0], storable(part[1:])) for part in parts if part and "!" <= part[0] <= "~"]
    return Field(tag, indicators(head[:1], head[1:2]), subfields)


def encode(record: MarcRecord) -> bytes:
    """Write a record in UTF-8. pymarc does not check the format's limits, so what has no room is cut first:
    the end of a long field, and then the longest fields of a long record."""
    written = record.to_pymarc()
    sizes = {id(each): 12 + _cut_to_fit(each) for each in written.fields}
    excess = 26 + sum(sizes.values()) - _LONGEST_RECORD
    by_priority = sorted(written.fields, key=lambda each: (each.tag >= "300", sizes[id(each)]))
    while excess > 0:
        excess -= sizes.pop(id(by_priority.pop()))
    written.fields = [each for each in written.fields if id(each) in sizes]
    return bytes(written.as_marc())


def _cut_to_fit(field: pymarc.Field) -> int:
    """Shorten a field to what the format has room for, and return its size in bytes."""
    data = field.as_marc("utf-8")
    if len(data) > _LONGEST_FIELD:
        text = data[: _LONGEST_FIELD - 1].decode(errors="ignore")
        field.data = text
        field.subfields = [pymarc.Subfield(part[0], part[1:]) for part in text.split(_SUBFIELD)[1:] if part]
        data = field.as_marc("utf-8")
    return len(data)
