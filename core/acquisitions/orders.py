"""Buying books. Each function takes an order that the caller has locked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlmodel import col, select

from core.acquisitions.books import Book, Wanted, book_of, books_of, identify, show_in
from core.acquisitions.records import require_status, tell
from core.acquisitions.tables import Order, OrderLine, OrderStatus
from core.branches.locations import get_location
from core.circulation.tables import Form
from core.desk.copies import CopyData, add_copy
from core.desk.scans import Answer, Counter
from core.errors import Conflict, InvalidInput, NotFound
from core.libraries.tables import Library
from core.storage import sql
from core.storage.database import Session

_ASKED_FOR = """
    SELECT r.patron_id FROM literature_request r JOIN work_identifier m USING (identifier_id)
    WHERE r.order_id = %s AND m.work_id = %s AND r.status = 'accepted'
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
    order.status, order.ordered_at = OrderStatus.ORDERED, now


async def cancel(db: Session, order: Order, reason: str, now: datetime) -> None:
    """Copies that have come stay. Those who wait for a book of which none came are told."""
    require_status(order, "cancelled", OrderStatus.PENDING, OrderStatus.ORDERED)
    order.status, order.cancel_reason = OrderStatus.CANCELLED, reason
    lines = await lines_of(db, [order.id])
    books = await books_of(db, (line.identifier_id for line in lines))
    for line in lines:
        if not line.received and (book := books.get(line.identifier_id)):
            await _tell_askers(db, line, book, "request_failed", now)


async def receive(db: Session, counter: Counter, order: Order, deliveries: Sequence[Delivery]) -> list[Answer]:
    """What to do with each new print copy. The order is received when its last copy is."""
    require_status(order, "received", OrderStatus.ORDERED)
    arrivals = []
    for delivery in deliveries:
        line = await _line(db, order, delivery.line)
        arrivals.append((await book_of(db, line.identifier_id), line, delivery))
    answers = []
    # Works are locked in the order of their ids.
    for book, line, delivery in sorted(arrivals, key=lambda arrival: arrival[0].work):
        count = _count(line, delivery)
        if not line.received:
            await _tell_askers(db, line, book, "request_arrived", counter.now)
        line.received += count
        answers += await _add_copies(db, counter, book, delivery)
    if all(line.received == line.copies for line in await lines_of(db, [order.id])):
        order.status, order.received_at = OrderStatus.RECEIVED, counter.now
    return answers


def _count(line: OrderLine, delivery: Delivery) -> int:
    listed, counted = len(delivery.barcodes), delivery.copies
    count, other, field = (listed, counted, "barcodes") if line.form is Form.PRINT else (counted, listed, "copies")
    if other or not count:
        raise InvalidInput(f"Line {line.id} is {line.form}, so what came of it is given by “{field}” alone.")
    if count > (awaited := line.copies - line.received):
        raise Conflict(f"Line {line.id} awaits {awaited} more, not {count}. Nothing was received.")
    return count


async def _add_copies(db: Session, counter: Counter, book: Book, delivery: Delivery) -> list[Answer]:
    if not delivery.barcodes:
        return []
    home = await get_location(db, counter.library_id, delivery.location)
    data = CopyData(shelf_mark=delivery.shelf_mark)
    return [await add_copy(db, counter, book.work, barcode, home.id, data) for barcode in delivery.barcodes]


async def _tell_askers(db: Session, line: OrderLine, book: Book, kind: str, now: datetime) -> None:
    askers = [line.patron_id, *await sql.column(db, _ASKED_FOR, [line.order_id, book.work])]
    await tell(db, askers, kind, now, title=book.title)
    line.patron_id = None


async def _line(db: Session, order: Order, line_id: int) -> OrderLine:
    line = await db.get(OrderLine, line_id)
    if line is None or line.order_id != order.id:
        raise NotFound(f"Order {order.id} has no line {line_id}.")
    return line
