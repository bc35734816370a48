"""The book that an order line, loan or request is about, which the catalog may not have yet."""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import col, select

from core.acquisitions.schemas import Book, BookSent
from core.bibliographic.identifiers import parse_isbn
from core.bibliographic.terms import Medium
from core.bibliographic.values import ADD, CirculationData, ContributorData, IdentifierData, Metadata
from core.catalog.dedup import DedupKey, cluster, read_dedup_key
from core.catalog.grouping import LEAST_STRENGTH
from core.catalog.tables import WORK_TITLE, Work, WorkIdentifier
from core.circulation.printed import Wanted, print_supply
from core.circulation.queue import lock_work
from core.circulation.tables import Form, HoldState
from core.libraries.collections import ensure_collection
from core.libraries.tables import Library
from core.metadata.apply import apply
from core.metadata.changes import dedup_key_of, prepare
from core.platform.errors import InvalidInput, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session

SOURCE = "Acquisitions"

_OF_WORK = """
    SELECT m.identifier_id FROM work w JOIN work_identifier m ON m.work_id = coalesce(w.merged_into_id, w.id)
    WHERE w.id = %s ORDER BY m.identifier_id <> w.identifier_id, m.identifier_id LIMIT 1
"""
_OF_ISBN = """
    SELECT m.identifier_id FROM identifier i, LATERAL (
        SELECT i.id, 0 AS rank UNION ALL
        SELECT e.identifier_id, 1 FROM equivalency q JOIN edition e ON e.id = q.edition_id
        WHERE q.identifier_id = i.id AND q.strength > %s
    ) bearer JOIN work_identifier m ON m.identifier_id = bearer.id
    WHERE i.type = 'ISBN' AND i.value = %s ORDER BY bearer.rank, m.identifier_id LIMIT 1
"""
_LOOKALIKES = """
    SELECT e.likeness, min(m.identifier_id) FROM edition e JOIN work_identifier m USING (identifier_id)
    WHERE e.match_key = %s GROUP BY 1
"""
_UNLESS_HELD = """
    SELECT i.type, i.value, w.presentation->>'title' FROM identifier i
    JOIN work_identifier m ON m.identifier_id = i.id JOIN work w ON w.id = m.work_id WHERE i.id = %s AND NOT EXISTS (
        SELECT FROM work_identifier fellow JOIN edition e USING (identifier_id)
        JOIN holding h ON h.edition_id = e.id AND NOT h.withdrawn JOIN library_reach r USING (collection_id)
        WHERE fellow.work_id = w.id AND r.library_id = %s)
"""
_ON_ORDER = """
    SELECT o.library_id, m.work_id, min(l.identifier_id) FROM acquisition_line l
    JOIN acquisition_order o ON o.id = l.order_id JOIN work_identifier m USING (identifier_id)
    WHERE o.status = 'ordered' AND l.received < l.copies GROUP BY 1, 2
"""
_NOT_ON_ORDER = """
    SELECT m.work_id, min(m.identifier_id) FROM work_identifier m WHERE m.identifier_id = ANY(%(ids)s::bigint[])
    AND NOT EXISTS (
        SELECT FROM acquisition_line l JOIN acquisition_order o ON o.id = l.order_id
        JOIN work_identifier f USING (identifier_id) WHERE f.work_id = m.work_id AND o.library_id = %(library)s
        AND (o.status = 'ordered' OR l.received > 0))
    GROUP BY 1 ORDER BY 1
"""
# With no fingerprint, the holding is written again when the book is next ordered.
_WITHDRAW = """
    UPDATE holding h SET withdrawn = true, fingerprint = ''
    FROM collection c, edition e JOIN work_identifier m USING (identifier_id)
    WHERE c.id = h.collection_id AND c.name = %(name)s AND e.id = h.edition_id AND m.work_id = %(work)s
    AND NOT EXISTS (SELECT FROM item WHERE holding_id = h.id)
    AND NOT EXISTS (SELECT FROM license_pool WHERE identifier_id = e.identifier_id AND collection_id = c.id)
"""


async def identify(db: Session, wanted: BookSent, now: datetime) -> int:
    """Give the id of the book's identifier. A new book is catalogued, though no library shows it yet.

    What is typed here is never added to a known one, whose description all libraries share.
    """
    if (wanted.work is None) == (wanted.title is None):
        raise InvalidInput("Give a book either by its work, or by its title with its authors and ISBN.")
    if wanted.work:
        if found := await sql.fetch_one(db, int, _OF_WORK, [wanted.work]):
            return found
        raise NotFound(f"There is no work {wanted.work}.")
    isbn = parse_isbn(wanted.isbn) if wanted.isbn else None
    if wanted.isbn and not isbn:
        raise InvalidInput(f"“{wanted.isbn}” is not a valid ISBN.")
    if isbn and (found := await sql.fetch_one(db, int, _OF_ISBN, [LEAST_STRENGTH, isbn])):
        return found
    record = Metadata(
        data_source=SOURCE,
        primary_identifier=IdentifierData("ISBN", isbn) if isbn else None,
        title=wanted.title,
        contributors=[ContributorData(display_name=name) for name in wanted.authors],
        language=wanted.language,
        medium=Medium.BOOK,
    )
    return await _lookalike(db, record) or (await apply(db, [record], now=now))[0].identifier_id


async def _lookalike(db: Session, record: Metadata) -> int | None:
    """Find an identifier of the work that the record would join."""
    ours = dedup_key_of(prepare(record).record)
    if ours is None:
        return None
    rows = await sql.fetch_all(db, tuple[str, int], _LOOKALIKES, [ours.match_key])
    known: dict[DedupKey, int] = {read_dedup_key(stored): number for stored, number in rows}
    book = next(each for each in cluster([ours, *known]) if ours in each)
    return min((known[each] for each in book if each in known), default=None)


async def show_in(db: Session, library: Library, identifier_id: int, now: datetime) -> None:
    """Give the library a record of the book if it has none, for patrons to find and for copies to go on."""
    if unheld := await sql.fetch_one(db, tuple[str, str, str | None], _UNLESS_HELD, [identifier_id, library.id]):
        kind, value, title = unheld
        collection = await ensure_collection(db, f"{SOURCE} ({library.short_name})", library=library.short_name)
        record = Metadata(data_source=SOURCE, primary_identifier=IdentifierData(kind, value), title=title)
        # Saying that it is not withdrawn shows again a book whose earlier order was cancelled.
        record.circulation = CirculationData()
        await apply(db, [record], now=now, collection=collection, policy=ADD)


async def books_on_order(db: Session) -> dict[tuple[int, int], int]:
    """Give an identifier of each book that a library still awaits, by the ids of the library and the work."""
    return {row[:2]: row[2] for row in await sql.fetch_all(db, tuple[int, int, int], _ON_ORDER)}


async def stop_awaiting(db: Session, library: Library, identifier_ids: Iterable[int], now: datetime) -> None:
    """Undo `show_in` for the books that will not come, and cancel with a notice the holds that waited for them.

    The caller has locked the catalog.
    """
    asked = {"ids": sql.ids(identifier_ids), "library": library.id, "name": f"{SOURCE} ({library.short_name})"}
    for work_id, identifier_id in await sql.fetch_all(db, tuple[int, int], _NOT_ON_ORDER, asked):
        async with lock_work(db, identifier_id, now) as work:
            await sql.execute(db, _WITHDRAW, asked | {"work": work_id})
            copies = print_supply(work).copies.values()
            for hold in work.holds:
                is_ours = hold.form is Form.PRINT and hold.library_id == library.id
                if is_ours and not any(copy.matches(Wanted.by(hold)) for copy in copies):
                    await work.end_hold(hold, HoldState.CANCELLED, tell="hold_cancelled")


async def books_of(db: Session, identifier_ids: Iterable[int | None]) -> dict[int | None, Book]:
    """Find books by the ids of their identifiers. One whose records have all been removed is left out."""
    books = select(WorkIdentifier.identifier_id, Work.id, WORK_TITLE).join(Work, col(Work.id) == WorkIdentifier.work_id)
    found = await db.exec(books.where(col(WorkIdentifier.identifier_id).in_(set(filter(None, identifier_ids)))))
    return {identifier_id: Book(work_id, title) for identifier_id, work_id, title in found}


async def book_by_work(db: Session, work_id: int, now: datetime) -> Book:
    """Find the book of a work. The id of a merged work leads to the one that took it in."""
    return await book_of(db, await identify(db, BookSent(work=work_id), now))


async def book_of(db: Session, identifier_id: int) -> Book:
    if book := (await books_of(db, [identifier_id])).get(identifier_id):
        return book
    raise NotFound("The book has been removed from the catalog.")
