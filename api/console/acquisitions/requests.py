"""Patrons' requests. Each answer is one form, which makes the order line or the loan, links it and tells the patron."""

from typing import Annotated, Any

from fastapi import Depends, Response
from pydantic import Field

from api.console.access import Librarian, Manager, Visit, console_router
from api.console.acquisitions.orders import LINE_HINTS
from api.console.acquisitions.parts import BLAME, book_form, provider_hint, providers_of
from api.console.choosing import Choosing
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.console.paging import FETCHED, page_by_id
from api.http.dependencies import Db, Id, Now
from api.rest.access import After
from api.rest.acquisitions import borrowing, orders
from api.rest.acquisitions import requests as rest
from api.rest.acquisitions.fields import BookSent
from core.acquisitions.books import Book
from core.acquisitions.records import page
from core.acquisitions.tables import DeclineReason, LiteratureRequest, Order, OrderStatus, RequestKind, RequestStatus
from core.patrons.patrons import patrons_by_id
from core.platform.errors import Conflict
from core.platform.schemas import Key, RequestModel

router = console_router("/requests")

STATUSES = {RequestStatus.ACCEPTED: "Accepted", RequestStatus.DECLINED: "Declined"}
REASONS = {
    DeclineReason.NOT_FOUND: "It cannot be found",
    DeclineReason.OTHER: "The library will not get it",
    DeclineReason.USER_CANCEL: "The patron withdrew it",
    DeclineReason.IN_CATALOG: "The library has it",
}
_KINDS = {RequestKind.LOAN: "Borrow it", RequestKind.PURCHASE: "Buy it"}
_MOST_DRAFTS = 200


class _Purchase(orders.LineSent):
    order: Annotated[str, Field(pattern=r"^(draft|new):[1-9][0-9]{0,17}$")]
    """A draft's id, or the provider's of a new one."""


class _Loan(RequestModel):
    book: BookSent
    provider_id: Key


async def _request(visit: Librarian, request_id: Id, db: Db) -> rest.RequestPublic:
    return await rest.show_request(visit.actor, request_id, db)


Named = Annotated[rest.RequestPublic, Depends(_request)]


def _as_asked(wish: rest.RequestPublic) -> dict[str, Any]:
    return {"book.title": wish.title, "book.authors": wish.authors, "book.isbn": wish.isbn, "form": wish.form}


async def _orders_hint(visit: Visit, db: Db) -> Hint:
    providers = await providers_of(visit, db)
    drafts = await page(db, Order, visit.catalog.library.id, 0, _MOST_DRAFTS, status=OrderStatus.PENDING)
    choices = {f"draft:{each.id}": f"Order {each.id}, to {providers[each.provider_id]}" for each in drafts}
    choices |= {f"new:{key}": f"A new order to {name}" for key, name in providers.items()}
    return provider_hint("Put it on", choices)


async def _accept(visit: Visit, db: Db, now: Now, request_id: int, book: Book | None, **source: int) -> None:
    links = rest.RequestLinks(work=book.work if book else None, **source)
    await rest.link_request(visit.actor, request_id, links, db, now)
    await rest.accept_request(visit.actor, request_id, db, now)


@router.get("")
async def list_requests(visit: Librarian, db: Db, status: RequestStatus | None = None, after: After = 0) -> Response:
    wanted = status or RequestStatus.PENDING
    found = await page(db, LiteratureRequest, visit.catalog.library.id, after, FETCHED, status=wanted)
    patrons = await patrons_by_id(db, (each.patron_id for each in found))
    shown = page_by_id(found)
    return visit.show("acquisitions/requests.html", page=shown, showing=status, statuses=STATUSES, patrons=patrons)


@router.api_route("/new", methods=FORM)
async def add_request(visit: Librarian, posted: Submitted, db: Db, now: Now) -> Response:
    hints = {"card": Hint("Patron’s card"), "kind": Hint("They would like the library to", choices=_KINDS)}
    form = ModelForm(rest.WishAtDesk, posted, hints=hints, only=("card", *rest.Wish.model_fields))
    if sent := form.sent:
        async with form.attempt(db, "card"):
            wish = await rest.add_request(visit.actor, sent, db, now)
            return visit.go(f"/requests/{wish.id}", "The request was written down.")
    return form.page(visit, "Write down a request", back="/requests")


@router.get("/{request_id}")
async def show_request(visit: Librarian, wish: Named, db: Db) -> Response:
    patron = (await patrons_by_id(db, [wish.patron_id])).get(wish.patron_id)
    return visit.show("acquisitions/request.html", wish=wish, patron=patron, reasons=REASONS, kinds=_KINDS)


@router.api_route("/{request_id}/buy", methods=FORM)
async def buy(visit: Manager, wish: Named, choice: Choosing, posted: Submitted, db: Db, now: Now) -> Response:
    form = book_form(_Purchase, posted, choice, {"order": await _orders_hint(visit, db), **LINE_HINTS}, _as_asked(wish))
    if sent := form.sent:
        async with form.attempt(db, BLAME):
            kind, _, key = sent.order.partition(":")
            order_id = int(key)
            if kind == "new":
                order_id = (await orders.add_order(visit.actor, orders.OrderSent(provider_id=int(key)), db, now)).id
            order = await orders.add_order_line(
                visit.actor, order_id, orders.LineSent(**sent.model_dump(exclude={"order"})), db, now
            )
            await _accept(visit, db, now, wish.id, order.lines[-1].book, order_id=order_id)
            return visit.go(f"/requests/{wish.id}", f"It is on order {order_id}, which has yet to be sent.")
    return choice.page(form, f"Buy “{wish.title}”", back=f"/requests/{wish.id}", button="Accept the request")


@router.api_route("/{request_id}/borrow", methods=FORM)
async def borrow(visit: Librarian, wish: Named, choice: Choosing, posted: Submitted, db: Db, now: Now) -> Response:
    form = book_form(
        _Loan, posted, choice, {"provider_id": provider_hint("Lender", await providers_of(visit, db))}, _as_asked(wish)
    )
    if sent := form.sent:
        async with form.attempt(db, BLAME):
            patron = (await patrons_by_id(db, [wish.patron_id])).get(wish.patron_id)
            if patron is None:
                raise Conflict("The request no longer has a patron.")
            draft = borrowing.BorrowingSent(**sent.model_dump(), card=patron.authorization_identifier)
            loan = await borrowing.add_borrowing(visit.actor, draft, db, now)
            await _accept(visit, db, now, wish.id, loan.book, borrowing_id=loan.id)
            return visit.go(f"/borrowing/{loan.id}", "The request is accepted. Now ask the lender.")
    return choice.page(form, f"Borrow “{wish.title}”", back=f"/requests/{wish.id}", button="Accept the request")


@router.api_route("/{request_id}/held", methods=FORM)
async def point_to(visit: Librarian, wish: Named, choice: Choosing, posted: Submitted, db: Db, now: Now) -> Response:
    form, back = Confirmation(posted), f"/requests/{wish.id}"
    if form.sent and choice.chosen:
        async with form.attempt(db):
            await rest.link_request(visit.actor, wish.id, rest.RequestLinks(work=choice.chosen.work), db, now)
            await rest.decline_request(visit.actor, wish.id, rest.Declining(reason=DeclineReason.IN_CATALOG), db, now)
            return visit.go(back, "The request is answered: the library has it.")
    heading = f"Which book is “{wish.title}”?"
    return choice.page(form if choice.chosen else None, heading, back=back, button="Tell the patron that we have it")


@router.api_route("/{request_id}/decline", methods=FORM)
async def decline(visit: Librarian, wish: Named, posted: Submitted, db: Db, now: Now) -> Response:
    reasons = {reason: label for reason, label in REASONS.items() if reason is not DeclineReason.IN_CATALOG}
    form, back = ModelForm(rest.Declining, posted, hints={"reason": Hint(choices=reasons)}), f"/requests/{wish.id}"
    if sent := form.sent:
        async with form.attempt(db):
            await rest.decline_request(visit.actor, wish.id, sent, db, now)
            return visit.go(back, "The request was declined.")
    consequence = "The answer is final. The patron is told, unless they withdrew it."
    return form.ask(visit, f"Decline “{wish.title}”?", consequence, back=back, button="Decline it")
