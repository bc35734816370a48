"""Finding and locking a library's records.

Locks are taken in this order: an order, the catalog, a patron, that patron's requests, works.
"""

from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum
from typing import TypeVar

from sqlmodel import col, delete, select

from core.acquisitions.tables import Borrowing, LiteratureRequest, Order, Provider
from core.circulation.notices import notify
from core.circulation.reader import StaffOrPatron, reach_of
from core.circulation.tables import Notice
from core.patrons.patrons import lock_patron
from core.patrons.tables import Patron
from core.platform.errors import Conflict, NotFound
from core.platform.paging import Paging
from core.platform.storage.database import Session

R = TypeVar("R", Provider, Order, Borrowing, LiteratureRequest)

_NOUNS: dict[type[object], str] = {
    Provider: "provider",
    Order: "order",
    Borrowing: "borrowing request",
    LiteratureRequest: "request",
}


async def find(db: Session, by: StaffOrPatron, table: type[R], key: int) -> R:
    """Find a record of the actor's library. For a patron, it must be their own."""
    (library_id, patron_id), found = reach_of(by), await db.get(table, key)
    if found is None or found.library_id != library_id or patron_id not in (None, getattr(found, "patron_id", None)):
        raise _missing(table, key)
    return found


async def lock(db: Session, by: StaffOrPatron, table: type[R], key: int) -> R:
    """Find a record, and lock first its patron and then the record."""
    if owner := getattr(await find(db, by, table, key), "patron_id", None):
        await lock_patron(db, owner)
    locked = await db.get(table, key, with_for_update=True, populate_existing=True)
    if locked is None:
        raise _missing(table, key)
    return locked


async def page(db: Session, by: StaffOrPatron, table: type[R], paging: Paging, **wanted: object) -> list[R]:
    """List the actor's records, the oldest first. A wanted value of None matches all, and a tuple any of its own."""
    library_id, patron_id = reach_of(by)
    statement = select(table).filter_by(library_id=library_id)
    for name, value in {**wanted, "patron_id": patron_id}.items():
        if value is not None:
            statement = statement.where(getattr(table, name).in_(value if isinstance(value, tuple) else [value]))
    return list(await db.exec(paging.by_id(statement, table.id)))


def require_status(record: Order | Borrowing | LiteratureRequest, doing: str, *allowed: StrEnum) -> None:
    if record.status not in allowed:
        noun, status = _NOUNS[type(record)].capitalize(), record.status.replace("_", " ")
        raise Conflict(f"{noun} {record.id} cannot be {doing}, because it is {status}.")


async def tell(db: Session, patron_ids: Iterable[int | None], kind: str, now: datetime, **facts: object) -> None:
    """Give each patron a notice about a request. A failure withdraws a promise that has not yet reached them."""
    for patron_id in set(patron_ids):
        if patron_id and (patron := await db.get(Patron, patron_id)):
            if kind == "request_failed":
                owed = delete(Notice).filter_by(patron_id=patron_id, sent_at=None, telephoned_at=None)
                await db.exec(
                    owed.filter_by(kind="request_accepted").where(col(Notice.facts)["title"].astext == facts["title"])
                )
            await notify(db, patron, kind, facts, now=now)


def _missing(table: type[object], key: int) -> NotFound:
    return NotFound(f"There is no {_NOUNS[table]} {key}.")
