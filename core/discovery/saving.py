"""Saving, changing and removing a patron's searches."""

import re

from sqlmodel import select

from core.bibliographic.identifiers import parse_isbn
from core.discovery.lanes import order_of
from core.discovery.search import Results, search
from core.discovery.view import View
from core.libraries.libraries import checked_name
from core.patrons.patrons import lock_patron
from core.patrons.saved_searches.schemas import NewSearch, Saved, SearchChange, UnknownSearch, as_searched
from core.patrons.saved_searches.tables import SavedSearch
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage.database import Session
from core.platform.text import key, spelled_once
from core.query.fields import Names
from core.query.printer import print_query
from core.query.tree import EVERYTHING, Match, Node, Phrase, Query, Sort, Word, all_of, any_of, conjuncts
from core.search.finder import count_each
from core.search.paging import Order
from core.search.relevance.intents import read_intent
from core.search.text.wording import Wording

_EVERY_BOOK = Query()
_SORTS = {sort.value: sort for sort in Sort}
_PLAIN_WORD = re.compile(r"(?!(?:AND|OR|NOT)$)\w[\w'’.,-]*")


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
    query = await _with_filters_read(view, view.parse(text))
    if query == Query(EVERYTHING):
        raise InvalidInput("Give some words or filters to search for.")
    await count_each(view.engine, [as_searched(query).root], view.scope)
    return query


async def _with_filters_read(view: View, query: Query) -> Query:
    """If the search box reads some of the query's bare words as filters, make the saved search do so too."""
    parts = conjuncts(query.root)
    text = " ".join(part.text for part in parts if isinstance(part, Word))
    written = print_query(query, view.catalog.names)
    if not read_intent(Wording(text)) or len(written) > view.settings.max_query_characters:
        return query
    reading = (await search(view, {"q": written, "size": "1"}, facets=True)).reading
    if not reading or not reading.intent or reading.typed:
        return query
    return Query(all_of((Match("search", (text,)), *(p for p in parts if not isinstance(p, Word)))), query.sort)


def query_to_save(results: Results, names: Names, lane: Query = _EVERY_BOOK, usual: Order | None = None) -> str:
    """Write the query by which a saved search finds these results: the words as they were read, and every filter."""
    question, choices = results.question, results.choices
    clauses = map(_required, conjuncts(all_of((lane.root, *question.clauses, choices.narrowing))))
    is_chosen = "order" in choices.parameters and (results.reading or choices.order is not (usual or order_of(lane)))
    sort = _SORTS.get(choices.order) if is_chosen else question.sort or lane.sort
    return print_query(Query(all_of((_as_read(results), *clauses)), sort), names)


def _as_read(results: Results) -> Node:
    if not (reading := results.reading):
        return EVERYTHING
    text = str(reading.wording) if reading.typed else results.question.words
    if reading.intent:
        return Match("search", (text,))
    if results.uncorrected:
        return any_of((Match("words", (text,)), results.uncorrected))
    # Bare words are the plainest to read, where saving them could not give them another meaning.
    is_plain = not read_intent(reading.wording) and all(map(_PLAIN_WORD.fullmatch, text.split()))
    return all_of(map(Word, text.split())) if is_plain else Match("words", (text,))


def _required(node: Node) -> Node:
    """Rewrite a bare word that must match, such as a lane's, since a saved search's own are forgiving."""
    if not isinstance(node, Word):
        return node
    if isbn := parse_isbn(node.text):
        return Match("isbn", (isbn,))
    return all_of(map(Phrase, key(node.text).split())) if node.text != "&" else EVERYTHING
