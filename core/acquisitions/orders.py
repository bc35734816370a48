"""Orders, from the draft to the receipt of their copies."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlmodel import col, select

from core.acquisitions.books import book_of, books_of, identify, show_in, stop_awaiting
from core.acquisitions.outcomes import awaiting, give_up, mark_arrived, was_promised
from core.acquisitions.records import find, lock, page, require_status, tell
from core.acquisitions.schemas import (
    Book,
    DeliverySent,
    LinePublic,
    LineSent,
    OrderChange,
    OrderPublic,
    OrderSent,
    Receipt,
)
from core.acquisitions.tables import LiteratureRequest, Order, OrderLine, OrderStatus, Provider, RequestStatus
from core.catalog.works import lock_catalog
from core.circulation.desk.copies import add_copy
from core.circulation.desk.requests import AlreadyRequested, request_copy
from core.circulation.desk.scans import desk_of, lock_copy
from core.circulation.desk.schemas import NewCopy, ScanResult, StaffRequest
from core.circulation.reader import patron_for
from core.circulation.tables import Form
from core.holdings.branches.locations import get_location, list_locations, named
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.patrons import lock_patron
from core.platform.errors import Conflict, InvalidInput, NotFound, StacklaneError
from core.platform.paging import Paging
from core.platform.storage.database import Session


async def lines_of(db: Session, order_ids: Iterable[int]) -> list[OrderLine]:
    statement = select(OrderLine).where(col(OrderLine.order_id).in_(list(order_ids)))
    return list(await db.exec(statement.order_by(col(OrderLine.id))))


@requires(Permission.LIBRARIAN)
async def list_orders(
    db: Session, by: Actor, paging: Paging, status: OrderStatus | tuple[OrderStatus, ...] | None = None
) -> list[OrderPublic]:
    """List the orders, oldest first."""
    return await _describe_all(db, await page(db, by, Order, paging, status=status))


@requires(Permission.LIBRARIAN)
async def get_order(db: Session, by: Actor, order_id: int) -> OrderPublic:
    """Show an order and its lines."""
    return await _describe(db, await find(db, by, Order, order_id))


@requires(Permission.MANAGER)
async def draft(db: Session, by: Actor, sent: OrderSent) -> OrderPublic:
    """Draft an order to one of the library's providers."""
    await find(db, by, Provider, sent.provider_id)
    db.add(order := Order(**sent.model_dump(exclude={"lines"}), library_id=by.library.id, created_at=by.now))
    await db.flush()
    for line in sent.lines:
        await _add_line(db, by, order, line)
    return await _describe(db, order)


@requires(Permission.MANAGER)
async def change(db: Session, by: Actor, order_id: int, sent: OrderChange) -> OrderPublic:
    """Change the fields of an order that are sent."""
    order = await lock(db, by, Order, order_id)
    return await _describe(db, order.sqlmodel_update(sent.model_dump(exclude_unset=True)))


@requires(Permission.MANAGER)
async def add_line(db: Session, by: Actor, order_id: int, sent: LineSent) -> OrderPublic:
    """Add a line to a pending order."""
    order = await lock(db, by, Order, order_id)
    await _add_line(db, by, order, sent)
    dropped = {each.id for each, _ in await _dropped_from(db, order)}
    for request in await awaiting(db, order_id=order.id):
        if was_promised(request) and request.id not in dropped:
            request.status = RequestStatus.ACCEPTED
    return await _describe(db, order)


async def _add_line(db: Session, by: Actor, order: Order, sent: LineSent) -> None:
    line = OrderLine(**sent.model_dump(exclude={"book", "card"}))
    line.patron_id = await patron_for(db, by, sent.card) if sent.card else None
    require_status(order, "given another line", OrderStatus.PENDING)
    line.order_id, line.identifier_id = order.id, await identify(db, sent.book, by.now)
    db.add(line)
    await db.flush()
    await db.refresh(line)


@requires(Permission.MANAGER)
async def remove_line(db: Session, by: Actor, order_id: int, line_id: int) -> None:
    """Take a line off an order that has not been placed. A request for its book is open again until it is put back."""
    order = await lock(db, by, Order, order_id)
    require_status(order, "changed", OrderStatus.PENDING)
    await db.delete(await _line(db, order, line_id))
    for request, _ in await _dropped_from(db, order):
        request.status = RequestStatus.PENDING


@requires(Permission.MANAGER)
async def place(db: Session, by: Actor, order_id: int) -> OrderPublic:
    """Record that an order has gone to its provider. From now on patrons can find its books."""
    order = await lock(db, by, Order, order_id)
    require_status(order, "placed", OrderStatus.PENDING)
    lines = await lines_of(db, [order.id])
    if not lines:
        raise Conflict(f"Order {order.id} cannot be placed, because it has no lines.")
    for line in lines:
        await show_in(db, by.library, line.identifier_id, by.now)
    # Patrons whose book was taken off are told only now, since a line is corrected by removing it.
    await _give_up(db, await _dropped_from(db, order), by.now)
    order.status, order.ordered_at = OrderStatus.ORDERED, by.now
    return await _describe(db, order)


@requires(Permission.MANAGER)
async def cancel(db: Session, by: Actor, order_id: int, reason: str) -> OrderPublic:
    """Cancel an order. Copies that have come stay, and those who wait for a book of which none came get notices."""
    order = await lock(db, by, Order, order_id)
    require_status(order, "cancelled", OrderStatus.PENDING, OrderStatus.ORDERED)
    await lock_catalog(db)
    was_placed = order.status is OrderStatus.ORDERED
    order.status, order.cancel_reason = OrderStatus.CANCELLED, reason
    lines = await lines_of(db, [order.id])
    books = await books_of(db, (line.identifier_id for line in lines))
    came = {books.get(line.identifier_id) for line in lines if line.received}
    named_on_lines = [(line.patron_id, books.get(line.identifier_id)) for line in lines]
    for line in lines:
        line.patron_id = None
    await _give_up(db, await _requests_on(db, order), by.now, [each for each in named_on_lines if each[1] not in came])
    if was_placed:
        await stop_awaiting(db, by.library, [line.identifier_id for line in lines], by.now)
    return await _describe(db, order)


async def _requests_on(db: Session, order: Order) -> list[tuple[LiteratureRequest, Book | None]]:
    """List the open requests that are linked to the order, each with its book."""
    requests = await awaiting(db, order_id=order.id)
    books = await books_of(db, (each.identifier_id for each in requests))
    return [(each, books.get(each.identifier_id)) for each in requests]


async def _dropped_from(db: Session, order: Order) -> list[tuple[LiteratureRequest, Book | None]]:
    """List the requests that were promised a book which is no longer on the order."""
    ordered = (await books_of(db, (line.identifier_id for line in await lines_of(db, [order.id])))).values()
    return [(each, book) for each, book in await _requests_on(db, order) if was_promised(each) and book not in ordered]


async def _give_up(
    db: Session,
    requests: list[tuple[LiteratureRequest, Book | None]],
    now: datetime,
    others: Sequence[tuple[int | None, Book | None]] = (),
) -> None:
    """Close the requests. Tell once each patron who was promised a book, and the `others` who wait for one."""
    promised = [(each.patron_id, book) for each, book in requests if was_promised(each)]
    give_up((each for each, _ in requests), now)
    for patron_id, book in dict.fromkeys([*promised, *others]):
        if book:
            await tell(db, [patron_id], "request_failed", now, title=book.title)


@requires(Permission.LIBRARIAN)
async def receive(db: Session, by: Actor, order_id: int, lines: Sequence[DeliverySent]) -> Receipt:
    """Add the copies that have come, with a hold for each patron who asked. The last copy completes the order."""
    order = await lock(db, by, Order, order_id)
    require_status(order, "received", OrderStatus.ORDERED)
    arrivals = []
    for delivery in lines:
        line = await _line(db, order, delivery.line)
        arrivals.append((await book_of(db, line.identifier_id), line, delivery))
    askers = {
        line.id: await _take_askers(db, order, line, book, by.now) for book, line, _ in arrivals if not line.received
    }
    # Patrons are locked before works, and each in the order of their ids.
    for patron_id in sorted(set().union(*askers.values())):
        await lock_patron(db, patron_id)
    arrivals.sort(key=lambda arrival: arrival[0].work)
    for book, line, delivery in arrivals:
        line.received += _count(line, delivery)
        shelved = delivery.model_dump(include={"location", "shelf_mark"})
        for barcode in delivery.barcodes:
            await add_copy(db, by, NewCopy(work_id=book.work, barcode=barcode, **shelved))
    if all(line.received == line.copies for line in await lines_of(db, [order.id])):
        order.status, order.received_at = OrderStatus.RECEIVED, by.now
    for book, _, delivery in arrivals:
        for patron_id in askers.pop(delivery.line, ()):
            held = bool(delivery.barcodes) and await _hold_for(db, by, patron_id, book, delivery)
            await tell(db, [patron_id], "request_arrived", by.now, title=book.title, held=held)
    # Undoing a hold that was refused empties every record that was loaded.
    await db.flush()
    await db.refresh(order)
    copies = [await _next_step(db, by, barcode) for _, _, delivery in arrivals for barcode in delivery.barcodes]
    return Receipt(order=await _describe(db, order), copies=copies)


def _count(line: OrderLine, delivery: DeliverySent) -> int:
    listed, counted = len(delivery.barcodes), delivery.copies
    count, other, field = (listed, counted, "barcodes") if line.form is Form.PRINT else (counted, listed, "copies")
    if other or not count:
        raise InvalidInput(f"Line {line.id} is {line.form}, so what came of it is given by “{field}” alone.")
    if count > (awaited := line.copies - line.received):
        raise Conflict(f"Line {line.id} awaits {awaited} more, not {count}. Nothing was received.")
    return count


async def _take_askers(db: Session, order: Order, line: OrderLine, book: Book, now: datetime) -> list[int]:
    """List the patrons who wait for the line's book, the first to ask first, and record that they wait no longer."""
    met = [each for each, its in await _requests_on(db, order) if its == book and each.status is RequestStatus.ACCEPTED]
    mark_arrived(met, now)
    askers, line.patron_id = [*(each.patron_id for each in met), line.patron_id], None
    return list(dict.fromkeys(filter(None, askers)))


async def _hold_for(db: Session, by: Actor, patron_id: int, book: Book, delivery: DeliverySent) -> bool:
    """Place a hold at the patron's home branch, or else where the book came. Give False if the card may have none."""
    patron = await lock_patron(db, patron_id)
    home = named(await list_locations(db, by.library.id), patron.home_location or "")
    pickup = home or await get_location(db, by.library.id, delivery.location)
    try:
        async with db.begin_nested():
            # Staff chose to buy it for this patron. If it is outside their card's limits, the checkout warns.
            await request_copy(db, by, StaffRequest(work_id=book.work, pickup=pickup.name, override=True), patron_id)
    except StacklaneError as refusal:
        await lock_patron(db, patron_id)
        return isinstance(refusal, AlreadyRequested)
    return True


async def _next_step(db: Session, by: Actor, barcode: str) -> ScanResult:
    async with lock_copy(db, desk_of(by), barcode) as scan:
        return scan.result()


async def _line(db: Session, order: Order, line_id: int) -> OrderLine:
    line = await db.get(OrderLine, line_id)
    if line is None or line.order_id != order.id:
        raise NotFound(f"Order {order.id} has no line {line_id}.")
    return line


async def _describe(db: Session, order: Order) -> OrderPublic:
    return (await _describe_all(db, [order]))[0]


async def _describe_all(db: Session, orders: list[Order]) -> list[OrderPublic]:
    lines = await lines_of(db, (order.id for order in orders))
    books = await books_of(db, (line.identifier_id for line in lines))
    by_order: dict[int, list[LinePublic]] = {order.id: [] for order in orders}
    for line in lines:
        by_order[line.order_id].append(LinePublic(**line.model_dump(), book=books.get(line.identifier_id)))
    return [OrderPublic(**order.model_dump(), lines=by_order[order.id]) for order in orders]
