r"""MARC's text form, as MarcEdit and MARCBreaker write it: `=245  10$aTitle`, with `\` for a blank."""

import re
from collections.abc import Iterator

from core.bibliographic.formats.input_file import InputFile, size_of
from core.bibliographic.formats.marc.binary import parse_field
from core.bibliographic.formats.marc.mnemonics import decode_mnemonics
from core.bibliographic.formats.marc.outcomes import Parsed, outcomes
from core.bibliographic.formats.marc.record import BOOK_LEADER, MarcRecord
from core.bibliographic.formats.records import Failed, Outcome, WrongFormat

_START = re.compile(r"\s*=(?:LDR|[0-9]{3})[ \xa0]{2}")
# Pasting from a mail or a web page indents lines, and turns spaces into no-break ones.
_FIELD = re.compile(r"\s*=([0-9A-Za-z]{3})(?:[ \xa0]{1,2}|$)")
_BURIED_FIELD = re.compile(r"=[0-9]{3}[ \xa0]{2}[0-9\\ \xa0]{2}\$")
_LEADERS = ("LDR", "000")


def recognizes(file: InputFile) -> bool:
    return bool(_START.match(file.text_head))


def read(file: InputFile) -> Iterator[Outcome]:
    if not any(map(_FIELD.match, file.text_head.splitlines())):
        raise WrongFormat(file.name, "MARC's text form")
    parsed = (
        Failed(position, file.too_large) if lines is None else _parse(position, lines)
        for position, lines in enumerate(_records(file), 1)
    )
    return outcomes(parsed, file)


def _records(file: InputFile) -> Iterator[list[str] | None]:
    """Yield the lines of each record, which an empty line or the next leader ends, or None for one over the limit."""
    limit = file.options.max_record_bytes
    lines: list[str] = []
    size = 0
    for line in file.lines():
        is_empty = line is not None and not line.strip(" \xa0\t\n\x1a")
        start = _FIELD.match(line or "")
        if size and (is_empty or (start and start[1] in _LEADERS)):
            yield lines if size <= limit else None
            lines, size = [], 0
        if not is_empty:
            size += limit + 1 if line is None else size_of(line)
            lines += [line.rstrip("\n")] if line and size <= limit else []
    if size:
        yield lines if size <= limit else None


def _parse(position: int, lines: list[str]) -> Parsed | Failed:
    tagged: list[tuple[str, list[str]]] = []
    for line in lines:
        if start := _FIELD.match(line):
            tagged.append((start[1], [line[start.end() :]]))
        elif tagged and not line.startswith("=") and not _BURIED_FIELD.search(line):
            # A long field may go on over several lines.
            tagged[-1][1].append(line)
        else:
            return Failed(position, f"“{line[:40]}” does not open with a tag, as “=245  10$aTitle” does.")
    leader, fields = BOOK_LEADER, []
    for tag, parts in tagged:
        text = " ".join(parts)
        if tag in _LEADERS:
            leader = re.sub(r"[^ -\[\]-~]", " ", text)
        else:
            marked = text.replace("\\", " ") if tag < "010" else text.replace("$", "\x1f")
            fields.append(parse_field(tag, decode_mnemonics(marked)))
    return Parsed(position, MarcRecord(leader, fields), [])
