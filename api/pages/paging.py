"""A page of a list, for the macro `pager`. A route takes `paging: Paged`, and passes `by_id` or `by_count` on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query

from core.platform.paging import Paging

ROWS = 50


async def _paging(
    skip: Annotated[int, Query(ge=0, le=10**9)] = 0,
    after: Annotated[int, Query(ge=0, lt=2**63)] = 0,
    before: Annotated[int, Query(ge=0, lt=2**63)] = 0,
) -> Paging:
    """Ask for one row more than is shown, which tells whether there is a next page."""
    return Paging(ROWS + 1, skip, after or before)


Paged = Annotated[Paging, Depends(_paging)]


@dataclass(frozen=True, slots=True)
class Page:
    rows: Sequence[Any]
    parameter: str
    """The query parameter that says where a page starts."""
    next: int | str | None

    @classmethod
    def by_id(cls, rows: Sequence[Any], parameter: str = "after") -> "Page":
        return cls(rows[:ROWS], parameter, rows[ROWS - 1].id if len(rows) > ROWS else None)

    @classmethod
    def by_count(cls, rows: Sequence[Any], paging: Paging) -> "Page":
        return cls(rows[:ROWS], "skip", paging.skip + ROWS if len(rows) > ROWS else None)
