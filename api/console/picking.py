"""The books that are picked for a list: those on it, those found for it, and what each button does to them."""

from dataclasses import dataclass
from typing import NamedTuple

from api.console.access import Visit
from api.http.server import view_of
from api.pages.paging import ROWS, Page
from api.pages.sessions import Form
from api.pages.stale import Edits
from core.bibliographic.identifiers import parse_isbn
from core.discovery.lists import entries
from core.discovery.lists.schemas import BookPick, Listed, ListPublic
from core.discovery.samples import Sample, sample_of
from core.discovery.search import search
from core.discovery.view import View
from core.editing.bulk import suppressed_among
from core.platform.errors import InvalidInput
from core.platform.paging import Paging
from core.platform.storage.database import Session
from core.search.summarizing import load_summaries

_FOUND = 8
_FIRST_PAGE = Paging(ROWS + 1)


@dataclass(frozen=True, slots=True)
class Found:
    books: list[Sample]
    listed: set[int]
    """The works that are on the list already."""
    suppressed: set[int]
    isbn: str | None
    """The ISBN that was typed, if one was. It can wait on the list for its book."""


@dataclass(frozen=True, slots=True)
class Picking:
    page: Page
    skip: int
    books: dict[int, Sample]
    words: str
    found: Found
    sent: Form | None = None
    """An entry's form that was refused."""

    def fields_of(self, entry: Listed) -> "EntryFields":
        return _fields_of(entry, self.sent if self.sent and self.sent.get("moved") == entry.urn else None)

    @property
    def lost_note(self) -> str:
        """The note that was sent, if its book is no longer on the page to show it."""
        if self.sent is None or any(entry.urn == self.sent.get("moved") for entry in self.page.rows):
            return ""
        return self.sent.get("note", "")


class EntryFields(NamedTuple):
    note: str
    featured: bool
    edits: Edits


def _fields_of(entry: Listed, form: Form | None) -> EntryFields:
    """Merge an entry's form with the entry. A form that lacks a field, as that of a drag does, leaves it alone."""
    edits, note = Edits(form), entry.note or ""
    has_box = form is None or "note" in form or "featured:mark" in form
    typed = None if form is None else form.get("note", note)
    return EntryFields(
        edits.text("note", note, typed), edits.ticked("featured", entry.featured) if has_box else entry.featured, edits
    )


async def picking_of(
    visit: Visit, view: View, db: Session, shown: ListPublic, words: str = "", paging: Paging = _FIRST_PAGE
) -> Picking:
    page = Page.by_count(await entries.list_entries(db, visit.actor, shown.id, paging), paging)
    works = await load_summaries(db, [each.work_id for each in page.rows if each.work_id])
    # A library serves the covers of its own books only, and a shared list may have others.
    owner = view_of(visit.request, library=shown.owner)
    books = {work_id: sample_of(owner, work) for work_id, work in works.items()}
    return Picking(page, paging.skip, books, words, await find_picks(visit, view, db, shown.id, words))


async def find_picks(visit: Visit, view: View, db: Session, list_id: int, words: str) -> Found:
    works = (await search(view.with_hidden(), {"q": words})).page.works[:_FOUND] if words.strip() else []
    suppressed = await suppressed_among(db, visit.actor.library.id, [work.id for work in works]) if works else set()
    listed = await entries.works_on_list(db, visit.actor, list_id, [work.id for work in works]) if works else set()
    return Found([sample_of(view, work) for work in works], listed, suppressed, parse_isbn(words))


async def change_entry(visit: Visit, db: Session, shown: ListPublic, form: Form) -> str:
    """Do what the form's button asks, and return the message to show."""
    by, way = visit.actor, form.get("way", "")
    if "add" in form:
        is_new = await entries.put_entries(db, by, shown.id, [BookPick(book=form["add"])])
        return f"Added as number {shown.entries + 1:,}." if is_new else "That book is on the list already."
    entry, place = await entries.find_entry(db, by, shown.id, form.get("moved", ""))
    title = f"“{entry.title}”" if entry.title else "The book"
    if way == "off":
        await entries.remove_entries(db, by, shown.id, [entry.urn])
        return f"{title} is off the list."
    places = {"": None, "first": 1, "up": max(place - 1, 1), "down": min(place + 1, shown.entries)}
    if way in ("before", "after"):
        _, target = await entries.find_entry(db, by, shown.id, form.get("target", ""))
        places[way] = place if target == place else target - (place < target) + (way == "after")
    if way not in places:
        raise InvalidInput("The book cannot move that way.")
    fields = _fields_of(entry, form)
    fields.edits.check()
    pick = BookPick(book=entry.urn, **{name: getattr(fields, name) for name in fields.edits.changed})
    await entries.put_entries(db, by, shown.id, [pick], position := places[way])
    return f"{title} is now number {position:,}." if position else f"{title} is saved."
