"""The books that are picked for a list: those on it, those found for it, and what each button does to them."""

from dataclasses import dataclass

from api.console.access import Visit
from api.console.choosing import find_books
from api.console.paging import FETCHED, page_by_count
from api.http.server import view_of
from api.pages.paging import Page
from api.pages.sessions import Form
from api.rest import lists as rest
from api.rest.lanes import Sample, sample_of
from core.bibliographic.identifiers import parse_isbn
from core.discovery.lists.entries import MOST_ENTRIES, Listed
from core.discovery.view import View
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage.database import Session
from core.search.summarizing import load_summaries

_FOUND = 8


@dataclass(frozen=True, slots=True)
class Found:
    books: list[Sample]
    listed: set[int | None]
    """The works that are on the list already."""
    isbn: str | None
    """If that is what was typed. It can wait on the list for its book."""


@dataclass(frozen=True, slots=True)
class Picking:
    page: Page
    skip: int
    books: dict[int, Sample]
    words: str
    found: Found


async def picking_of(
    visit: Visit, view: View, db: Session, shown: rest.ListPublic, words: str = "", skip: int = 0
) -> Picking:
    entries = await rest.list_entries(visit.actor, shown.id, db, skip, FETCHED)
    works = await load_summaries(db, [each.work_id for each in entries if each.work_id])
    # A library serves the covers of its own books only, and a shared list may have others.
    owner = view_of(visit.request, library=shown.owner)
    books = {work_id: sample_of(owner, work) for work_id, work in works.items()}
    return Picking(page_by_count(entries, skip), skip, books, words, await find_picks(visit, view, db, shown.id, words))


async def find_picks(visit: Visit, view: View, db: Session, list_id: int, words: str) -> Found:
    works = (await find_books(visit, words))[:_FOUND]
    entries = await rest.list_entries(visit.actor, list_id, db, 0, MOST_ENTRIES) if works else []
    return Found([sample_of(view, work) for work in works], {each.work_id for each in entries}, parse_isbn(words))


async def change_entry(visit: Visit, view: View, db: Session, shown: rest.ListPublic, form: Form) -> str:
    """Returns what to say of it."""

    async def put(pick: rest.BookPick, position: int | None = None) -> int:
        return (await rest.put_entries(shown.id, rest.Picks(books=[pick], position=position), view, db)).added

    if "add" in form:
        is_new = await put(rest.BookPick(book=form["add"]))
        return f"Added as number {shown.entries + 1:,}." if is_new else "That book is on the list already."
    entries = await rest.list_entries(visit.actor, shown.id, db, 0, MOST_ENTRIES)
    entry, way = entries[_place(entries, form.get("moved", "")) - 1], form.get("way", "")
    title = f"“{entry.title}”" if entry.title else "The book"
    if way == "off":
        await rest.remove_entry(shown.id, entry.urn, view, db)
        return f"{title} is off the list."
    pick = rest.BookPick(book=entry.urn)
    if "note" in form:
        pick = rest.BookPick(book=entry.urn, note=form["note"], featured="featured" in form)
    position = _destination(entries, entry, way, form.get("target", "")) if way else None
    await put(pick, position)
    return f"{title} is now number {position:,}." if position else f"{title} is saved."


def _place(entries: list[Listed], urn: str) -> int:
    for place, entry in enumerate(entries, 1):
        if entry.urn == urn:
            return place
    raise Conflict("That book is no longer on the list.")


def _destination(entries: list[Listed], entry: Listed, way: str, target: str) -> int:
    if way in ("before", "after"):
        return _place([each for each in entries if each is not entry], target) + (way == "after")
    place = _place(entries, entry.urn)
    places = {"first": 1, "up": max(place - 1, 1), "down": min(place + 1, len(entries))}
    if way not in places:
        raise InvalidInput("The book cannot move that way.")
    return places[way]
