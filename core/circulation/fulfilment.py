"""Delivering a digital book. A loan's end is judged by the clock, whether or not a monitor has run."""

from dataclasses import dataclass
from datetime import datetime

from sqlmodel import col, or_, select, update

from core.circulation.books import book_of_identifier, require_can_borrow
from core.circulation.distributors import Document, Format, LoanEnded, Redirect, order_for
from core.circulation.errors import BadDeliveryMechanism, CannotFulfil, FormatLocked, NoActiveLoan, NoLicenses
from core.circulation.events import Event
from core.circulation.lender import Lender
from core.circulation.reader import Reader
from core.circulation.tables import CirculationEvent, Loan, LoanState
from core.platform.errors import Unavailable
from core.platform.security.errors import NotSignedIn
from core.platform.storage import sql
from core.platform.storage.database import Session

_COPIES = """
    SELECT dm.id, dm.content_type, dm.drm_scheme, r.url, kept.digest, p.identifier_id, w.id, w.presentation->>'title',
        coalesce(p.access = 'open' AND rs.open_access AND dm.drm_scheme IS NULL AND r.id IS NOT NULL, false),
        h.id IS NOT NULL
            AND EXISTS (SELECT FROM library_reach WHERE library_id = %(library)s AND collection_id = p.collection_id)
            AND NOT EXISTS (SELECT FROM suppression JOIN work_identifier USING (identifier_id)
                WHERE work_id = w.id AND library_id = %(library)s)
    FROM license_pool p
    JOIN work_identifier m USING (identifier_id) JOIN work w ON w.id = m.work_id
    JOIN license_pool_delivery_mechanism d ON d.license_pool_id = p.id
    JOIN delivery_mechanism dm ON dm.id = d.delivery_mechanism_id
    JOIN rights_status rs ON rs.id = d.rights_status_id
    JOIN edition e ON e.id = d.edition_id JOIN data_source s ON s.id = e.data_source_id
    LEFT JOIN holding h ON h.edition_id = e.id AND h.collection_id = p.collection_id AND NOT h.withdrawn
    LEFT JOIN resource r ON r.id = d.resource_id
    LEFT JOIN representation kept ON kept.resource_id = r.id
    WHERE p.id = %(pool)s ORDER BY h.id IS NULL, 9 DESC, s.trust DESC, kept.digest IS NULL, dm.id
"""


@dataclass(frozen=True, slots=True)
class Copy:
    """A pool's book in one format."""

    mechanism_id: int
    content_type: str
    drm_scheme: str | None
    url: str | None
    digest: str | None
    identifier_id: int
    work_id: int
    title: str
    is_open: bool
    is_shown: bool
    """Whether the library that is asking shows it."""

    @property
    def format(self) -> Format:
        return Format(self.mechanism_id, self.content_type, self.drm_scheme, self.url)


@dataclass(frozen=True, slots=True)
class Delivery:
    """A download that a reader has been found entitled to."""

    library_id: int
    pool_id: int
    copy: Copy
    loan: Loan | None


@dataclass(frozen=True, slots=True)
class Stored:
    digest: str


async def copies_of(db: Session, library_id: int, pool_id: int) -> dict[int, Copy]:
    """Give the pool's best copy in each format, by the id of its delivery mechanism."""
    copies: dict[int, Copy] = {}
    for copy in await sql.fetch_all(db, Copy, _COPIES, {"library": library_id, "pool": pool_id}):
        copies.setdefault(copy.mechanism_id, copy)
    return copies


async def find_delivery(lender: Lender, reader: Reader, pool_id: int, mechanism_id: int | None) -> Delivery:
    """Find what this reader, signed in or not, may download. It changes nothing."""
    async with lender.transaction() as db:
        delivery = await _delivery(db, reader, pool_id, mechanism_id)
        book = await book_of_identifier(db, reader, delivery.copy.identifier_id)
    if reader.account:
        try:
            await require_can_borrow(reader, book)
        except Unavailable:
            # A book on loan was allowed when it was lent, which will do while the index is down.
            if not reader.account.has_on_loan(book.work_id):
                raise
    return delivery


async def _delivery(db: Session, reader: Reader, pool_id: int, mechanism_id: int | None) -> Delivery:
    library_id, account = reader.catalog.library.id, reader.account
    copies = await copies_of(db, library_id, pool_id)
    loan = await _live_loan(db, account.patron_id, pool_id, reader.now) if account else None
    if loan is None and not any(copy.is_shown for copy in copies.values()):
        raise NoLicenses
    only = next(iter(copies)) if len(copies) == 1 else None
    copy = copies.get(mechanism_id or (loan and loan.delivery_mechanism_id) or only or 0)
    if loan is None and not any(c.is_open and c.is_shown for c in ([copy] if copy else copies.values())):
        raise NoActiveLoan if account else NotSignedIn("Sign in with your library card to download this book.")
    if copy is None:
        raise BadDeliveryMechanism("Name one of the formats that the book comes in.")
    if loan and loan.delivery_mechanism_id not in (None, copy.mechanism_id):
        raise FormatLocked
    return Delivery(library_id, pool_id, copy, loan)


async def deliver(lender: Lender, delivery: Delivery, *, counted: bool = True) -> Stored | Redirect | Document:
    """Give the file, or what leads to it. `counted` is False for a request that resumes a download or only asks."""
    copy, loan = delivery.copy, delivery.loan
    found: Stored | Redirect | Document
    if loan and loan.integration_id:
        found = await _from_distributor(lender, loan, copy.format)
    elif copy.digest:
        found = Stored(copy.digest)
    elif copy.url:
        found = Redirect(copy.url)
    else:
        raise CannotFulfil("The library has neither a file nor a distributor for this book. Please tell the library.")
    if counted:
        event = CirculationEvent(
            type=Event.FULFILL,
            at=lender.site.clock(),
            library_id=delivery.library_id,
            identifier_id=copy.identifier_id,
            license_pool_id=delivery.pool_id,
        )
        async with lender.transaction() as db:
            db.add(event)
    return found


async def _live_loan(db: Session, patron_id: int, pool_id: int, now: datetime) -> Loan | None:
    statement = select(Loan).where(
        Loan.patron_id == patron_id,
        Loan.license_pool_id == pool_id,
        Loan.state == LoanState.ACTIVE,
        or_(col(Loan.due_at).is_(None), col(Loan.due_at) > now),
    )
    return (await db.exec(statement)).first()


async def _from_distributor(lender: Lender, loan: Loan, wanted: Format) -> Redirect | Document:
    async with lender.transaction() as db:
        distributor, order = await order_for(db, lender.site, loan)
    try:
        found = await distributor.fulfil(order, wanted)
    except LoanEnded as ended:
        await lender.ended_remotely(loan.id)
        raise NoActiveLoan from ended
    if distributor.locks_format:
        async with lender.transaction() as db:
            unlocked = update(Loan).where(col(Loan.id) == loan.id, col(Loan.delivery_mechanism_id).is_(None))
            await db.exec(unlocked.values(delivery_mechanism_id=wanted.mechanism_id))
    return found
