"""A page of a list, for the macro `pager` of `forms.html`. Fetch `FETCHED` rows: the extra one tells of a next page."""

from collections.abc import Sequence
from typing import Any

from api.pages.paging import ROWS, Page

FETCHED = ROWS + 1


def page_by_id(rows: Sequence[Any], parameter: str = "after") -> Page:
    return Page(rows[:ROWS], parameter, rows[ROWS - 1].id if len(rows) > ROWS else None)


def page_by_count(rows: Sequence[Any], skip: int) -> Page:
    return Page(rows[:ROWS], "skip", skip + ROWS if len(rows) > ROWS else None)
