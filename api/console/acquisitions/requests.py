"""Patrons' requests. Each answer is one form, which makes the order line or the loan, links it and tells the patron."""

from typing import Annotated, Any

from fastapi import Depends, Response
from pydantic import Field

from api.console.access import Librarian, Visit, console_router, may
from api.console.acquisitions.orders import LINE_HINTS
from api.console.acquisitions.parts import ERROR_FIELDS, book_form, provider_hint, providers_of
from api.console.choosing import Choosing
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.http.dependencies import Db, Id
from api.pages.paging import Page, Paged
from core.acquisitions import orders, requests
from core.acquisitions.schemas import (
    BookFromLender,
    Declining,
    LineSent,
    LiteratureRequestFor,
    LiteratureRequestSent,
    OrderSent,
    RequestPublic,
)
from core.acquisitions.tables import DeclineReason, OrderStatus, RequestKind, RequestStatus
from core.circulation.notices import how_told
from core.patrons.patrons import patrons_by_id
from core.platform.paging import Paging

router = console_router("/requests")

STATUSES = {RequestStatus.ACCEPTED: "Accepted", RequestStatus.DECLINED: "Declined or not supplied"}
REASONS = {
    DeclineReason.NOT_FOUND: "It cannot be found",
    DeclineReason.OTHER: "The library will not get it",
    DeclineReason.USER_CANCEL: "The patron withdrew it",
    DeclineReason.IN_CATALOG: "The library has it",
    DeclineReason.NOT_SUPPLIED: "Accepted, but it will not come after all",
}
_FOLLOW_FROM_OTHER_STEPS = (DeclineReason.IN_CATALOG, DeclineReason.NOT_SUPPLIED)
_KINDS = {RequestKind.LOAN: "Borrow it", RequestKind.PURCHASE: "Buy it"}
_MOST_DRAFTS = 200


class _Purchase(LineSent):
    order: Annotated[str, Field(pattern=r"^(draft|new):[1-9][0-9]{0,17}$")]
    """`draft:` and an order's id, or `new:` and a provider's id."""


async def _request(visit: Librarian, request_id: Id, db: Db) -> RequestPublic:
    return await requests.get_request(db, visit.actor, request_id)


Named = Annotated[RequestPublic, Depends(_request)]


def _as_asked(asked: RequestPublic) -> dict[str, Any]:
    return {"book.title": asked.title, "book.authors": asked.authors, "book.isbn": asked.isbn, "form": asked.form}


async def _orders_hint(visit: Visit, db: Db) -> Hint:
    providers = await providers_of(visit, db)
    drafts = await orders.list_orders(db, visit.actor, Paging(_MOST_DRAFTS), OrderStatus.PENDING)
    choices = {f"draft:{each.id}": f"Order {each.id}, to {providers[each.provider_id]}" for each in drafts}
    choices |= {f"new:{key}": f"A new order to {name}" for key, name in providers.items()}
    return provider_hint("Put it on", choices)


@router.get("")
async def list_requests(visit: Librarian, db: Db, paging: Paged, status: RequestStatus | None = None) -> Response:
    wanted = status or RequestStatus.PENDING
    found = await requests.list_requests(db, visit.actor, paging, wanted)
    patrons = await patrons_by_id(db, (each.patron_id for each in found))
    shown = Page.by_id(found)
    return visit.show("acquisitions/requests.html", page=shown, showing=status, statuses=STATUSES, patrons=patrons)


@router.api_route("/new", methods=FORM)
async def add_request(visit: Librarian, posted: Submitted, db: Db) -> Response:
    hints = {"card": Hint("Patron’s card"), "kind": Hint("They would like the library to", choices=_KINDS)}
    form = ModelForm(LiteratureRequestFor, posted, hints=hints, only=("card", *LiteratureRequestSent.model_fields))
    if sent := form.sent:
        async with form.attempt(db, "card"):
            asked = await requests.ask(db, visit.actor, sent, sent.card)
            return visit.go(f"/requests/{asked.id}", "The request was recorded.")
    return form.page(visit, "Record a request", back="/requests")


@router.get("/{request_id}")
async def show_request(visit: Librarian, asked: Named, db: Db) -> Response:
    patron = (await patrons_by_id(db, [asked.patron_id])).get(asked.patron_id)
    return visit.show("acquisitions/request.html", asked=asked, patron=patron, reasons=REASONS, kinds=_KINDS)


@router.api_route("/{request_id}/buy", methods=FORM)
async def buy(
    visit: Annotated[Visit, may(requests.buy)], asked: Named, choice: Choosing, posted: Submitted, db: Db
) -> Response:
    hints = {"order": await _orders_hint(visit, db), **LINE_HINTS}
    form = book_form(_Purchase, posted, choice, hints, _as_asked(asked))
    if sent := form.sent:
        async with form.attempt(db, ERROR_FIELDS):
            kind, _, key = sent.order.partition(":")
            onto = OrderSent(provider_id=int(key)) if kind == "new" else int(key)
            order = await requests.buy(db, visit.actor, asked.id, LineSent(**sent.model_dump(exclude={"order"})), onto)
            return visit.go(f"/requests/{asked.id}", f"It is on order {order.id}, which has yet to be sent.")
    return choice.page(form, f"Buy “{asked.title}”", back=f"/requests/{asked.id}", button="Accept the request")


@router.api_route("/{request_id}/borrow", methods=FORM)
async def borrow(visit: Librarian, asked: Named, choice: Choosing, posted: Submitted, db: Db) -> Response:
    hints = {"provider_id": provider_hint("Lender", await providers_of(visit, db))}
    form = book_form(BookFromLender, posted, choice, hints, _as_asked(asked))
    if sent := form.sent:
        async with form.attempt(db, ERROR_FIELDS):
            loan = await requests.borrow(db, visit.actor, asked.id, sent)
            return visit.go(f"/borrowing/{loan.id}", "The request is accepted. Now ask the lender.")
    return choice.page(form, f"Borrow “{asked.title}”", back=f"/requests/{asked.id}", button="Accept the request")


@router.api_route("/{request_id}/held", methods=FORM)
async def point_to(visit: Librarian, asked: Named, choice: Choosing, form: Confirmation, db: Db) -> Response:
    back = f"/requests/{asked.id}"
    if choice.chosen and await form.confirmed(requests.decline_as_held, asked.id, choice.chosen.work):
        return visit.go(back, f"The request is answered: the library has it. {await how_told(db, asked.patron_id)}")
    heading = f"Which book is “{asked.title}”?"
    return choice.page(form if choice.chosen else None, heading, back=back, button="Tell the patron that we have it")


@router.api_route("/{request_id}/decline", methods=FORM)
async def decline(visit: Librarian, asked: Named, posted: Submitted, db: Db) -> Response:
    reasons = {reason: label for reason, label in REASONS.items() if reason not in _FOLLOW_FROM_OTHER_STEPS}
    form, back = ModelForm(Declining, posted, hints={"reason": Hint(choices=reasons)}), f"/requests/{asked.id}"
    if await form.submit(db, lambda sent: requests.decline(db, visit.actor, asked.id, sent.reason)):
        return visit.go(back, "The request was declined.")
    consequence = f"The answer is final. {await how_told(db, asked.patron_id)} No notice is sent if they withdrew it."
    return form.ask(visit, f"Decline “{asked.title}”?", consequence, back=back, button="Decline it")
