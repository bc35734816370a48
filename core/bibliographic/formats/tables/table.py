"""From rows to records: choosing the layout, and setting aside the rows that are no books."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.records import Authority, Failed, Outcome, Record, Skipped
from core.bibliographic.formats.tables import gutenberg, marc_columns
from core.bibliographic.formats.tables.books import BookRows
from core.bibliographic.formats.tables.cells import plain_digits, restore_zeros, split_isbns
from core.bibliographic.formats.tables.columns import PLAIN
from core.bibliographic.formats.tables.header import (
    Header,
    NoHeader,
    find_header,
    has_marc_tags,
    map_columns,
    no_header,
)
from core.bibliographic.formats.tables.rows import Row, usual_width
from core.bibliographic.identifiers import parse_isbn
from core.platform.text import words

_SAMPLE_ROWS = 500
_SAMPLE_CHARACTERS = 2_000_000
_TOTAL = re.compile(
    r"(?i)(?:(?:grand |sub)?totals?|summe?|gesamt)\b:?(?:[\s\d.,:'’$€£%-]|e\+|rows|books|titles|items)*"
)
_UNIT = re.compile(r"[(\[].{1,30}[)\]]|[^\w\s]{1,3}|[a-z./ -]{1,12}|[A-Z]{3}|[YMD./-]{4,10}")


def read_table(rows: Iterator[Row | Failed], file: InputFile, *, decimal_comma: bool = False) -> Iterator[Outcome]:
    opening = _opening(rows)
    sample = [row for row in opening if isinstance(row, Row)]
    if not sample:
        raise NoHeader(f"{file.name} has no row that can be read.")
    header = find_header(sample, file.options.columns)
    body = [row for row in sample if not header or row.line > header.line]
    width = usual_width(body)
    first = next((row for row in body if len(row.cells) == width), sample[0])
    if not header and not file.options.columns:
        raise no_header(first)
    if not header:
        width = max(len(row.cells) for row in body) if first.padded else width
        file.notices.append(
            f"No header was found, so line {first.line} was read as a book. "
            "If it is a header, say by its words which column is which."
        )
    shape = _Shape(len(header.cells) if header else width, width)
    convert = _layout(header, body, shape, file, decimal_comma)
    start = header.line + 1 if header else sample[0].line if first.padded else first.line
    for row in chain(opening, rows):
        if isinstance(row, Failed):
            yield row
        elif row.line >= start:
            outcome = _aside(row, header) or shape.read(row, convert)
            if header and body and row is body[0] and _gives_units(row, outcome):
                outcome = Skipped(row.line, "This line gives the columns' units, and is not a book.")
            yield outcome
        elif not header or (row.line < header.line and sum(map(bool, row.cells)) >= max(shape.width, 3)):
            yield Skipped(row.line, "This line is above the table.")


def _opening(rows: Iterator[Row | Failed]) -> list[Row | Failed]:
    """Read the first rows, which show the header and the conventions of the file."""
    opening, size = [], 0
    for row in islice(rows, _SAMPLE_ROWS):
        opening.append(row)
        size += sum(map(len, row.cells)) if isinstance(row, Row) else 0
        if size > _SAMPLE_CHARACTERS and len(opening) > 2:
            break
    return opening


def _layout(
    header: Header | None, body: list[Row], shape: "_Shape", file: InputFile, decimal_comma: bool
) -> Callable[[Row], Outcome]:
    chosen = file.options.columns
    if header and not chosen:
        if gutenberg.is_catalog(header.keys):
            shape.fewest = shape.needed = sum(map(bool, header.cells))
            return gutenberg.catalog_reader(header.keys, file.source(gutenberg.SOURCE), body)
        if has_marc_tags(header.cells):
            return marc_columns.reader(header.cells, file.source())
        if gutenberg.is_authors(header.keys):
            return gutenberg.authors_reader(header.keys, file.source(gutenberg.SOURCE))
    first = next((row for row in body if len(row.cells) == shape.width), Row(1, []))
    columns = map_columns(header, chosen, first)
    shape.needed = 1 + max(chain(*columns.values()))
    file.counts_copies |= bool({"copies", "barcode"} & columns.keys())
    return BookRows(columns, header.export if header else PLAIN, file.source(), body, decimal_comma).read


class _Shape:
    """How many cells a row should have. One with more or fewer may have its values in the wrong columns."""

    def __init__(self, width: int, usual: int) -> None:
        self.width = width
        self.usual = usual
        self.needed = width
        # People who type a table leave out empty cells at the end, but half a row is a broken row.
        self.fewest = min(usual, max(2, (width + 1) // 2), width)

    def read(self, row: Row, convert: Callable[[Row], Outcome]) -> Outcome:
        count = len(row.cells)
        if count == self.width:
            return convert(row)
        mismatch = f"The row has {count} {'cell' if count == 1 else 'cells'} and the table has {self.width}."
        if not row.padded and any(row.cells[self.width :]):
            return Failed(row.line, f"{mismatch} Put a value that contains the separator in quotation marks.")
        if not row.padded and count < self.fewest:
            return Failed(row.line, mismatch)
        outcome = convert(Row(row.line, row.cells + [""] * (self.width - count)))
        doubtful = count != self.usual and not self.needed <= count < self.width and not row.padded
        if doubtful and isinstance(outcome, Record):
            outcome.warnings.append(f"{mismatch} Check that its values are in the right columns.")
        return outcome


def _aside(row: Row, header: Header | None) -> Skipped | None:
    if header and row.cells == header.cells:
        return Skipped(row.line, "This line repeats the header.")
    if len(row.cells) == 1 and not any(map(str.isalnum, row.cells[0])) and len(row.cells[0]) > 2:
        return Skipped(row.line, "This line is a rule, not a book.")
    if _TOTAL.match(row.cells[0] or next(filter(None, row.cells))):
        filled = " ".join(filter(None, row.cells))
        if _TOTAL.fullmatch(filled) and len(row.cells) > 1 and not any(map(_has_isbn, row.cells)):
            return Skipped(row.line, "This line is a total, not a book.")
    return None


def _has_isbn(cell: str) -> bool:
    """Tell whether a cell holds a valid ISBN, and not the sum that a spreadsheet makes of a column of them."""
    return any(parse_isbn(restore_zeros(plain_digits(part) or "")) for part in split_isbns(cell))


def _gives_units(row: Row, outcome: Outcome) -> bool:
    """Tell whether a row gives the columns' units. One with a title or a number is a book, however short its cells."""
    if isinstance(outcome, Record):
        title, number = outcome.metadata.title, outcome.metadata.primary_identifier
        if words(title or "") or (number and words(number.value)):
            return False
    return not isinstance(outcome, Authority) and all(map(_UNIT.fullmatch, filter(None, row.cells)))
