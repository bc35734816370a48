"""Saving, changing and removing a patron's searches."""

from sqlmodel import select

from core.discovery.view import View
from core.libraries.libraries import checked_name
from core.patrons.patrons import lock_patron
from core.patrons.saved_searches.schemas import NewSearch, Saved, SearchChange, UnknownSearch
from core.patrons.saved_searches.tables import SavedSearch
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage.database import Session
from core.platform.text import spelled_once
from core.query.printer import print_query
from core.query.tree import EVERYTHING, Query


class NameTaken(Conflict):
    def __init__(self, name: str) -> None:
        super().__init__(f"You already have a saved search called “{name}”. Choose another name.")


class TooManySearches(Conflict):
    def __init__(self, most: int) -> None:
        super().__init__(f"This library's limit on saved searches is {most}. Remove one to make room.")


class BadName(InvalidInput):
    pass


async def save_search(db: Session, view: View, sent: NewSearch) -> Saved:
    query, most = await _checked_query(view, sent.query), view.catalog.options.saved_searches
    others = await _lock_searches(db, view)
    if len(others) >= most:
        raise TooManySearches(most)
    name, since = _free_name(sent.name, others), view.now if sent.notify else None
    row = SavedSearch(patron_id=view.patron.patron_id, name=name, query=query.stored(), new_since=since, told={})
    db.add(row)
    await db.flush()
    return _as_saved(row)


async def change_search(db: Session, view: View, search_id: int, sent: SearchChange) -> Saved:
    """Change the fields that are sent. The search keeps its id, and so its URL."""
    # A query that is as it was is not run, so that a search can be renamed though its list has gone.
    unchanged = (None, print_query(view.patron.search(search_id).query, view.catalog.names))
    query = None if sent.query in unchanged else await _checked_query(view, sent.query or "")
    others = await _lock_searches(db, view)
    row = _take(others, search_id)
    if sent.name is not None:
        row.name = _free_name(sent.name, others)
    if query is not None:
        row.query = query.stored()
    if sent.notify is not None and sent.notify != (row.new_since is not None):
        row.new_since, row.told = view.now if sent.notify else None, {}
    return _as_saved(row)


async def remove_search(db: Session, view: View, search_id: int) -> None:
    await db.delete(_take(await _lock_searches(db, view), search_id))


async def _lock_searches(db: Session, view: View) -> dict[int, SavedSearch]:
    patron_id = (await lock_patron(db, view.patron.patron_id)).id
    return {row.id: row for row in await db.exec(select(SavedSearch).where(SavedSearch.patron_id == patron_id))}


def _take(rows: dict[int, SavedSearch], search_id: int) -> SavedSearch:
    if search_id not in rows:
        raise UnknownSearch
    return rows.pop(search_id)


def _free_name(name: str, others: dict[int, SavedSearch]) -> str:
    try:
        name = checked_name("saved search", name)
    except InvalidInput as error:
        raise BadName(error) from error
    if spelled_once(name) in (spelled_once(row.name) for row in others.values()):
        raise NameTaken(name)
    return name


def _as_saved(row: SavedSearch) -> Saved:
    return Saved(row.id, row.name, row.query, row.new_since is not None)


async def _checked_query(view: View, text: str) -> Query:
    query = await view.tried(text)
    if query == Query(EVERYTHING):
        raise InvalidInput("Give some words or filters to search for.")
    return query
