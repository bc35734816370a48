"""Orders. Spending takes a manager; looking and receiving, a librarian."""

from typing import Annotated

from fastapi import APIRouter

from api.http.dependencies import Db, Id
from api.http.paging import ByAfter
from api.rest.access import Librarian, may
from core.acquisitions import orders
from core.acquisitions.schemas import (
    Cancellation,
    LineSent,
    OrderChange,
    OrderPublic,
    OrderSent,
    Receipt,
    ReceiptSent,
)
from core.acquisitions.tables import OrderStatus
from core.libraries.staff.actor import Actor

router = APIRouter(tags=["Acquisitions"])


@router.get("/orders")
async def list_orders(by: Librarian, db: Db, paging: ByAfter, status: OrderStatus | None = None) -> list[OrderPublic]:
    """List the orders, oldest first."""
    return await orders.list_orders(db, by, paging, status)


@router.post("/orders", status_code=201)
async def add_order(by: Annotated[Actor, may(orders.draft)], sent: OrderSent, db: Db) -> OrderPublic:
    """Draft an order."""
    return await orders.draft(db, by, sent)


@router.get("/orders/{order_id}")
async def show_order(by: Librarian, order_id: Id, db: Db) -> OrderPublic:
    """Show an order and its lines."""
    return await orders.get_order(db, by, order_id)


@router.patch("/orders/{order_id}")
async def change_order(
    by: Annotated[Actor, may(orders.change)], order_id: Id, sent: OrderChange, db: Db
) -> OrderPublic:
    """Change the fields of an order that are sent."""
    return await orders.change(db, by, order_id, sent)


@router.post("/orders/{order_id}/lines", status_code=201)
async def add_order_line(
    by: Annotated[Actor, may(orders.add_line)], order_id: Id, sent: LineSent, db: Db
) -> OrderPublic:
    """Add a line to a pending order."""
    return await orders.add_line(db, by, order_id, sent)


@router.delete("/orders/{order_id}/lines/{line_id}", status_code=204)
async def remove_order_line(by: Annotated[Actor, may(orders.remove_line)], order_id: Id, line_id: Id, db: Db) -> None:
    """Take a line off a pending order."""
    await orders.remove_line(db, by, order_id, line_id)


@router.post("/orders/{order_id}/place")
async def place_order(by: Annotated[Actor, may(orders.place)], order_id: Id, db: Db) -> OrderPublic:
    """Record that the order has gone to its provider. Its books appear in the catalog."""
    return await orders.place(db, by, order_id)


@router.post("/orders/{order_id}/cancel")
async def cancel_order(
    by: Annotated[Actor, may(orders.cancel)], order_id: Id, sent: Cancellation, db: Db
) -> OrderPublic:
    """Cancel what has not come of an order."""
    return await orders.cancel(db, by, order_id, sent.reason)


@router.post("/orders/{order_id}/receive")
async def receive_order(by: Librarian, order_id: Id, sent: ReceiptSent, db: Db) -> Receipt:
    """Receive some or all of an order. Each barcode becomes a copy, and the reply says what to do with it."""
    return await orders.receive(db, by, order_id, sent.lines)
