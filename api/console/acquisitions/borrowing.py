"""Books borrowed from other libraries."""

from typing import Annotated

from fastapi import Depends, Response

from api.console.access import Librarian, console_router
from api.console.acquisitions.parts import ERROR_FIELDS, book_form, provider_hint, providers_of, quoted_title
from api.console.choosing import OVERRIDE_HINT, Choosing, branch_hint, offer_override_if_warned
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted, at_once
from api.http.dependencies import Db, Id
from api.pages.paging import Page, Paged
from api.pages.sessions import Posted
from core.acquisitions import borrowing
from core.acquisitions.schemas import BorrowingChange, BorrowingPublic, BorrowingSent, Cancellation, Lending, NewDueDate
from core.acquisitions.tables import BorrowingStatus
from core.circulation.confinement import OutsideLimits
from core.circulation.desk.scans import BarcodeInUse
from core.circulation.notices import how_told
from core.patrons.patrons import patrons_by_id
from core.platform.errors import Conflict, InvalidInput

router = console_router("/borrowing")

STATUSES = {
    BorrowingStatus.PENDING: "Draft",
    BorrowingStatus.REQUESTED: "Asked for",
    BorrowingStatus.ON_LOAN: "On loan",
    BorrowingStatus.RETURNED: "Returned",
    BorrowingStatus.CANCELLED: "Cancelled",
}
_OPEN = (BorrowingStatus.PENDING, BorrowingStatus.REQUESTED, BorrowingStatus.ON_LOAN)
_DATES = {"expected_on": Hint(), "due_back_on": Hint(), "notes": Hint()}


async def _borrowing(visit: Librarian, request_id: Id, db: Db) -> BorrowingPublic:
    return await borrowing.get_borrowing(db, visit.actor, request_id)


Named = Annotated[BorrowingPublic, Depends(_borrowing)]


@router.get("")
async def list_loans(visit: Librarian, db: Db, paging: Paged, status: BorrowingStatus | None = None) -> Response:
    found = await borrowing.list_borrowings(db, visit.actor, paging, status or _OPEN)
    return visit.show(
        "acquisitions/borrowings.html",
        page=Page.by_id(found),
        showing=status,
        statuses=STATUSES,
        providers=await providers_of(visit, db),
        patrons=await patrons_by_id(db, (each.patron_id for each in found)),
    )


@router.api_route("/new", methods=FORM)
async def add_loan(visit: Librarian, choice: Choosing, posted: Submitted, db: Db) -> Response:
    hints = {
        "card": Hint("Patron’s card"),
        "provider_id": provider_hint("Lender", await providers_of(visit, db)),
        **_DATES,
    }
    form = book_form(BorrowingSent, posted, choice, hints)
    if sent := form.sent:
        async with form.attempt(db, ERROR_FIELDS):
            loan = await borrowing.draft(db, visit.actor, sent)
            return visit.go(f"/borrowing/{loan.id}", "The request is drafted.")
    return choice.page(form, "Borrow from another library", back="/borrowing", button="Draft the request")


@router.get("/{request_id}")
async def show_loan(visit: Librarian, loan: Named, db: Db) -> Response:
    lender = (await providers_of(visit, db))[loan.provider_id]
    patron = (await patrons_by_id(db, [loan.patron_id])).get(loan.patron_id)
    return visit.show("acquisitions/borrowing.html", loan=loan, lender=lender, patron=patron, statuses=STATUSES)


@router.api_route("/{request_id}/edit", methods=FORM)
async def edit_loan(visit: Librarian, loan: Named, posted: Submitted, db: Db) -> Response:
    form = ModelForm(BorrowingChange, posted, loan.model_dump())
    if sent := form.sent:
        async with form.attempt(db, {Conflict: "due_back_on"}):
            said, due_on = "Saved.", (await borrowing.change(db, visit.actor, loan.id, sent)).due_on
            if due_on != loan.due_on:
                said += f" The patron’s loan is now due on {visit.day(due_on)}. {await how_told(db, loan.patron_id)}"
            return visit.go(f"/borrowing/{loan.id}", said)
    return form.page(visit, f"Edit the request for {quoted_title(loan.book)}", back=f"/borrowing/{loan.id}")


@router.post("/{request_id}/place")
async def place(visit: Librarian, loan: Named, _: Posted, db: Db) -> Response:
    placing = borrowing.mark_requested(db, visit.actor, loan.id)
    return await at_once(visit, db, placing, f"/borrowing/{loan.id}", "It is recorded as asked for.")


@router.api_route("/{request_id}/cancel", methods=FORM)
async def cancel(visit: Librarian, loan: Named, posted: Submitted, db: Db) -> Response:
    form, back = ModelForm(Cancellation, posted), f"/borrowing/{loan.id}"
    if await form.submit(db, lambda sent: borrowing.cancel(db, visit.actor, loan.id, sent.reason)):
        return visit.go(back, "The request was cancelled.")
    question = f"Cancel the request for {quoted_title(loan.book)}?"
    return form.ask(visit, question, await how_told(db, loan.patron_id), back=back, button="Cancel the request")


@router.api_route("/{request_id}/lend", methods=FORM)
async def lend(visit: Librarian, loan: Named, posted: Submitted, db: Db) -> Response:
    branch = await branch_hint(visit, db, "Lent at")
    label = f"The lender’s, so that a check-in scan returns it. Left blank, it is ILL-{loan.id}."
    form = ModelForm(
        Lending, posted, hints={"location": branch, "barcode": Hint(help=label), "override": OVERRIDE_HINT}
    )
    if sent := form.sent:
        faulty = "due_on" if sent.location or branch.kind else "location"
        async with form.attempt(
            db, {OutsideLimits: "override", BarcodeInUse: "barcode", Conflict: "due_on", InvalidInput: faulty}
        ):
            await borrowing.lend(db, visit.actor, loan.id, sent, visit.view)
            return visit.go(f"/borrowing/{loan.id}", "It is on loan to the patron.")
    offer_override_if_warned(form)
    return form.page(visit, f"Lend {quoted_title(loan.book)}", back=f"/borrowing/{loan.id}", button="Lend it")


@router.api_route("/{request_id}/return", methods=FORM)
async def take_back(visit: Librarian, loan: Named, form: Confirmation) -> Response:
    back = f"/borrowing/{loan.id}"
    if await form.confirmed(borrowing.take_back, loan.id):
        return visit.go(back, "It is returned. Send it back to its library.")
    consequence = "The loan ends, and the request no longer names the patron."
    return form.ask(visit, f"Has {quoted_title(loan.book)} come back?", consequence, back=back, button="It is returned")


@router.api_route("/{request_id}/extend", methods=FORM)
async def extend(visit: Librarian, loan: Named, posted: Submitted, db: Db) -> Response:
    form = ModelForm(NewDueDate, posted)
    if await form.submit(db, lambda sent: borrowing.extend(db, visit.actor, loan.id, sent.due_on), about="due_on"):
        return visit.go(f"/borrowing/{loan.id}", "The loan was extended.")
    intro = f"It is due on {visit.day(loan.due_on)}."
    return form.page(visit, f"Extend the loan of {quoted_title(loan.book)}", back=f"/borrowing/{loan.id}", intro=intro)


@router.api_route("/{request_id}/decline", methods=FORM)
async def decline_extension(visit: Librarian, loan: Named, form: Confirmation, db: Db) -> Response:
    back = f"/borrowing/{loan.id}"
    if await form.confirmed(borrowing.decline_extension, loan.id):
        return visit.go(back, "The extension was declined.")
    consequence = f"They cannot ask again. {await how_told(db, loan.patron_id)}"
    return form.ask(visit, "Decline the extension?", consequence, back=back, button="Decline it")
