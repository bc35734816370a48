"""A file of ISBNs: one on each line, alone or in any column of a table."""

import re
from pathlib import Path

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.records import Failed, ReadOptions, UnreadableFile
from core.bibliographic.formats.tables.cells import ungroup_isbns
from core.bibliographic.identifiers import parse_isbn
from core.platform.text import shorten

_CELLS = re.compile(r'[,;\t|"]')
_MEANT_AS_ISBN = re.compile(r"(?:[0-9][- ]?){9}|9[.,]7[89][0-9]*E\+?12", re.IGNORECASE)


def read_isbns(path: Path, options: ReadOptions) -> tuple[list[str], list[Failed]]:
    """Return the file's ISBNs as ISBN-13, and the lines at fault. A line with no long number is passed over."""
    file = InputFile(path, options, path.name)
    if not path.is_file():
        raise UnreadableFile(f"There is no file {path}.")
    if file.head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise UnreadableFile(f"{path.name} is a workbook. Save it as CSV or as plain text.")
    isbns, problems = [], []
    # Digits are the same in every code page, so an unknown one does no harm.
    for number, line in enumerate(file.lines(lenient=True), 1):
        if line is None:
            problems.append(Failed(number, file.too_large))
        elif isbn := _first_isbn(line) or _first_isbn(ungroup_isbns(line)):
            isbns.append(isbn)
        elif _MEANT_AS_ISBN.search(ungroup_isbns(line)):
            message = f"“{shorten(line, 60)}” holds no valid ISBN. It is misprinted, or a spreadsheet rounded it."
            problems.append(Failed(number, message))
    if not isbns:
        raise UnreadableFile(problems[0].message if problems else f"There is no ISBN in {file.name}.")
    return isbns, problems


def _first_isbn(line: str) -> str | None:
    cells = [cell.strip() for cell in _CELLS.split(line)]
    # A spreadsheet drops the zero that an ISBN-10 begins with.
    restored = (f"0{cell}" for cell in cells if re.fullmatch("[0-9]{8}[0-9Xx]", cell))
    return next(filter(None, map(parse_isbn, (*cells, *line.split(), *restored))), None)
