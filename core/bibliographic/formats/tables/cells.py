"""The values in cells, as people type them and as spreadsheets mangle them."""

import math
import re
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal

from core.bibliographic.dates import day_comes_first, is_ambiguous, parse_date
from core.bibliographic.identifiers import parse_isbn
from core.platform.text import normal_form

_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")
_BLANK = frozenset({"", "-", "–", "—", "?", "na", "n/a", "nan", "none", "null", "unknown", "n.d.", "nd", "\\n"})
_DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}(?:([,. '’])[0-9]{3})(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?")
_SCIENTIFIC = re.compile(r"[0-9][.,]([0-9]+)[eE]\+?[0-9]{1,2}")
_GROUPED_LONG = re.compile(r"(?<![0-9])[0-9]{1,3}([,. '’\xa0\u202f])[0-9]{3}(?:\1[0-9]{3}){1,3}(?![0-9])")
_SERIAL = re.compile(r"[1-6][0-9]{4}(?:\.0+)?")
_EARLY_SERIAL = re.compile(r"(?:[1-9][0-9]{1,2}|2[2-9][0-9]{2}|[3-9][0-9]{3})(?:\.0+)?")
"""A day before 1928 that is no likely year."""
_NO_DATE = re.compile(r"0+|0000-00-00.*|0(?:001|10[01])-\d\d-\d\d.*")


def guard(cell: str) -> str:
    """Keep a spreadsheet from running the cell as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unwrap(cell: str) -> str:
    """Undo `guard`, and the `="0306406152"` with which exports keep a number's zeros."""
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2 else cell


def is_blank(cell: str) -> bool:
    """Tell whether a cell of numbers, dates or codes says nothing, as `None` does. Titles must not be tested so."""
    return cell.lower() in _BLANK


def parse_number(cell: str, *, decimal_marks: str = ".") -> float | None:
    """Read a number in any common spelling. `decimal_marks` settles `1.234` and `1,234`, which could be either."""
    if cell.isascii() and cell.isdigit() and len(cell) < 16:
        return float(cell)
    text = normal_form("NFKC", cell)
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped[3] or grouped[2] not in decimal_marks or text.count(grouped[2]) > 1):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    text = text.replace(",", ".")
    return float(text) if _DECIMAL.fullmatch(text) and math.isfinite(float(text)) else None


def plain_digits(cell: str) -> str | None:
    """Recover an identifier that a spreadsheet took for a number, or return None if digits were rounded away."""
    if scientific := _SCIENTIFIC.fullmatch(cell):
        number = Decimal(cell.replace(",", "."))
        return str(int(number)) if len(scientific[1]) >= number.adjusted() else None
    # Full stops and spaces can belong to an identifier.
    if re.fullmatch("[1-9][0-9]{0,2}(?:[,'’\xa0\u202f][0-9]{3})+", cell):
        return re.sub("[^0-9]", "", cell)
    return re.sub(r"^([0-9]+)[.,]0$", r"\1", cell)


def ungroup_isbns(text: str) -> str:
    """Remove the thousands separators that a spreadsheet puts into an ISBN that it takes for a number."""

    def ungrouped(match: re.Match[str]) -> str:
        digits = match[0].replace(match[1], "")
        return digits if len(digits) in (10, 13) or parse_isbn(restore_zeros(digits)) else match[0]

    return _GROUPED_LONG.sub(ungrouped, text)


def split_isbns(cell: str) -> list[str]:
    if _SCIENTIFIC.fullmatch(cell):
        return [cell]
    bare = re.sub(r"\([^()]*\)|[\[\]'\"]", " ", ungroup_isbns(normal_form("NFKC", cell)))
    parts = re.split(r"[;|/\n]|,(?!00?$)|(?<=[0-9]{9}[0-9Xx])\s+(?=[0-9]{9})", bare)
    return [part for part in map(str.strip, parts) if not is_blank(part)]


def restore_zeros(isbn: str) -> str:
    """Put back the leading zeros that a spreadsheet dropped, if the check digit then fits."""
    padded = isbn.zfill(10)
    return padded if re.fullmatch("[0-9]{6,8}[0-9Xx]", isbn) and parse_isbn(padded) else isbn


def day_order(cells: Iterable[str]) -> bool | None:
    """Tell whether a file's dates put the day first, or return None unless those that show it all agree."""
    orders = {day_comes_first(cell) for cell in cells} - {None}
    return orders.pop() if len(orders) == 1 else None


def has_serials(cells: Iterable[str]) -> bool | None:
    """Tell whether a file's dates are a spreadsheet's serial numbers, or return None if none of them shows it."""
    shown = {
        bool(_SERIAL.fullmatch(cell)) for cell in cells if not is_blank(cell) and not _EARLY_SERIAL.fullmatch(cell)
    }
    return any(shown) if shown else None


def _day_of(serial: str) -> str:
    return (date(1899, 12, 30) + timedelta(days=float(serial))).isoformat()


def read_date(cell: str, day_first: bool | None, warnings: list[str], *, serials: bool | None = None) -> str | None:
    if is_blank(cell) or _NO_DATE.fullmatch(cell):
        return None
    # A year that a spreadsheet formatted as a number.
    if grouped := re.fullmatch(r"([12])[,.\s]([0-9]{3})", cell):
        return grouped[1] + grouped[2]
    if _SERIAL.fullmatch(cell) or (serials and _EARLY_SERIAL.fullmatch(cell)):
        warnings.append(f"The date {cell} was taken for a spreadsheet's serial number, which is {_day_of(cell)}.")
        return _day_of(cell)
    if serials is None and re.fullmatch("[1-9][0-9]{2}", cell):
        warnings.append(
            f"The date {cell} was taken for a year. As a spreadsheet's serial number it is {_day_of(cell)}."
        )
    # What is no date, or could be two, is passed on to be warned about where every source's dates are checked.
    unsettled = day_first is None and is_ambiguous(cell)
    return cell if unsettled else parse_date(cell[:80], day_first=day_first) or cell
