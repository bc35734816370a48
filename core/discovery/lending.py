"""What a patron does from the catalog. It adds to `core.circulation` the test of what they may be shown."""

from contextlib import suppress
from dataclasses import dataclass

from core.bibliographic import identifiers
from core.bibliographic.identifiers import InvalidIdentifier, UnparsableUrn
from core.bibliographic.terms import Medium
from core.circulation.desk.scans import UnknownBarcode, as_barcode
from core.circulation.errors import NoLicenses, NotForThisPatron
from core.circulation.fulfilment import Delivery, find_delivery
from core.circulation.lender import Lender
from core.discovery.account import Account
from core.discovery.feeds.entries import offers_in
from core.discovery.feeds.model import Entry
from core.discovery.shelf import load_summaries, own_entry
from core.discovery.view import View
from core.patrons.annotations.documents import BadTarget
from core.platform.errors import Unavailable
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search.finder import find_identified

_WORK = """
    SELECT w.id, w.audience, first.type, first.value,
        EXISTS (SELECT FROM work_identifier m JOIN edition e USING (identifier_id) JOIN holding h ON h.edition_id = e.id
            WHERE m.work_id = w.id AND NOT h.withdrawn AND h.collection_id = ANY(%(collections)s::bigint[]))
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
_OF_WORK = "SELECT min(identifier_id) FROM work_identifier WHERE work_id = %s"
_OF_COPY = "SELECT identifier_id FROM item WHERE barcode = %s"
_OF_POOL = "SELECT identifier_id FROM license_pool WHERE id = %s"


@dataclass(frozen=True, slots=True)
class Book:
    identifier_id: int
    work_id: int
    audience: str
    entry_identifier: tuple[str, str]
    is_shown: bool
    """In this library."""


async def find_book(db: Session, view: View, kind: str, value: str) -> Book:
    """By any identifier, without the index."""
    try:
        return await _book(db, view, await sql.value(db, _NAMED, identifiers.normalize(kind, value)))
    except InvalidIdentifier as error:
        raise NoLicenses from error


async def book_to_annotate(db: Session, view: View, account: Account, urn: str) -> Book:
    with suppress(NoLicenses, UnparsableUrn):
        book = await find_book(db, view, *identifiers.from_urn(urn))
        if account.has_on_loan(book.work_id):
            return book
    raise BadTarget("An annotation's target must be a book that you have on loan.")


async def book_of_pool(db: Session, view: View, pool_id: int) -> Book:
    return await _book(db, view, await sql.value(db, _OF_POOL, [pool_id]))


async def book_of_work(db: Session, view: View, work_id: int) -> Book:
    return await _book(db, view, await sql.value(db, _OF_WORK, [work_id]))


async def digital_book_of_work(db: Session, view: View, work_id: int, medium: Medium | None) -> Book:
    """With no medium, the ebook if there is one."""
    card = (await load_summaries(db, [work_id])).get(work_id)
    offers = offers_in(card, view.catalog.collections, [medium] if medium else None) if card else []
    pools = [each.pool_id for each in sorted(offers, key=lambda each: each.medium != Medium.BOOK) if each.pool_id]
    if not pools:
        raise NoLicenses
    return await book_of_pool(db, view, pools[0])


async def book_of_copy(db: Session, view: View, barcode: str) -> Book:
    if identifier_id := await sql.value(db, _OF_COPY, [as_barcode(barcode)]):
        return await _book(db, view, identifier_id)
    raise UnknownBarcode(as_barcode(barcode))


async def require_allowed(view: View, account: Account, book: Book) -> None:
    """Only the index can tell what is in a lane. While it is down, a patron confined to one is refused."""
    if account.audiences and book.audience not in account.audiences:
        raise NotForThisPatron
    if account.root_lane_id is not None:
        confinement = account.confinement(view.catalog.lanes)
        [card] = await find_identified(view.engine, [book.entry_identifier], confinement, view.scope)
        if card is None or card.id != book.work_id:
            raise NotForThisPatron


async def borrow(
    lender: Lender, view: View, account: Account, book: Book, mechanism_id: int | None = None
) -> tuple[Entry, bool]:
    """The entry with its loan or hold, and whether that is new."""
    await require_can_borrow(view, account, book)
    _, is_new = await lender.borrow(account.patron_id, book.identifier_id, mechanism_id)
    async with lender.transaction() as db:
        return await own_entry(db, view, account, book.work_id), is_new


def require_known(account: Account | None, book: Book) -> None:
    """A book that the library does not show is still there for a patron who has it on loan or on hold."""
    if not book.is_shown and not (account and book.work_id in account.claims):
        raise NoLicenses


async def require_can_borrow(view: View, account: Account, book: Book) -> None:
    require_known(account, book)
    await require_allowed(view, account, book)


async def delivery_for(lender: Lender, view: View, pool_id: int, mechanism_id: int | None) -> Delivery:
    """What this reader, signed in or not, may download. It changes nothing."""
    account = view.account
    async with lender.transaction() as db:
        patron_id = account.patron_id if account else None
        delivery = await find_delivery(db, view.catalog.library.id, patron_id, pool_id, mechanism_id, view.now)
        book = await _book(db, view, delivery.copy.identifier_id)
    if account:
        try:
            await require_allowed(view, account, book)
        except Unavailable:
            # A book on loan was allowed when it was lent, which will do while the index is down.
            if not account.has_on_loan(book.work_id):
                raise
    return delivery


async def _book(db: Session, view: View, identifier_id: int | None) -> Book:
    catalog = view.catalog
    parameters = {
        "identifier": identifier_id,
        "library": catalog.library.id,
        "collections": sql.ids(catalog.collections),
    }
    for work_id, audience, kind, value, is_shown in await sql.rows(db, _WORK, parameters):
        return Book(identifier_id or 0, work_id, audience, (kind, value), is_shown)
    raise NoLicenses
