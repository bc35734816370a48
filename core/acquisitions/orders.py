"""Buying books. Each function takes an order that the caller has locked."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlmodel import col, select

from core.acquisitions.books import Book, Wanted, book_of, books_of, identify, show_in
from core.acquisitions.records import find, require_status, tell
from core.acquisitions.tables import Order, OrderLine, OrderStatus, Provider
from core.circulation.desk.copies import add_copy
from core.circulation.desk.requests import AlreadyRequested, request_copy
from core.circulation.desk.scans import desk_of, lock_copy
from core.circulation.desk.schemas import NewCopy, PrintRequest, ScanResult
from core.circulation.tables import Form
from core.holdings.branches.locations import get_location, list_locations, named
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Library
from core.patrons.patrons import lock_patron
from core.platform.errors import Conflict, InvalidInput, NotFound, StacklaneError
from core.platform.storage import sql
from core.platform.storage.database import Session

_ASKED_FOR = """
    SELECT r.patron_id FROM literature_request r JOIN work_identifier m USING (identifier_id)
    WHERE r.order_id = %s AND m.work_id = %s AND r.status = 'accepted' ORDER BY r.id
"""
_DROPPED = """
    SELECT DISTINCT r.patron_id, w.presentation->>'title' FROM literature_request r
    JOIN work_identifier m USING (identifier_id) JOIN work w ON w.id = m.work_id
    WHERE r.order_id = %s AND r.status = 'accepted' AND NOT EXISTS (
        SELECT FROM acquisition_line l JOIN work_identifier fellow USING (identifier_id)
        WHERE l.order_id = r.order_id AND fellow.work_id = w.id)
"""


@dataclass(frozen=True, slots=True, kw_only=True)
class Delivery:
    """What came of one line: print copies by their barcodes, or a number of digital ones."""

    line: int
    barcodes: Sequence[str] = ()
    copies: int = 0
    location: str | None = None
    shelf_mark: str | None = None


async def lines_of(db: Session, order_ids: Iterable[int]) -> list[OrderLine]:
    statement = select(OrderLine).where(col(OrderLine.order_id).in_(list(order_ids)))
    return list(await db.exec(statement.order_by(col(OrderLine.id))))


async def draft(db: Session, order: Order) -> None:
    """Its provider must be its own library's."""
    await find(db, Provider, order.library_id, order.provider_id)
    db.add(order)
    await db.flush()


async def add_line(db: Session, order: Order, line: OrderLine, wanted: Wanted, now: datetime) -> None:
    require_status(order, "given another line", OrderStatus.PENDING)
    line.order_id, line.identifier_id = order.id, await identify(db, wanted, now)
    db.add(line)


async def remove_line(db: Session, order: Order, line_id: int) -> None:
    require_status(order, "changed", OrderStatus.PENDING)
    await db.delete(await _line(db, order, line_id))


async def place(db: Session, library: Library, order: Order, now: datetime) -> None:
    """From now on patrons can find its books."""
    require_status(order, "placed", OrderStatus.PENDING)
    lines = await lines_of(db, [order.id])
    if not lines:
        raise Conflict(f"Order {order.id} cannot be placed, because it has no lines.")
    for line in lines:
        await show_in(db, library, line.identifier_id, now)
    await _tell_of_dropped_books(db, order, now)
    order.status, order.ordered_at = OrderStatus.ORDERED, now


async def cancel(db: Session, order: Order, reason: str, now: datetime) -> None:
    """Copies that have come stay. Those who wait for a book of which none came are told."""
    require_status(order, "cancelled", OrderStatus.PENDING, OrderStatus.ORDERED)
    if order.status is OrderStatus.PENDING:
        await _tell_of_dropped_books(db, order, now)
    order.status, order.cancel_reason = OrderStatus.CANCELLED, reason
    lines = await lines_of(db, [order.id])
    books = await books_of(db, (line.identifier_id for line in lines))
    came = {books.get(line.identifier_id) for line in lines if line.received}
    waiting: defaultdict[Book, list[int]] = defaultdict(list)
    for line in lines:
        if book := books.get(line.identifier_id):
            waiting[book] += await _take_askers(db, line, book)
    for book, askers in waiting.items():
        if book not in came:
            await tell(db, askers, "request_failed", now, title=book.title)


async def _tell_of_dropped_books(db: Session, order: Order, now: datetime) -> None:
    """Not when a line is removed from the draft, since that is also how a line is corrected."""
    for patron_id, title in await sql.rows(db, _DROPPED, [order.id]):
        await tell(db, [patron_id], "request_failed", now, title=title)


@requires(Permission.LIBRARIAN)
async def receive(db: Session, by: Actor, order: Order, deliveries: Sequence[Delivery]) -> list[ScanResult]:
    """What to do with each new print copy. Those who asked for it get a hold. The last copy completes the order."""
    require_status(order, "received", OrderStatus.ORDERED)
    arrivals = []
    for delivery in deliveries:
        line = await _line(db, order, delivery.line)
        arrivals.append((await book_of(db, line.identifier_id), line, delivery))
    askers = {line.id: await _take_askers(db, line, book) for book, line, _ in arrivals if not line.received}
    # Patrons are locked before works, and each in the order of their ids.
    for patron_id in sorted(set().union(*askers.values())):
        await lock_patron(db, patron_id)
    arrivals.sort(key=lambda arrival: arrival[0].work)
    for book, line, delivery in arrivals:
        line.received += _count(line, delivery)
        await _add_copies(db, by, book, delivery)
    if all(line.received == line.copies for line in await lines_of(db, [order.id])):
        order.status, order.received_at = OrderStatus.RECEIVED, by.now
    for book, _, delivery in arrivals:
        for patron_id in askers.pop(delivery.line, ()):
            held = bool(delivery.barcodes) and await _hold_for(db, by, patron_id, book, delivery)
            await tell(db, [patron_id], "request_arrived", by.now, title=book.title, held=held)
    # Undoing a hold that was refused empties every record that was loaded.
    await db.flush()
    await db.refresh(order)
    return [await _answer(db, by, barcode) for _, _, delivery in arrivals for barcode in delivery.barcodes]


def _count(line: OrderLine, delivery: Delivery) -> int:
    listed, counted = len(delivery.barcodes), delivery.copies
    count, other, field = (listed, counted, "barcodes") if line.form is Form.PRINT else (counted, listed, "copies")
    if other or not count:
        raise InvalidInput(f"Line {line.id} is {line.form}, so what came of it is given by “{field}” alone.")
    if count > (awaited := line.copies - line.received):
        raise Conflict(f"Line {line.id} awaits {awaited} more, not {count}. Nothing was received.")
    return count


async def _add_copies(db: Session, by: Actor, book: Book, delivery: Delivery) -> None:
    for barcode in delivery.barcodes:
        new = NewCopy(work_id=book.work, barcode=barcode, location=delivery.location, shelf_mark=delivery.shelf_mark)
        await add_copy(db, by, new)


async def _take_askers(db: Session, line: OrderLine, book: Book) -> list[int]:
    """Those who wait for the line's book, the first to ask first. The line forgets its own."""
    askers = [*await sql.column(db, _ASKED_FOR, [line.order_id, book.work]), line.patron_id]
    line.patron_id = None
    return list(dict.fromkeys(filter(None, askers)))


async def _hold_for(db: Session, by: Actor, patron_id: int, book: Book, delivery: Delivery) -> bool:
    """At their home branch, or else where the book came. A card that may not have a hold does not stop the receipt."""
    patron = await lock_patron(db, patron_id)
    home = named(await list_locations(db, by.library.id), patron.home_location or "")
    pickup = home or await get_location(db, by.library.id, delivery.location)
    try:
        async with db.begin_nested():
            await request_copy(db, by, PrintRequest(work_id=book.work, pickup=pickup.name), patron_id)
    except StacklaneError as refusal:
        await lock_patron(db, patron_id)
        return isinstance(refusal, AlreadyRequested)
    return True


async def _answer(db: Session, by: Actor, barcode: str) -> ScanResult:
    async with lock_copy(db, desk_of(by), barcode) as scan:
        return scan.result()


async def _line(db: Session, order: Order, line_id: int) -> OrderLine:
    line = await db.get(OrderLine, line_id)
    if line is None or line.order_id != order.id:
        raise NotFound(f"Order {order.id} has no line {line_id}.")
    return line
