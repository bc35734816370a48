"""Orders. Spending takes a manager; looking and receiving, a librarian."""

from typing import Annotated

from api.http.dependencies import Db, Id
from api.http.paging import ByAfter
from api.rest.access import Librarian, may
from api.rest.routing import JsonRouter
from core.acquisitions import orders
from core.acquisitions.schemas import Cancellation, OrderPublic, Receipt, ReceiptSent
from core.acquisitions.tables import OrderStatus
from core.libraries.staff.actor import Actor

router = JsonRouter(tags=["Acquisitions"])

router.expose("GET /orders", orders.list_orders, paging=ByAfter, status=OrderStatus | None)
router.expose("POST /orders", orders.draft, 201)
router.expose("GET /orders/{order_id}", orders.get_order)
router.expose("PATCH /orders/{order_id}", orders.change)
router.expose("POST /orders/{order_id}/lines", orders.add_line, 201)
router.expose("DELETE /orders/{order_id}/lines/{line_id}", orders.remove_line, 204)
router.expose("POST /orders/{order_id}/place", orders.place)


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
