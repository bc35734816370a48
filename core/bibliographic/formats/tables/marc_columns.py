"""Tables whose columns are MARC fields, such as `245 $a$b`, as MarcEdit exports them."""

import re
from collections.abc import Callable, Sequence

from core.bibliographic.formats.marc.outcomes import Parsed, outcome
from core.bibliographic.formats.marc.record import BOOK_LEADER, Field, MarcRecord, indicators
from core.bibliographic.formats.records import Outcome
from core.bibliographic.formats.tables.cells import plain_digits, restore_zeros, unwrap
from core.bibliographic.formats.tables.header import MARC_HEADING
from core.bibliographic.formats.tables.rows import Row

_MARKED = re.compile(r"(?:=\d{3}\s{1,8})?([\d\\#_ ]{2})?\s*+(\$[a-z0-9].*)", re.S)
_REPEATS = re.compile("020|022|024|035|6..|7..|856")
# The punctuation that stands before each subfield shows where a joined cell was joined.
_OPENED_BY = {
    "245": {"b": r"(?<= [:=;])\s", "c": r"(?<= /)\s"},
    "26": {"b": r"(?<=:)\s", "c": r"(?<=,)\s(?=\D{0,2}\d{4}\D*$)"},
    "4": {"v": r"(?<=;)\s"},
    "8": {"v": r"(?<=;)\s"},
}


def reader(headings: Sequence[str], source: str) -> Callable[[Row], Outcome]:
    columns = [(place, match) for place, cell in enumerate(headings) if (match := MARC_HEADING.fullmatch(cell))]

    def read(row: Row) -> Outcome:
        leader, fields = BOOK_LEADER, list[Field]()
        for place, heading in columns:
            tag, cell = heading[1], unwrap(row.cells[place])
            if cell and not tag.isdigit():
                leader = cell.replace("\\", " ")
            elif cell and tag < "010":
                fields.append(Field(tag, data=cell.replace("\\", " ")))
            elif cell:
                codes = re.findall(r"[a-z]|(?<=\$)\d", heading[3].lower()) or ["u" if tag == "856" else "a"]
                _add(fields, [_field(tag, heading[2] or "", codes, value) for value in _repeats(tag, cell)])
        return outcome(Parsed(row.line, MarcRecord(leader, fields), []), source)

    return read


def _repeats(tag: str, cell: str) -> list[str]:
    if tag == "856" and "$" not in cell:
        return re.split(r"(?<![;|\s])[;|\s]++(?=https?://)", cell)
    return re.split(r"[;|]|\s(?=\(OCoLC\))", cell) if _REPEATS.fullmatch(tag) else [cell]


def _field(tag: str, stated: str, codes: list[str], cell: str) -> Field:
    if marked := _MARKED.fullmatch(cell):
        stated = marked[1] or stated
        subfields = [(part[0], part[1:]) for part in marked[2].split("$") if part]
    else:
        subfields = _unjoined(tag, codes, restore_zeros(plain_digits(cell) or cell) if tag == "020" else cell)
    # With no indicator given, a subject is taken for what nearly all are: the Library of Congress's.
    return Field(tag, indicators(stated[:1], stated[1:] or ("0" if tag in ("650", "651") else "")), subfields)


def _unjoined(tag: str, codes: list[str], cell: str) -> list[tuple[str, str]]:
    marks = next((marks for start, marks in _OPENED_BY.items() if tag.startswith(start)), {})
    subfields = [(codes[0], cell)]
    for code, mark in marks.items() if codes[0] == "a" else ():
        last_code, text = subfields[-1]
        before, *after = re.split(mark, text, maxsplit=1)
        subfields[-1:] = [(last_code, before), *((code, rest) for rest in after)]
    return subfields


def _add(fields: list[Field], found: list[Field]) -> None:
    """Add fields to a record, merging those from columns such as `245$a` and `245$b`."""
    same = [each for each in fields if each.tag == found[0].tag]
    for number, new in enumerate(found):
        if number < len(same) and new.subfields and not same[number].first(new.subfields[0][0]):
            same[number].subfields += new.subfields
        else:
            fields.append(new)
