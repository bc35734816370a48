"""Finding the header of a table, and working out what each column means."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from core.bibliographic.formats.records import UnreadableFile
from core.bibliographic.formats.tables.columns import (
    EXPORTS,
    HEADINGS,
    MEANINGS,
    NAMES_A_BOOK,
    PLAIN,
    SEVERAL,
    TITLE_STAND_INS,
    Export,
)
from core.bibliographic.formats.tables.rows import Row, heading_key, usual_width

MARC_HEADING = re.compile(r"(?i)=?(?:marc ?|tag ?)?(\d{3}|LDR|leader)\s*+([\d\\#_]{2})?((?>(?:[$|_]?[a-z]|\$\d|\s)*))")
NO_COLUMN = "-"
"""Chosen for one of our columns, it leaves out whatever the header gives for it."""
AND = "+"
"""Joins the columns that are chosen for one of ours."""
_ROWS_ABOVE = 30


class NoHeader(UnreadableFile):
    """Nothing tells which column is which."""


@dataclass(frozen=True, slots=True)
class Header:
    line: int
    cells: list[str]
    known: int
    """How many of the cells are understood."""

    @property
    def keys(self) -> list[str]:
        return [heading_key(cell) for cell in self.cells]

    @property
    def export(self) -> Export:
        return next((export for export in EXPORTS if export.marks <= {*self.keys}), PLAIN)


def find_header(rows: Sequence[Row], chosen: Mapping[str, str]) -> Header | None:
    """Find the row near the top that names the most columns, among them one that tells which book a row is."""
    theirs = {part for each in chosen.values() for part in (each, *each.split(AND))}
    named = {heading_key(each) for each in theirs if each != NO_COLUMN and not _is_number(each)} - {""}
    best: Header | None = None
    for number, row in enumerate(rows[:_ROWS_ABOVE]):
        known = _known_columns(row.cells, named, mapped=bool(chosen))
        below = rows[number + 1 :]
        width = len(row.cells) if row.padded or not below else usual_width(below)
        fits = (width > 1) == (len(row.cells) > 1) or (number == 0 and len(row.cells) == 1)
        # One familiar word could be a book's title, or a caption, unless it is in the table's first row.
        opens_table = all(len(above.cells) < max(len(row.cells), 2) for above in rows[:number])
        if known > (best.known if best else 0) and fits and (known > 1 or opens_table):
            best = Header(row.line, row.cells, known)
    return best


def has_marc_tags(cells: Sequence[str]) -> bool:
    tags = [match[1] for cell in cells if (match := MARC_HEADING.fullmatch(cell))]
    return "245" in tags and 2 * len(tags) > len([*filter(None, cells)])


def _known_columns(cells: list[str], named: set[str], *, mapped: bool) -> int:
    if has_marc_tags(cells):
        return len(cells)
    keys = [heading_key(cell) for cell in cells]
    meanings = {HEADINGS[key][0] for key in keys if key in HEADINGS}
    if "authors" in meanings and any(key in TITLE_STAND_INS for key in keys):
        meanings.add("title")
    hits = len(named.intersection(keys))
    # By itself an `id` could as well be a patron's or an invoice's.
    of_books = meanings & {"title", "isbn"} or "gutenbergauthorid" in keys
    return len(meanings) + 2 * hits if of_books or hits or (mapped and len(meanings) > 1) else 0


def map_columns(header: Header | None, chosen: Mapping[str, str], first: Row) -> dict[str, list[int]]:
    """Map each meaning to its columns, the best first. What the user chose overrides the headers."""
    keys = header.keys if header else []
    settled = {_meaning(ours) for ours in chosen}
    picked = _picked(chosen, header, first)
    taken = {column for among in picked.values() for column in among}
    own = header.export.headings if header else {}
    found = []
    for column, key in enumerate(keys):
        # Calibre's custom columns open with `#`, and can have any name.
        custom = header and header.cells[column].startswith("#") and column
        meaning, preference = (own[key], 0) if key in own else HEADINGS.get(key, (None, 0))
        if meaning and not custom and meaning not in settled and column not in taken:
            found.append((preference, column, meaning))
    columns = {meaning: list(among) for meaning, among in picked.items()}
    for _, column, meaning in sorted(found):
        columns.setdefault(meaning, []).append(column)
    if "title" not in columns and (names := [n for n, key in enumerate(keys) if key in TITLE_STAND_INS]):
        columns["title"] = names[:1]
    if "first_published" in columns:
        if "published" in columns and "published" not in picked:
            columns.setdefault("issued", columns.pop("published"))
        columns.setdefault("published", []).extend(columns.pop("first_published"))
    if not NAMES_A_BOOK & columns.keys():
        raise no_header(Row(header.line, header.cells) if header else first)
    return columns


def _picked(chosen: Mapping[str, str], header: Header | None, first: Row) -> dict[str, list[int]]:
    """Find the columns that the user chose. Several for a meaning that has one value are refused."""
    picked: dict[str, list[int]] = {}
    for ours, theirs in chosen.items():
        if theirs != NO_COLUMN:
            among = picked.setdefault(_meaning(ours), [])
            for part in parts_of(theirs, header.cells if header else []):
                if (column := _column(ours, part, header, first)) not in among:
                    among.append(column)
    for meaning, among in picked.items():
        if len(among) > 1 and meaning not in SEVERAL:
            numbers = " and ".join(str(column + 1) for column in among)
            raise UnreadableFile(
                f"Columns {numbers} are chosen for {meaning}, which has one value. Choose one of them."
            )
    return picked


def parts_of(theirs: str, headings: Sequence[str]) -> list[str]:
    """Split a choice of several columns. A heading that has the joining mark in it stays whole."""
    if AND not in theirs or theirs.strip().casefold() in map(str.casefold, headings):
        return [theirs]
    return [part.strip() for part in theirs.split(AND)]


def join_choices(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Make a mapping of pairs of our column and the file's, in which one of ours may come several times."""
    joined: dict[str, list[str]] = {}
    for ours, theirs in pairs:
        joined.setdefault(ours, []).append(theirs)
    return {
        ours: AND.join(dict.fromkeys(each for each in among if each != NO_COLUMN)) or NO_COLUMN
        for ours, among in joined.items()
    }


def no_header(row: Row) -> NoHeader:
    return NoHeader(
        "No header names a title or ISBN column. Say which column is which, by header or by number. "
        f"Line {row.line} has: {_listed(row.cells)}.",
        advice="--column does that, as in --column title=1 --column authors=2.",
    )


def _is_number(theirs: str) -> bool:
    return bool(re.fullmatch("[0-9]{1,4}", theirs.strip()))


def _meaning(ours: str) -> str:
    if heading_key(ours) in HEADINGS:
        return HEADINGS[heading_key(ours)][0]
    nearest = get_close_matches(ours.lower(), MEANINGS, n=1)
    hint = f"Did you mean {nearest[0]}?" if nearest else f"They are: {', '.join(MEANINGS)}."
    raise UnreadableFile(f"“{ours}” is not a column that can be imported. {hint}")


def _column(ours: str, theirs: str, header: Header | None, first: Row) -> int:
    cells = header.cells if header else first.cells
    if header and theirs.strip() in cells:
        return cells.index(theirs.strip())
    if _is_number(theirs) and 1 <= int(theirs) <= len(cells):
        return int(theirs) - 1
    if header and heading_key(theirs) in filter(None, header.keys):
        return header.keys.index(heading_key(theirs))
    raise NoHeader(f"There is no column “{theirs}” for {ours}. The columns are: {_listed(cells)}.")


def _listed(cells: list[str]) -> str:
    shown = (" ".join(cell[:200].split()) for cell in cells[:40])
    return ", ".join(f"{n} “{cell[:30]}{'…' * (len(cell) > 30)}”" for n, cell in enumerate(shown, 1))
