"""Orders, from the draft to the receiving. Spending takes a manager; looking and receiving, a librarian."""

from typing import Annotated

from fastapi import Depends, Response

from api.console.access import Librarian, Visit, console_router, may
from api.console.acquisitions.parts import ERROR_FIELDS, book_form, provider_hint, providers_of, quoted_title
from api.console.choosing import Choosing, branch_hint
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted, at_once
from api.http.dependencies import Db, Id
from api.pages.paging import Page, Paged
from api.pages.sessions import Posted
from core.acquisitions import orders
from core.acquisitions.schemas import (
    Cancellation,
    DeliverySent,
    LinePublic,
    LineSent,
    OrderChange,
    OrderPublic,
    OrderSent,
)
from core.acquisitions.tables import OrderStatus
from core.circulation.notices import HOW_MANY_ARE_TOLD
from core.circulation.tables import Form
from core.patrons.patrons import patrons_by_id
from core.platform.errors import NotFound

router = console_router("/orders")

Buyer = Annotated[Visit, may(orders.draft)]
STATUSES = {
    OrderStatus.PENDING: "Draft",
    OrderStatus.ORDERED: "On order",
    OrderStatus.RECEIVED: "Received",
    OrderStatus.CANCELLED: "Cancelled",
}
LINE_HINTS = {"form": Hint(), "copies": Hint(), "unit_price": Hint("Price of one"), "budget_code": Hint()}
_HINTS = {"currency": Hint(help="Three capitals, such as EUR."), "expected_on": Hint(), "notes": Hint()}


async def _order(visit: Librarian, order_id: Id, db: Db) -> OrderPublic:
    return await orders.get_order(db, visit.actor, order_id)


Named = Annotated[OrderPublic, Depends(_order)]


def _line(order: Named, line_id: Id) -> LinePublic:
    for line in order.lines:
        if line.id == line_id:
            return line
    raise NotFound(f"Order {order.id} has no such line.")


@router.get("")
async def list_orders(visit: Librarian, db: Db, paging: Paged, status: OrderStatus | None = None) -> Response:
    wanted = status or (OrderStatus.PENDING, OrderStatus.ORDERED)
    found = await orders.list_orders(db, visit.actor, paging, wanted)
    providers = await providers_of(visit, db)
    return visit.show(
        "acquisitions/orders.html", page=Page.by_id(found), showing=status, statuses=STATUSES, providers=providers
    )


@router.api_route("/new", methods=FORM)
async def add_order(visit: Buyer, posted: Submitted, db: Db) -> Response:
    hints = {"provider_id": provider_hint("Provider", await providers_of(visit, db)), **_HINTS}
    form = ModelForm(OrderSent, posted, hints=hints, only=hints)
    if sent := form.sent:
        async with form.attempt(db, "provider_id"):
            order = await orders.draft(db, visit.actor, sent)
            return visit.go(f"/orders/{order.id}", "The order is drafted. Now add its books.")
    return form.page(visit, "A new order", back="/orders", button="Draft the order")


@router.get("/{order_id}")
async def show_order(visit: Librarian, order: Named, db: Db) -> Response:
    provider = (await providers_of(visit, db))[order.provider_id]
    patrons = await patrons_by_id(db, (line.patron_id for line in order.lines))
    return visit.show("acquisitions/order.html", order=order, provider=provider, patrons=patrons, statuses=STATUSES)


@router.api_route("/{order_id}/edit", methods=FORM)
async def edit_order(visit: Buyer, order: Named, posted: Submitted, db: Db) -> Response:
    form = ModelForm(OrderChange, posted, order.model_dump(), hints=_HINTS)
    if await form.submit(db, lambda sent: orders.change(db, visit.actor, order.id, sent)):
        return visit.go(f"/orders/{order.id}", "Saved.")
    return form.page(visit, f"Edit order {order.id}", back=f"/orders/{order.id}")


@router.api_route("/{order_id}/lines/new", methods=FORM)
async def add_line(visit: Buyer, order: Named, choice: Choosing, posted: Submitted, db: Db) -> Response:
    card = Hint("For a patron", "Their card number. They get a notice when it comes and, if it is print, a hold.")
    form = book_form(LineSent, posted, choice, {**LINE_HINTS, "card": card})
    if sent := form.sent:
        async with form.attempt(db, ERROR_FIELDS):
            changed = await orders.add_line(db, visit.actor, order.id, sent)
            return visit.go(f"/orders/{order.id}", f"{quoted_title(changed.lines[-1].book)} was added.")
    return choice.page(form, f"Add a book to order {order.id}", back=f"/orders/{order.id}", button="Add the book")


@router.api_route("/{order_id}/lines/{line_id}/remove", methods=FORM)
async def remove_line(visit: Buyer, order: Named, form: Confirmation, line_id: Id) -> Response:
    title = quoted_title(_line(order, line_id).book)
    if await form.confirmed(orders.remove_line, order.id, line_id):
        return visit.go(f"/orders/{order.id}", f"The order no longer has {title}.")
    consequence = "A patron who was promised it gets a notice only if the order is sent or cancelled without it."
    return form.ask(
        visit, f"Take {title} off the order?", consequence, back=f"/orders/{order.id}", button="Take it off"
    )


@router.post("/{order_id}/place")
async def place_order(visit: Buyer, order: Named, _: Posted, db: Db) -> Response:
    placing = orders.place(db, visit.actor, order.id)
    return await at_once(visit, db, placing, f"/orders/{order.id}", "It is on order, and patrons can find its books.")


@router.api_route("/{order_id}/cancel", methods=FORM)
async def cancel_order(visit: Buyer, order: Named, posted: Submitted, db: Db) -> Response:
    form, back = ModelForm(Cancellation, posted), f"/orders/{order.id}"
    if await form.submit(db, lambda sent: orders.cancel(db, visit.actor, order.id, sent.reason)):
        return visit.go(back, "The order was cancelled.")
    consequence = (
        "Copies that have come stay. A book that the library showed only for this order leaves its catalog. "
        f"Requests and holds that nothing else will meet are closed, with a notice to each patron. {HOW_MANY_ARE_TOLD}"
    )
    return form.ask(visit, f"Cancel order {order.id}?", consequence, back=back, button="Cancel the order")


@router.api_route("/{order_id}/lines/{line_id}/receive", methods=FORM)
async def receive(visit: Librarian, order: Named, posted: Submitted, line_id: Id, db: Db) -> Response:
    line, back = _line(order, line_id), f"/orders/{order.id}"
    awaited, is_print = line.copies - line.received, line.form is Form.PRINT
    hints = {"copies": Hint(help="They are only counted here. Their files and licences come by importing.")}
    if is_print:
        branch = await branch_hint(visit, db, "Home branch")
        hints = {"barcodes": Hint(help="Scan each copy that came."), "location": branch, "shelf_mark": Hint()}
    hints["line"] = Hint(kind="hidden")
    form = ModelForm(DeliverySent, posted, {"line": line.id, "copies": awaited}, hints=hints, only=hints)
    counted = "barcodes" if is_print else "copies"
    if form.sent and not getattr(form.sent, counted):
        form.reject("Fill this in.", counted)
    if sent := form.sent:
        async with form.attempt(db, "location" if is_print and not sent.location and branch.kind is None else counted):
            receipt = await orders.receive(db, visit.actor, order.id, [sent])
            wanted = ", ".join(each.barcode for each in receipt.copies if each.hold_id)
            said = f"Received. Someone is waiting: check in {wanted}." if wanted else "Received."
            return visit.go(back, said)
    intro = f"Still to come: {awaited} of {line.copies}."
    return form.page(visit, f"Receive {quoted_title(line.book)}", back=back, button="Receive", intro=intro)
