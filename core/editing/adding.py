"""Adding a book by hand."""

from dataclasses import replace

from core.bibliographic.descriptions import plain_text
from core.bibliographic.identifiers import IdentifierType, parse_isbn
from core.bibliographic.terms import Medium, SubjectType
from core.bibliographic.values import CirculationData, IdentifierData, ItemData, Metadata
from core.catalog.works import lock_catalog
from core.editing.fields import credit_lines, set_field
from core.editing.finding import FoundWork, UnknownWork, get_work, holdings_of, work_of
from core.editing.opinions import prepared_strictly
from core.editing.schemas import NewBook
from core.libraries.collections import ensure_collection
from core.libraries.staff.actor import Actor, Permission, requires
from core.metadata.apply import apply_changes
from core.metadata.changes import Change
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean

_TWINS = """
    SELECT e.identifier_id, e.medium FROM edition e JOIN identifier i ON i.id = e.identifier_id
    JOIN data_source s ON s.id = e.data_source_id WHERE s.name = %s AND i.type = %s AND starts_with(i.value, %s)
"""


def checked_isbn(text: str) -> str:
    if isbn := parse_isbn(text):
        return isbn
    raise InvalidInput(f"“{text[:80]}” is not a valid ISBN. Check its digits, or leave it out.")


async def work_with_isbn(db: Session, isbn: str) -> FoundWork | None:
    try:
        return await get_work(db, isbn)
    except UnknownWork:
        return None


def draft_from(work: FoundWork, isbn: str) -> NewBook:
    """Draft a new book from a work that another library has."""
    edition = work.edition
    same = ("title", "subtitle", "language", "publisher", "published", "pages", "series", "series_position")
    return NewBook(
        isbn=isbn,
        contributors=credit_lines(edition.credits),
        medium=edition.medium or Medium.BOOK,
        summary=edition.summary and plain_text(edition.summary),
        **{name: getattr(edition, name) for name in same},
    )


def prepare_book(book: NewBook, source: str) -> Change:
    """Turn a new book into a source's record. Raise InvalidInput for a value that cannot be used."""
    if not clean(book.title):
        raise InvalidInput("A book needs a title.")
    record = Metadata(data_source=source)
    if book.isbn:
        record.primary_identifier = IdentifierData(IdentifierType.ISBN, checked_isbn(book.isbn))
    for field, value in book.model_dump(exclude={"isbn", "copies"}).items():
        if value not in (None, "", ()):
            set_field(record, field, value)
    # A correction's audience overrules. This one is a vote like any supplier's.
    record.subjects = [replace(s, weight=1) if s.type == SubjectType.AUDIENCE else s for s in record.subjects]
    if book.copies:
        record.circulation = CirculationData(items=[ItemData() for _ in range(book.copies)])
    return prepared_strictly(record)


@requires(Permission.LIBRARIAN)
async def add_book(db: Session, by: Actor, book: NewBook) -> FoundWork:
    """Add a book to a collection of the library's own. One that another library has keeps its description.

    The library counts as a source of ordinary trust, so that it cannot overrule what the others show.
    """
    name = f"Added by hand ({by.library.short_name})"
    change = prepare_book(book, name)
    await lock_catalog(db)
    known = await work_with_isbn(db, checked_isbn(book.isbn)) if book.isbn else None
    if known and await holdings_of(db, known.id, by.library.id):
        raise Conflict(f"The library has this ISBN already, as “{known.title}”. Add copies to that.")
    if known and book.isbn:
        shared = draft_from(known, book.isbn).model_copy(update={"copies": book.copies, "medium": book.medium})
        change = prepare_book(shared, name)
    elif not book.isbn:
        await _keep_apart(db, change, by.library.id)
    collection = await ensure_collection(db, name, library=by.library.short_name)
    await apply_changes(db, [change], now=by.now, collection=collection, library=by.library.short_name)
    return await work_of(db, change.identifier_id)


async def _keep_apart(db: Session, change: Change, library_id: int) -> None:
    """Refuse a book with no ISBN that was added by hand before. In another medium it gets an identifier of its own."""
    record, (kind, value) = change.record, change.name
    twins = await sql.fetch_all(db, tuple[int, str | None], _TWINS, [record.data_source, kind, value])
    for identifier_id, medium in twins:
        work = await work_of(db, identifier_id)
        if medium == record.medium and await holdings_of(db, work.id, library_id):
            raise Conflict(
                f"The library has this book already, as “{work.title}”. "
                "Add copies to that or, if this is another edition, give its ISBN."
            )
    if twins:
        change.become(replace(record, primary_identifier=IdentifierData(kind, f"{value}-{len(twins) + 1}")))
