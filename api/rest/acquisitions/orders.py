"""Orders. Spending takes a manager; looking and unpacking, a librarian."""

from datetime import date, datetime
from decimal import Decimal

from fastapi import APIRouter
from pydantic import Field

from api.http.dependencies import Db, Id, Now
from api.rest.access import Librarian, Manager
from api.rest.acquisitions.fields import BookSent, Cancellation, Line, Shown, Text
from api.rest.acquisitions.listing import StaffListing
from core.acquisitions import orders
from core.acquisitions.books import Book, books_of
from core.acquisitions.records import find, lock
from core.acquisitions.tables import Order, OrderLine, OrderStatus
from core.circulation.desk.schemas import ScanResult
from core.circulation.tables import Form
from core.libraries.tables import Library
from core.patrons.patrons import patron_with_login
from core.platform.schemas import Day, Key, RequestModel
from core.platform.storage.database import Session

router = APIRouter(tags=["Acquisitions"])


class LineSent(RequestModel):
    book: BookSent
    form: Form = Form.PRINT
    copies: int = Field(default=1, ge=1, le=10_000)
    unit_price: Decimal | None = Field(default=None, ge=0, lt=10**11, decimal_places=3)
    budget_code: Line | None = None
    card: Line | None = None
    """Of a patron to tell when it comes."""


class OrderChange(RequestModel):
    currency: str | None = Field(default=None, pattern="^[A-Z]{3}$")
    expected_on: Day | None = None
    notes: Text | None = None


class OrderSent(OrderChange):
    provider_id: Key
    lines: list[LineSent] = Field(default=[], max_length=200)


class DeliverySent(RequestModel):
    line: Key
    barcodes: list[Line] = Field(default=[], max_length=200)
    """One for each print copy."""
    copies: int = Field(default=0, ge=0)
    """Of a digital line."""
    location: Line | None = None
    shelf_mark: Line | None = None


class ReceiptSent(RequestModel):
    lines: list[DeliverySent] = Field(min_length=1, max_length=200)


class LinePublic(Shown):
    id: int
    book: Book | None
    form: Form
    copies: int
    received: int
    unit_price: Decimal | None
    budget_code: str | None
    patron_id: int | None


class OrderPublic(Shown):
    id: int
    provider_id: int
    status: OrderStatus
    cancel_reason: str | None
    currency: str | None
    total: Decimal
    notes: str | None
    created_at: datetime
    ordered_at: datetime | None
    expected_on: date | None
    received_at: datetime | None
    lines: list[LinePublic]


class Receipt(Shown):
    order: OrderPublic
    copies: list[ScanResult]


async def show_orders(db: Session, found: list[Order]) -> list[OrderPublic]:
    lines = await orders.lines_of(db, (order.id for order in found))
    books = await books_of(db, (line.identifier_id for line in lines))
    by_order: dict[int, list[LinePublic]] = {order.id: [] for order in found}
    for line in lines:
        by_order[line.order_id].append(LinePublic(**line.model_dump(), book=books.get(line.identifier_id)))
    return [OrderPublic(**o.model_dump(), lines=by_order[o.id], total=_total(by_order[o.id])) for o in found]


def _total(lines: list[LinePublic]) -> Decimal:
    return sum((line.unit_price * line.copies for line in lines if line.unit_price), Decimal())


async def _show(db: Session, order: Order) -> OrderPublic:
    return (await show_orders(db, [order]))[0]


async def _add_line(db: Session, library: Library, order: Order, sent: LineSent, now: datetime) -> None:
    line = OrderLine(**sent.model_dump(exclude={"book", "card"}))
    line.patron_id = (await patron_with_login(db, library.id, sent.card)).id if sent.card else None
    await orders.add_line(db, order, line, sent.book.wanted(), now)
    await db.flush()
    await db.refresh(line)


@router.get("/orders")
async def list_orders(listing: StaffListing, status: OrderStatus | None = None) -> list[OrderPublic]:
    """The orders, oldest first."""
    return await listing.of(Order, show_orders, status=status)


@router.post("/orders", status_code=201)
async def add_order(by: Manager, sent: OrderSent, db: Db, now: Now) -> OrderPublic:
    """Draft an order."""
    order = Order(**sent.model_dump(exclude={"lines"}), library_id=by.library.id, created_at=now)
    await orders.draft(db, order)
    for line in sent.lines:
        await _add_line(db, by.library, order, line, now)
    return await _show(db, order)


@router.get("/orders/{order_id}")
async def show_order(by: Librarian, order_id: Id, db: Db) -> OrderPublic:
    """An order and its lines."""
    return await _show(db, await find(db, Order, by.library.id, order_id))


@router.patch("/orders/{order_id}")
async def change_order(by: Manager, order_id: Id, sent: OrderChange, db: Db) -> OrderPublic:
    """Change the fields that are sent."""
    order = await lock(db, Order, by.library.id, order_id)
    return await _show(db, order.sqlmodel_update(sent.model_dump(exclude_unset=True)))


@router.post("/orders/{order_id}/lines", status_code=201)
async def add_order_line(by: Manager, order_id: Id, sent: LineSent, db: Db, now: Now) -> OrderPublic:
    """Add a line to a pending order."""
    order = await lock(db, Order, by.library.id, order_id)
    await _add_line(db, by.library, order, sent, now)
    return await _show(db, order)


@router.delete("/orders/{order_id}/lines/{line_id}", status_code=204)
async def remove_order_line(by: Manager, order_id: Id, line_id: Id, db: Db) -> None:
    """Take a line off a pending order."""
    await orders.remove_line(db, await lock(db, Order, by.library.id, order_id), line_id)


@router.post("/orders/{order_id}/place")
async def place_order(by: Manager, order_id: Id, db: Db, now: Now) -> OrderPublic:
    """Record that the order has gone to its provider. Its books appear in the catalog."""
    order = await lock(db, Order, by.library.id, order_id)
    await orders.place(db, by.library, order, now)
    return await _show(db, order)


@router.post("/orders/{order_id}/cancel")
async def cancel_order(by: Manager, order_id: Id, sent: Cancellation, db: Db, now: Now) -> OrderPublic:
    """Cancel what has not come."""
    order = await lock(db, Order, by.library.id, order_id)
    await orders.cancel(db, order, sent.reason, now)
    return await _show(db, order)


@router.post("/orders/{order_id}/receive")
async def receive_order(by: Librarian, order_id: Id, sent: ReceiptSent, db: Db, now: Now) -> Receipt:
    """Receive some or all of an order. Each barcode becomes a copy, and the reply says what to do with it."""
    order = await lock(db, Order, by.library.id, order_id)
    deliveries = [orders.Delivery(**each.model_dump()) for each in sent.lines]
    copies = await orders.receive(db, by, order, deliveries)
    return Receipt(order=await _show(db, order), copies=copies)
