"""CSV, TSV and their kin. A broken row costs only itself."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

from core.bibliographic.formats.input_file import InputFile, megabytes, size_of
from core.bibliographic.formats.records import Failed, Outcome, UnreadableFile, WrongFormat
from core.bibliographic.formats.tables.header import NoHeader, find_header
from core.bibliographic.formats.tables.rows import Row, usual_width
from core.bibliographic.formats.tables.table import read_table

_SEPARATORS = ",\t;|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*$', re.I | re.M)
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")
_NOT_A_TABLE = re.compile(r"""\s*(?:<[?!a-zA-Z]|\{\s*["}]|\[\s*[\[{"\]]|%PDF|PK\x03\x04)""")
_DOCUMENT = re.compile(r"""^[ \t]*(?:<\?xml |<(?:feed|collection|ONIXMessage)\b|\{\s{0,40}"[^"\n]{1,40}" ?:)""", re.M)
_UNCLOSED = "A quotation mark on this line is not closed, or stands in the middle of a cell."

# The limit is the whole process's. Ours is on the record, and is kept by `_Lines`.
csv.field_size_limit(2**31 - 1)


def recognizes(file: InputFile) -> bool:
    text = file.text_head
    return bool(text) and not _NOT_A_TABLE.match(text) and len(_CONTROL.findall(text)) <= 2 + len(text) // 200


def recognizes_tabs(file: InputFile) -> bool:
    return recognizes(file) and _dialect(file)[0] == "\t"


def read(file: InputFile) -> Iterator[Outcome]:
    if not recognizes(file):
        raise WrongFormat(file.name, "a text table")
    separator, width = _dialect(file)
    rows = _rows(file.lines(), separator, width, file)
    try:
        # Spreadsheets separate with semicolons where the comma is the decimal mark.
        yield from read_table(rows, file, decimal_comma=separator == ";")
    except NoHeader:
        if not (start := _DOCUMENT.search(file.text_head)):
            raise
        line = file.text_head.count("\n", 0, start.start()) + 1
        raise UnreadableFile(
            f"{file.name} has other text in front of its {'JSON' if '{' in start[0] else 'XML'}, which starts on "
            f"line {line}. Remove that text, or fetch the file again."
        ) from None


def rows_of(file: InputFile) -> Iterator[Row | Failed]:
    """Yield the rows with their cells as they stand, before any is interpreted."""
    return _rows(file.lines(), *_dialect(file), file)


def _dialect(file: InputFile) -> tuple[str, int]:
    """Return the separator that gives the best header, or else the most even rows, and the cells in a row."""
    lines = [f"{line}\n" for line in re.split("\r\n?|\n", file.text_head)]
    hint = _EXCEL_HINT.match(file.text_head)

    def merit(separator: str) -> tuple[int, int, int]:
        found = list(islice(_rows(lines, separator, 0, file), 60))
        rows = [row for row in found if isinstance(row, Row)]
        width, header = usual_width(rows), find_header(rows, file.options.columns)
        # With the wrong separator, the quotation marks of most rows are out of place.
        trusted = len(found) < 10 or 2 * len(rows) > len(found)
        even = sum(len(row.cells) == width for row in rows) if width > 1 else 0
        if header:
            return header.known * trusted, even, len(header.cells)
        return 0, even, width

    merits = {separator: merit(separator) for separator in (hint[1] if hint else _SEPARATORS)}
    separator = max(merits, key=merits.__getitem__)
    return separator, merits[separator][2]


class _TooLong(csv.Error):
    pass


class _Lines:
    """Feeds the parser, and can take back the lines that an unclosed quote ran on into."""

    def __init__(self, lines: Iterable[str | None], limit: int) -> None:
        self._lines = iter(lines)
        self._again: deque[str | None] = deque()
        self._limit = limit
        self._size = 0
        self.taken: list[str | None] = []

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        # A line from the middle of such a run would only run on the same way, and the work would grow as its square.
        if self.taken and self._again:
            raise csv.Error
        line = self._again.popleft() if self._again else next(self._lines)
        self.taken.append(line)
        self._size += size_of(line or "")
        # The line break that ends a row is no part of it.
        if line is None or self._size - 1 > self._limit:
            raise _TooLong
        return line

    def start_row(self) -> None:
        self.taken, self._size = [], 0

    def keep_first(self) -> None:
        self._again.extendleft(reversed(self.taken[1:]))
        del self.taken[1:]


def _rows(lines: Iterable[str | None], separator: str, width: int, file: InputFile) -> Iterator[Row | Failed]:
    feed = _Lines(lines, file.options.max_record_bytes)
    parser = csv.reader(feed, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    while True:
        feed.start_row()
        fault = _UNCLOSED
        try:
            cells: list[str] | None = next(parser)
        except StopIteration:
            return
        except _TooLong:
            limit = megabytes(file.options.max_record_bytes)
            runs_on = f"A quotation mark on this line is not closed within {limit}, the limit for one record."
            cells, fault = None, runs_on if feed.taken[0] else file.too_large
        except csv.Error:
            cells = None
        if cells is None or (len(feed.taken) > 1 and _swallowed_rows(cells, feed.taken, separator, width)):
            cells = _forgiving(feed, separator, width)
        if cells is None:
            yield Failed(line, fault)
        elif any(cells := [cell.strip() for cell in cells]):
            yield Row(line, cells)
        line += len(feed.taken)


def _swallowed_rows(cells: list[str], lines: list[str | None], separator: str, width: int) -> bool:
    """Tell whether a cell of several lines is really whole rows, caught between two stray quotation marks."""
    like_rows = [(line or "").count(separator) >= width - 1 for line in lines]
    if width > 1 and len(cells) != width:
        return any(like_rows[1:])
    return width > 2 and len(lines) > 2 and all((line or "").count(separator) == width - 1 for line in lines)


def _forgiving(feed: _Lines, separator: str, width: int) -> list[str] | None:
    """Read one line whose quotation marks were not doubled, provided that it then has the right cells."""
    feed.keep_first()
    text = (feed.taken[0] or "").rstrip("\n")
    if separator == "\t" and text.count("\t") == width - 1:
        return [cell[1:-1] if re.fullmatch('"[^"]*"', cell) else cell for cell in text.split("\t")]
    end = f"(?:{re.escape(separator)}|$)"
    cell = re.compile(rf' *+(?:"(.*?)" *(?={end})|((?:"[^"]*"|(?!"))[^{re.escape(separator)}]*))')
    cells: list[str] = []
    position = 0
    while position <= len(text) and len(cells) <= width and (match := cell.match(text, position)):
        cells.append(match[2] if match[1] is None else match[1].replace('""', '"'))
        position = match.end() + 1
    # An odd quotation mark left inside a cell means that it ran on into its neighbour.
    whole = position > len(text) and not any(c.count('"') % 2 and f'{separator}"' in c for c in cells)
    return cells if text and whole and len(cells) == width else None
