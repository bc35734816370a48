"""A patron's loans and holds, and what staff do to them. Both the desk and the patron's own page lead here."""

from dataclasses import dataclass
from datetime import datetime, time
from typing import Annotated

from fastapi import Depends, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, Field

from api.console.access import Librarian, Visit, console_router
from api.console.choosing import Choosing, branch_hint
from api.console.forms import FORM, Confirmation, ModelForm, Submitted, at_once
from api.http.dependencies import Db, Id, Now
from api.pages.sessions import Posted
from api.rest import desk, lending
from core.circulation.desk import lists
from core.circulation.listing import HoldSummary, LoanSummary, Wanted, open_holds, open_loans
from core.patrons.accounts import get_patron
from core.platform.errors import InvalidInput, NotFound
from core.platform.schemas import Day
from core.platform.storage.database import Session

router = console_router("/patrons/{patron_id}")
at_desk = console_router("/desk/patrons/{patron_id}")
"""The same routes again, leading back to the desk."""


@dataclass(frozen=True, slots=True)
class Claims:
    copies: list[lists.CopySummary]
    other_loans: list[LoanSummary]
    """Digital ones, and other libraries' books."""
    holds: list[HoldSummary]
    pickups: dict[int, str | None]
    now: datetime


async def claims_of(db: Session, visit: Visit, patron_id: int, now: datetime) -> Claims:
    theirs = Wanted(visit.catalog.library.id, patron_id)
    copies = await lists.borrowed(db, lists.WantedCopies(library=theirs.library, patron=patron_id))
    of_copies = {copy.loan_id for copy in copies}
    others = [loan for loan in await open_loans(db, theirs) if loan.id not in of_copies]
    pickups = {each.id: each.pickup for each in await lists.requests_of(db, patron_id)}
    return Claims(copies, others, await open_holds(db, theirs), pickups, now)


@dataclass(frozen=True, slots=True)
class Account:
    patron_id: int
    name: str
    home: str | None
    claims: Claims
    back: str

    def hold(self, hold_id: int) -> HoldSummary:
        for hold in self.claims.holds:
            if hold.id == hold_id:
                return hold
        raise NotFound("This hold has ended, or is not this patron's.")


async def _account(visit: Librarian, patron_id: Id, db: Db, now: Now) -> Account:
    place = "/desk" if visit.request.scope["path"].startswith("/admin/desk/") else ""
    patron, back = await get_patron(db, visit.actor, patron_id), f"{place}/patrons/{patron_id}"
    name = patron.name or f"card {patron.authorization_identifier}"
    return Account(patron_id, name, patron.home_location, await claims_of(db, visit, patron_id, now), back)


Theirs = Annotated[Account, Depends(_account)]


class _DueDate(BaseModel):
    due_on: Day = Field(description="If the branch is closed that day, it is due on the next open one.")


class _Pause(BaseModel):
    until: Day | None = Field(
        default=None, description="The day that it rejoins the queue. Left blank, it waits to be resumed."
    )


class _Hold(BaseModel):
    pickup: str | None = None
    not_needed_after: Day | None = Field(default=None, description="Left blank, it waits as long as the policy allows.")


@router.post("/loans/{loan_id}/renew")
async def renew(visit: Librarian, account: Theirs, _: Posted, loan_id: Id, db: Db, now: Now) -> Response:
    barcode = next((copy.barcode for copy in account.claims.copies if copy.loan_id == loan_id), None)
    of_copy = barcode and desk.RenewalOfOne(barcode=barcode)
    renewal = desk.renew(visit.actor, of_copy, db, now) if of_copy else lending.renew(visit.actor, loan_id, db, now)
    return await at_once(visit, db, renewal, account.back, "The loan was renewed.")


@router.api_route("/loans/{loan_id}/due", methods=FORM)
async def change_due_date(
    visit: Librarian, account: Theirs, posted: Submitted, loan_id: Id, db: Db, now: Now
) -> Response:
    copy = next((each for each in account.claims.copies if each.loan_id == loan_id), None)
    if copy is None:
        raise NotFound("This loan has ended, or is not this patron's.")
    form = ModelForm(_DueDate, posted, {"due_on": copy.due_at and visit.date_of(copy.due_at)})
    if sent := form.sent:
        async with form.attempt(db, "due_on"):
            change = desk.DueDate(barcode=copy.barcode, due_on=sent.due_on)
            answer = await desk.change_due_date(visit.actor, change, db, now)
            return visit.go(account.back, f"“{answer.title}”: {answer.next}")
    intro = "The patron is told. It does not count as a renewal."
    return form.page(visit, f"A new due date for “{copy.title}”", back=account.back, intro=intro)


@router.api_route("/holds/new", methods=FORM)
async def place_hold(
    visit: Librarian, account: Theirs, choice: Choosing, posted: Submitted, db: Db, now: Now
) -> Response:
    hint = await branch_hint(visit, db, "Collect it at")
    values = {"pickup": account.home if account.home in (hint.choices or ()) else hint.default}
    form = ModelForm(_Hold, posted, values, hints={"pickup": hint})
    if (sent := form.sent) and (book := choice.chosen):
        async with form.attempt(db, {InvalidInput: "not_needed_after" if sent.not_needed_after else "pickup"}):
            request = desk.Request(work_id=book.work, **sent.model_dump())
            hold = await desk.place_request(db, visit.catalog.library.id, account.patron_id, request, now)
            return visit.go(account.back, f"A hold was placed on “{hold.title}”, to collect at {hold.pickup}.")
    heading = f"A hold for {account.name}"
    return choice.page(form if choice.chosen else None, heading, back=account.back, button="Place the hold")


@router.api_route("/holds/{hold_id}/suspend", methods=FORM)
async def suspend_hold(visit: Librarian, account: Theirs, posted: Submitted, hold_id: Id, db: Db, now: Now) -> Response:
    form, hold = ModelForm(_Pause, posted), account.hold(hold_id)
    if sent := form.sent:
        async with form.attempt(db, {InvalidInput: "until"}):
            until = datetime.combine(sent.until, time(), visit.zone) if sent.until else None
            await lending.suspend_hold(visit.actor, hold.id, lending.Suspension(suspended=True, until=until), db, now)
            return visit.go(account.back, "The hold is suspended, and keeps its place.")
    return form.page(visit, f"Suspend the hold on “{hold.title}”", back=account.back, button="Suspend it")


@router.post("/holds/{hold_id}/resume")
async def resume_hold(visit: Librarian, account: Theirs, _: Posted, hold_id: Id, db: Db, now: Now) -> Response:
    change = lending.suspend_hold(visit.actor, account.hold(hold_id).id, lending.Suspension(suspended=False), db, now)
    return await at_once(visit, db, change, account.back, "The hold is back in the queue.")


@router.api_route("/holds/{hold_id}/cancel", methods=FORM)
async def cancel_hold(visit: Librarian, account: Theirs, posted: Submitted, hold_id: Id, db: Db, now: Now) -> Response:
    form, hold = Confirmation(posted), account.hold(hold_id)
    if form.sent:
        async with form.attempt(db):
            await lending.cancel_hold(visit.actor, hold.id, db, now)
            return visit.go(account.back, f"The hold on “{hold.title}” was cancelled.")
    question, consequence = f"Cancel the hold on “{hold.title}”?", "The patron loses their place, and is told."
    return form.ask(visit, question, consequence, back=account.back, button="Cancel the hold")


for _route in (each for each in router.routes if isinstance(each, APIRoute)):
    at_desk.add_api_route(_route.path.removeprefix(router.prefix), _route.endpoint, methods=_route.methods)
