"""Cataloguing a book that is in hand."""

from dataclasses import replace
from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field

from core.bibliographic.descriptions import plain_text
from core.bibliographic.identifiers import IdentifierType, parse_isbn
from core.bibliographic.terms import Medium, SubjectType
from core.bibliographic.values import CirculationData, IdentifierData, ItemData, Metadata
from core.catalog.works import lock_catalog
from core.editing.fields import credit_lines, say
from core.editing.finding import FoundWork, UnknownWork, get_work, work_of
from core.editing.holdings import holdings_of
from core.editing.opinions import prepared_strictly
from core.libraries.collections import ensure_collection
from core.libraries.tables import Library
from core.metadata.apply import apply_changes
from core.metadata.changes import Change
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage.database import Session
from core.platform.text import clean

_SAID = (
    *("title", "subtitle", "contributors", "language", "publisher", "published", "pages", "series"),
    *("series_position", "medium", "genres", "audience", "summary"),
)


class NewBook(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)

    title: str
    isbn: str | None = None
    subtitle: str | None = None
    contributors: tuple[str, ...] = ()
    """Each a name, or a role and a name: `translator: Constance Garnett`."""
    language: str | None = None
    publisher: str | None = None
    published: str | None = None
    pages: int | None = None
    series: str | None = None
    series_position: float | None = None
    medium: str = "Book"
    genres: tuple[str, ...] = ()
    audience: str | None = None
    summary: str | None = None
    copies: int = Field(default=0, ge=0, le=100)
    """Print copies to make, at the library's first branch, with barcodes of their own."""


def checked_isbn(text: str) -> str:
    if isbn := parse_isbn(text):
        return isbn
    raise InvalidInput(f"“{text[:80]}” is not a valid ISBN. Check its digits, or leave it out.")


async def work_with_isbn(db: Session, isbn: str) -> FoundWork | None:
    try:
        return await get_work(db, isbn)
    except UnknownWork:
        return None


def copied_from(work: FoundWork, isbn: str) -> NewBook:
    """For a book that only another library has so far."""
    edition = work.edition
    same = ("title", "subtitle", "language", "publisher", "published", "pages", "series", "series_position")
    return NewBook(
        isbn=isbn,
        contributors=credit_lines(edition.credits),
        medium=edition.medium or Medium.BOOK,
        summary=edition.summary and plain_text(edition.summary),
        **{name: getattr(edition, name) for name in same},
    )


def described(book: NewBook, source: str) -> Change:
    """Refuses a value that cannot be used."""
    if not clean(book.title):
        raise InvalidInput("A book needs a title.")
    record = Metadata(data_source=source)
    if book.isbn:
        record.primary_identifier = IdentifierData(IdentifierType.ISBN, checked_isbn(book.isbn))
    for field in _SAID:
        if (value := getattr(book, field)) not in (None, "", ()):
            say(record, field, value)
    # A correction's audience overrules. This one is a vote like any supplier's.
    record.subjects = [replace(s, weight=1) if s.type == SubjectType.AUDIENCE else s for s in record.subjects]
    if book.copies:
        record.circulation = CirculationData(items=[ItemData() for _ in range(book.copies)])
    return prepared_strictly(record)


async def add_book(db: Session, library: Library, book: NewBook, *, now: datetime) -> FoundWork:
    """Each library is a source of ordinary trust here, so that it cannot overrule what the others show.

    A book that another library has keeps the description that it has.
    """
    name = f"Added by hand ({library.short_name})"
    change = described(book, name)
    await lock_catalog(db)
    known = await work_with_isbn(db, checked_isbn(book.isbn)) if book.isbn else None
    if known and await holdings_of(db, known.id, library.id):
        raise Conflict(f"The library has this ISBN already, as “{known.edition.title}”. Add copies to that.")
    if known and book.isbn:
        shared = copied_from(known, book.isbn).model_copy(update={"copies": book.copies, "medium": book.medium})
        change = described(shared, name)
    collection = await ensure_collection(db, name, library=library.short_name)
    await apply_changes(db, [change], now=now, collection=collection)
    return await work_of(db, change.identifier_id)
