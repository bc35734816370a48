"""Saving, changing and removing a patron's searches."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlmodel import select

from core.libraries.libraries import checked_name
from core.patrons.patrons import lock_patron
from core.patrons.saved_searches.tables import SavedSearch
from core.platform.errors import Conflict, NotFound
from core.platform.storage.database import Session
from core.platform.text import spelled_once
from core.query.tree import Query


class Saved(NamedTuple):
    """A saved search, as it is read with its patron's account."""

    id: int
    name: str
    stored: dict[str, Any]
    notify: bool

    @property
    def query(self) -> Query:
        return Query.from_stored(self.stored)


class UnknownSearch(NotFound):
    def __init__(self) -> None:
        super().__init__("You have no such saved search.")


class NameTaken(Conflict):
    def __init__(self, name: str) -> None:
        super().__init__(f"You already have a saved search called “{name}”. Choose another name.")


class TooManySearches(Conflict):
    def __init__(self, most: int) -> None:
        super().__init__(f"This library's limit on saved searches is {most}. Remove one to make room.")


async def save_search(
    db: Session, patron_id: int, name: str, query: Query, *, notify: bool, most: int, now: datetime
) -> Saved:
    others = await _begin(db, patron_id)
    if len(others) >= most:
        raise TooManySearches(most)
    since = now if notify else None
    row = SavedSearch(
        patron_id=patron_id, name=_free_name(name, others), query=query.stored(), new_since=since, told={}
    )
    db.add(row)
    await db.flush()
    return _as_saved(row)


async def change_search(
    db: Session,
    patron_id: int,
    search_id: int,
    *,
    name: str | None = None,
    query: Query | None = None,
    notify: bool | None = None,
    now: datetime,
) -> Saved:
    """What is None stays. The search keeps its id, and so its address."""
    others = await _begin(db, patron_id)
    row = _take(others, search_id)
    if name is not None:
        row.name = _free_name(name, others)
    if query is not None:
        row.query = query.stored()
    if notify is not None and notify != (row.new_since is not None):
        row.new_since, row.told = now if notify else None, {}
    return _as_saved(row)


async def remove_search(db: Session, patron_id: int, search_id: int) -> None:
    await db.delete(_take(await _begin(db, patron_id), search_id))


async def _begin(db: Session, patron_id: int) -> dict[int, SavedSearch]:
    await lock_patron(db, patron_id)
    return {row.id: row for row in await db.exec(select(SavedSearch).where(SavedSearch.patron_id == patron_id))}


def _take(rows: dict[int, SavedSearch], search_id: int) -> SavedSearch:
    if search_id not in rows:
        raise UnknownSearch
    return rows.pop(search_id)


def _free_name(name: str, others: dict[int, SavedSearch]) -> str:
    name = checked_name("saved search", name)
    if spelled_once(name) in (spelled_once(row.name) for row in others.values()):
        raise NameTaken(name)
    return name


def _as_saved(row: SavedSearch) -> Saved:
    return Saved(row.id, row.name, row.query, row.new_since is not None)
