"""A patron's loans and holds, and what staff do to them. Both the desk and the patron's own page lead here."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, Field

from api.console.access import Librarian, console_router
from api.console.choosing import OVERRIDE_HINT, Choosing, branch_hint, offer_override_if_warned
from api.console.forms import FORM, Confirmation, ModelForm, Submitted, at_once
from api.http.dependencies import Db, Id
from api.pages.sessions import Posted
from api.pages.stale import seen_due
from core.circulation import holds
from core.circulation.confinement import OutsideLimits
from core.circulation.desk import renewals, requests
from core.circulation.desk.lists import borrowed_copies, lost_copies
from core.circulation.desk.schemas import CopySummary, DueDate, StaffRequest
from core.circulation.listing import list_holds, list_loans
from core.circulation.notices import how_told
from core.circulation.schemas import HoldSummary, LoanSummary
from core.libraries.staff.actor import Actor
from core.patrons.accounts import get_patron
from core.platform.errors import InvalidInput, NotFound
from core.platform.schemas import Day
from core.platform.storage.database import Session

router = console_router("/patrons/{patron_id}")
at_desk = console_router("/desk/patrons/{patron_id}")
"""The same routes again, leading back to the desk."""


@dataclass(frozen=True, slots=True)
class LoansAndHolds:
    copies: list[CopySummary]
    other_loans: list[LoanSummary]
    """Digital loans, and inter-library loans."""
    holds: list[HoldSummary]
    lost: list[CopySummary]
    now: datetime


async def loans_and_holds_of(db: Session, by: Actor, patron_id: int) -> LoansAndHolds:
    copies = await borrowed_copies(db, by, patron_id)
    of_copies = {copy.loan_id for copy in copies}
    others = [loan for loan in await list_loans(db, by, patron=patron_id) if loan.id not in of_copies]
    lost = await lost_copies(db, by, patron_id)
    return LoansAndHolds(copies, others, await list_holds(db, by, patron=patron_id), lost, by.now)


@dataclass(frozen=True, slots=True)
class Account:
    patron_id: int
    name: str
    home: str | None
    loans_and_holds: LoansAndHolds
    back: str

    def hold(self, hold_id: int) -> HoldSummary:
        for hold in self.loans_and_holds.holds:
            if hold.id == hold_id:
                return hold
        raise NotFound("This hold has ended, or is not this patron's.")


async def _account(visit: Librarian, patron_id: Id, db: Db) -> Account:
    place = "/desk" if visit.request.scope["path"].startswith("/admin/desk/") else ""
    patron, back = await get_patron(db, visit.actor, patron_id), f"{place}/patrons/{patron_id}"
    name = patron.name or f"card {patron.authorization_identifier}"
    return Account(patron_id, name, patron.home_location, await loans_and_holds_of(db, visit.actor, patron_id), back)


Theirs = Annotated[Account, Depends(_account)]


class _Pause(BaseModel):
    until: Day | None = Field(
        default=None, description="The day that it rejoins the queue. Left blank, it waits to be resumed."
    )


@router.post("/loans/{loan_id}/renew")
async def renew(visit: Librarian, account: Theirs, form: Posted, loan_id: Id, db: Db) -> Response:
    renewal = renewals.renew_loan(db, visit.actor, loan_id, seen_due=seen_due(form))
    return await at_once(visit, db, renewal, account.back, "The loan was renewed.")


@router.api_route("/loans/{loan_id}/due", methods=FORM)
async def change_due_date(visit: Librarian, account: Theirs, posted: Submitted, loan_id: Id, db: Db) -> Response:
    copy = next((each for each in account.loans_and_holds.copies if each.loan_id == loan_id), None)
    if copy is None:
        raise NotFound("This loan has ended, or is not this patron's.")
    values = {"due_on": copy.due_on}
    form = ModelForm(DueDate, posted, values, only=values, fixed={"barcode": copy.barcode})
    if sent := form.sent:
        async with form.attempt(db, "due_on"):
            answer = await renewals.change_due_date(db, visit.actor, copy.barcode, sent.due_on)
            return visit.go(account.back, f"“{answer.title}”: {answer.next}")
    intro = f"{await how_told(db, account.patron_id)} It does not count as a renewal."
    return form.page(visit, f"A new due date for “{copy.title}”", back=account.back, intro=intro)


@router.api_route("/holds/new", methods=FORM)
async def place_hold(visit: Librarian, account: Theirs, choice: Choosing, posted: Submitted, db: Db) -> Response:
    hint = await branch_hint(visit, db, "Collect it at")
    values = {"pickup": account.home if account.home in (hint.choices or ()) else hint.default}
    form = ModelForm(
        StaffRequest,
        posted if choice.chosen else None,
        values,
        hints={"pickup": hint, "override": OVERRIDE_HINT},
        only=("pickup", "not_needed_after", "override"),
        fixed={"work_id": choice.chosen and choice.chosen.work},
    )
    if sent := form.sent:
        faulty = "not_needed_after" if sent.not_needed_after else "pickup"
        async with form.attempt(db, {OutsideLimits: "override", InvalidInput: faulty}):
            hold = await requests.request_copy(db, visit.actor, sent, account.patron_id, view=visit.view)
            lapses = f"It lapses if no copy has come by {visit.day(hold.lapses_on)}." if hold.lapses_on else None
            placed = f"A hold was placed on “{hold.title}”, to collect at {hold.pickup}."
            return visit.go(account.back, " ".join(filter(None, (placed, hold.warning, lapses))))
    offer_override_if_warned(form)
    heading = f"A hold for {account.name}"
    return choice.page(form if choice.chosen else None, heading, back=account.back, button="Place the hold")


@router.api_route("/holds/{hold_id}/suspend", methods=FORM)
async def suspend_hold(visit: Librarian, account: Theirs, posted: Submitted, hold_id: Id, db: Db) -> Response:
    form, hold = ModelForm(_Pause, posted), account.hold(hold_id)
    if sent := form.sent:
        async with form.attempt(db, {InvalidInput: "until"}):
            await holds.suspend_hold(db, visit.actor, hold.id, sent.until)
            return visit.go(account.back, "The hold is suspended, and keeps its place.")
    return form.page(visit, f"Suspend the hold on “{hold.title}”", back=account.back, button="Suspend it")


@router.post("/holds/{hold_id}/resume")
async def resume_hold(visit: Librarian, account: Theirs, _: Posted, hold_id: Id, db: Db) -> Response:
    change = holds.resume_hold(db, visit.actor, account.hold(hold_id).id)
    return await at_once(visit, db, change, account.back, "The hold is back in the queue.")


@router.api_route("/holds/{hold_id}/cancel", methods=FORM)
async def cancel_hold(visit: Librarian, account: Theirs, form: Confirmation, hold_id: Id, db: Db) -> Response:
    hold = account.hold(hold_id)
    if await form.confirmed(holds.cancel_hold, hold.id):
        return visit.go(account.back, f"The hold on “{hold.title}” was cancelled.")
    question = f"Cancel the hold on “{hold.title}”?"
    consequence = f"The patron loses their place. {await how_told(db, account.patron_id)}"
    return form.ask(visit, question, consequence, back=account.back, button="Cancel the hold")


for _route in (each for each in router.routes if isinstance(each, APIRoute)):
    at_desk.add_api_route(_route.path.removeprefix(router.prefix), _route.endpoint, methods=_route.methods)
