"""The one shape of the lists of providers, orders, borrowing requests and requests for literature."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Annotated, TypeVar

from fastapi import Depends

from api.http.dependencies import Db
from api.rest.access import After, Librarian, Me, Size
from core.acquisitions.records import R, page
from core.platform.storage.database import Session

_S = TypeVar("_S")


@dataclass(frozen=True, slots=True)
class Listing:
    """One page of a library's records, the oldest first."""

    db: Session
    library_id: int
    after: int
    size: int
    patron_id: int | None = None

    async def of(
        self, table: type[R], show: Callable[[Session, list[R]], Awaitable[list[_S]]], **wanted: object
    ) -> list[_S]:
        found = await page(self.db, table, self.library_id, self.after, self.size, patron_id=self.patron_id, **wanted)
        return await show(self.db, found)


async def _of_library(by: Librarian, db: Db, after: After = 0, size: Size = 100) -> Listing:
    return Listing(db, by.library.id, after, size)


async def _of_patron(me: Me, db: Db, after: After = 0, size: Size = 100) -> Listing:
    return Listing(db, me.patron.library_id, after, size, me.patron.patron_id)


StaffListing = Annotated[Listing, Depends(_of_library)]
OwnListing = Annotated[Listing, Depends(_of_patron)]
