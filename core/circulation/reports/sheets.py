"""Reports as CSV."""

import csv
import io
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from core.bibliographic.formats.tables.cells import guard


def as_csv(kind: type[Any], rows: Iterable[object]) -> bytes:
    """Write rows of the dataclass `kind` as CSV, with the byte order mark that spreadsheets need for UTF-8."""
    names, text = [field.name for field in fields(kind)], io.StringIO()
    writer = csv.writer(text)
    writer.writerow(names)
    writer.writerows([_cell(getattr(row, name)) for name in names] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: object) -> object:
    joined = " | ".join(value) if isinstance(value, list) else value
    return guard(joined) if isinstance(joined, str) else joined
