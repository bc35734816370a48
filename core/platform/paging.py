"""Taking one page of a list of records. Pages of works come from the index: see `core.search.paging`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from sqlalchemy import Select
from sqlmodel import col

_T = TypeVar("_T")
_S = TypeVar("_S", bound="Select[*tuple[Any, ...]]")


@dataclass(frozen=True, slots=True)
class Paging:
    """The page that is asked for. A list is paged by count or by id, never both."""

    size: int = 100
    skip: int = 0
    last_id: int | None = None
    """The id of the last row of the page before."""

    def by_id(self, statement: _S, row_id: int, *, newest_first: bool = False) -> _S:
        """Order a statement by the column `row_id`, and limit it to this page."""
        column = col(row_id)
        if self.last_id:
            statement = statement.where(column < self.last_id if newest_first else column > self.last_id)
        return statement.order_by(column.desc() if newest_first else column).limit(self.size)

    def by_count(self, statement: _S) -> _S:
        """Limit an ordered statement to this page."""
        return statement.offset(self.skip).limit(self.size)

    def of(self, rows: Sequence[_T]) -> list[_T]:
        """Return this page of rows that are all in memory."""
        return list(rows[self.skip : self.skip + self.size])

    @property
    def sql(self) -> str:
        """The end of a raw statement."""
        return f"LIMIT {self.size:d} OFFSET {self.skip:d}"


EVERY_ROW = Paging(10**9)
