"""A row of a table, whichever kind of file it came from."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from core.platform.text import words


class Row(NamedTuple):
    line: int
    cells: list[str]
    padded: bool = False
    """Whether it is from a spreadsheet, where a short row only means that its last cells are empty."""


@lru_cache(maxsize=1024)
def heading_key(heading: str) -> str:
    """Return a key that is equal for `Series Position`, `series_position` and `SeriesPosition`."""
    return "".join(words(re.sub(r"(?<=\S)\s*#", " number", heading[:200])))


def usual_width(rows: Iterable[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)
