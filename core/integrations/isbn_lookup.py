"""A draft of a book's record from its ISBN: out of the catalog, or else from Open Library."""

import re
from typing import Any

from pydantic import BaseModel

from core.bibliographic.languages import language_code
from core.editing.adding import checked_isbn, draft_from, work_with_isbn
from core.editing.finding import holdings_of
from core.editing.schemas import Lookup, NewBook
from core.integrations.open_library import SOURCE, OpenLibrary
from core.libraries.configuration.integrations import connectors
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.http.client import HttpClient
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session
from core.site import Site

_MOST_AUTHORS = 5


class _Entry(BaseModel):
    """An edition, a work or an author. They share their fields' names."""

    title: str = ""
    name: str = ""
    subtitle: str | None = None
    description: str | dict[str, Any] | None = None
    publishers: list[str] = []
    publish_date: str = ""
    number_of_pages: int | None = None
    authors: list[dict[str, Any]] = []
    works: list[dict[str, Any]] = []
    languages: list[dict[str, Any]] = []

    @property
    def text(self) -> str | None:
        said = self.description
        return str(said.get("value", "")) if isinstance(said, dict) else said


@requires(Permission.LIBRARIAN)
async def look_up(site: Site, by: Actor, scanned: str) -> Lookup:
    """Draft a new book from its ISBN, out of the catalog or Open Library if the library uses it. Nothing is stored."""
    isbn = checked_isbn(scanned)
    async with site.database.transaction() as db:
        if known := await work_with_isbn(db, isbn):
            if await holdings_of(db, known.id, by.library.id):
                return Lookup(isbn=isbn, held=known.brief)
            return Lookup(isbn=isbn, draft=draft_from(known, isbn), found_in="the shared catalog")
        source = await open_library_of(db, site.keyring, by.library.id)
    # Someone is waiting, and the calls are few, so there is no pause between them.
    if source and (draft := await _draft(HttpClient(SOURCE, source.options.url, contact=source.options.contact), isbn)):
        return Lookup(isbn=isbn, draft=draft, found_in=SOURCE)
    return Lookup(isbn=isbn)


async def open_library_of(db: Session, keyring: Keyring, library_id: int) -> OpenLibrary | None:
    return next(iter(await connectors(db, keyring, OpenLibrary, library_id)), None)


async def _draft(client: HttpClient, isbn: str) -> NewBook | None:
    edition = await _entry(client, f"/isbn/{isbn}.json")
    if not edition.title.strip():
        return None
    works, work = _names(edition.works), _Entry()
    if works and not (edition.authors and edition.text):
        work = await _entry(client, f"/works/{works[0]}.json")
    keys = _names(edition.authors or work.authors)[:_MOST_AUTHORS]
    authors = [(await _entry(client, f"/authors/{key}.json")).name for key in keys]
    year = re.search(r"\b\d{4}\b", edition.publish_date)
    return NewBook(
        title=edition.title,
        isbn=isbn,
        subtitle=edition.subtitle,
        contributors=tuple(filter(None, authors)),
        language=next(map(language_code, _names(edition.languages)), None),
        publisher=next(iter(edition.publishers), None),
        published=year[0] if year else None,
        pages=edition.number_of_pages,
        summary=edition.text or work.text,
    )


async def _entry(client: HttpClient, path: str) -> _Entry:
    reply = await client.request("GET", path)
    return _Entry() if reply.status == 404 else reply.read(_Entry)


def _names(references: list[dict[str, Any]]) -> list[str]:
    """Return the last segment of each reference's key. A work wraps each reference to an author in another."""
    inner = (each.get("author", each) for each in references)
    names = (str(each.get("key", "") if isinstance(each, dict) else each).rpartition("/")[2] for each in inner)
    return [name for name in names if name.isalnum()]
