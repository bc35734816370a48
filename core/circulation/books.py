"""Finding the book that a reader names, without the index, and checking that they may borrow it."""

from contextlib import suppress
from dataclasses import dataclass

from sqlmodel import func, select

from core.bibliographic import identifiers
from core.bibliographic.identifiers import InvalidIdentifier, UnparsableUrn
from core.catalog.tables import WorkIdentifier
from core.circulation.errors import NoLicenses, NotForThisPatron
from core.circulation.reader import Reader
from core.holdings.licensing.pools import identifier_of_pool
from core.patrons.annotations.documents import BadTarget
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search.finder import find_identified

_BOOK = """
    SELECT m.identifier_id, w.id, w.audience, first.type, first.value,
        EXISTS (SELECT FROM work_identifier m JOIN edition e USING (identifier_id) JOIN holding h ON h.edition_id = e.id
            JOIN library_reach r USING (collection_id)
            WHERE m.work_id = w.id AND NOT h.withdrawn AND r.library_id = %(library)s)
        AND NOT EXISTS (SELECT FROM suppression JOIN work_identifier USING (identifier_id)
            WHERE work_id = w.id AND library_id = %(library)s)
    FROM work_identifier m JOIN work w ON w.id = m.work_id JOIN identifier first ON first.id = w.identifier_id
    WHERE m.identifier_id = %(identifier)s
"""
# An identifier that a source describes, then an entry's id, then one that a source gives as the same book.
_NAMED = """
    SELECT found.identifier_id FROM identifier i, LATERAL (
        SELECT identifier_id, 1 AS rank FROM work_identifier WHERE identifier_id = i.id
        UNION ALL SELECT m.identifier_id, 2 FROM work w
            JOIN work_identifier m ON m.work_id = coalesce(w.merged_into_id, w.id) WHERE w.identifier_id = i.id
        UNION ALL SELECT e.identifier_id, 3 FROM equivalency q JOIN edition e ON e.id = q.edition_id
            WHERE q.identifier_id = i.id AND q.strength > 0
    ) found WHERE i.type = %s AND i.value = %s ORDER BY found.rank, 1 LIMIT 1
"""

BookName = int | tuple[str, str]
"""A work's id, or the type and value of any of its identifiers."""


@dataclass(frozen=True, slots=True)
class Book:
    identifier_id: int
    work_id: int
    audience: str
    entry_type: str
    entry_value: str
    is_shown: bool
    """Whether the reader's library shows it."""

    @property
    def entry_identifier(self) -> tuple[str, str]:
        return self.entry_type, self.entry_value


async def find_book(db: Session, reader: Reader, name: BookName) -> Book:
    if isinstance(name, int):
        first = select(func.min(WorkIdentifier.identifier_id)).where(WorkIdentifier.work_id == name)
        return await book_of_identifier(db, reader, await db.scalar(first))
    try:
        return await book_of_identifier(db, reader, await sql.fetch_one(db, int, _NAMED, identifiers.normalize(*name)))
    except InvalidIdentifier as error:
        raise NoLicenses from error


async def find_known_book(db: Session, reader: Reader, name: BookName) -> Book:
    """Find a book that the library shows, or that the patron has on loan or on hold."""
    book = await find_book(db, reader, name)
    if not book.is_shown and not (reader.account and book.work_id in reader.account.loans_and_holds):
        raise NoLicenses
    return book


async def book_to_annotate(db: Session, reader: Reader, urn: str) -> Book:
    with suppress(NoLicenses, UnparsableUrn):
        book = await find_book(db, reader, identifiers.from_urn(urn))
        if reader.patron.has_on_loan(book.work_id):
            return book
    raise BadTarget("An annotation's target must be a book that you have on loan.")


async def book_of_pool(db: Session, reader: Reader, pool_id: int) -> Book:
    return await book_of_identifier(db, reader, await identifier_of_pool(db, pool_id))


async def book_of_identifier(db: Session, reader: Reader, identifier_id: int | None) -> Book:
    if book := await book_in_library(db, reader.catalog.library.id, identifier_id):
        return book
    raise NoLicenses


async def book_in_library(db: Session, library_id: int, identifier_id: int | None) -> Book | None:
    return await sql.fetch_one(db, Book, _BOOK, {"identifier": identifier_id, "library": library_id})


async def require_can_borrow(reader: Reader, book: Book) -> None:
    """Refuse a book outside the audiences or the lane that the patron's type is confined to.

    Only the index can tell what is in a lane, so while it is down a patron confined to one is refused.
    """
    account = reader.patron
    if account.audiences and book.audience not in account.audiences:
        raise NotForThisPatron
    if account.root_lane_id is not None:
        confinement = account.confinement(reader.catalog.lanes)
        [work] = await find_identified(reader.engine, [book.entry_identifier], confinement, reader.scope)
        if work is None or work.id != book.work_id:
            raise NotForThisPatron
