"""Opening and renewing a loan, for any form of copy."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime

from sqlmodel import col, select

from core.circulation.errors import CannotRenew, NothingOnShelf
from core.circulation.events import Event, record
from core.circulation.locked_work import LockedWork
from core.circulation.notices import withdraw_notices
from core.circulation.printed import print_supply
from core.circulation.queue import lock_work
from core.circulation.tables import Hold, HoldState, Loan, LoanState
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Library
from core.patrons.standing import objection
from core.platform.errors import Conflict, NotFound, StacklaneError
from core.platform.storage.database import Session


async def activate(work: LockedWork, loan: Loan) -> None:
    """Start a loan that was added to the work. The patron's hold ends, which frees any other copy kept for it."""
    loan.state = LoanState.ACTIVE
    record(work.db, Event.CHECK_OUT, loan, work.now)
    if hold := work.hold_of(loan.patron_id, loan.form, loan.medium):
        await work.end_hold(hold, HoldState.FULFILLED)


@asynccontextmanager
async def lock_loan(db: Session, loan_id: int, now: datetime) -> AsyncIterator[tuple[LockedWork, Loan]]:
    """Lock the work of an open loan."""
    identifier_id = await db.scalar(select(Loan.identifier_id).where(Loan.id == loan_id, col(Loan.ended_at).is_(None)))
    if identifier_id is None:
        raise NothingOnShelf
    async with lock_work(db, identifier_id, now) as work:
        loan = next((each for each in work.loans if each.id == loan_id), None)
        if loan is None:
            raise NothingOnShelf
        yield work, loan


@requires(Permission.LIBRARIAN)
async def get_open_loan(db: Session, by: Actor, loan_id: int) -> Loan:
    loan = await db.get(Loan, loan_id)
    if loan is None or loan.ended_at or loan.library_id != by.library.id:
        raise NotFound(f"This library has no open loan {loan_id}.")
    return loan


async def library_of_loan(db: Session, loan_id: int) -> Library | None:
    return (await db.exec(select(Library).join(Loan).where(Loan.id == loan_id))).first()


def waiting_for(work: LockedWork, loan: Loan) -> list[Hold]:
    """List the waiting holds that this loan's copy could fill, and that no copy on a shelf will."""
    supply = work.supplies[loan.form]
    waiting = (hold for hold in work.holds if hold.form is loan.form and work.is_eligible(hold))
    return [
        hold for hold in waiting if not hold.suggested_item_id and supply.source_of(loan) in supply.sources_for(hold)
    ]


def objections_to_renewal(work: LockedWork, loan: Loan) -> list[StacklaneError]:
    patron, allowed = work.patrons[loan.patron_id], work.supplies[loan.form].terms_of(loan).renewals
    found: list[StacklaneError] = []
    if standing := objection(patron.expires_on, patron.block_reason, work.today_for(patron)):
        found.append(standing)
    if (copy := print_supply(work).copies.get(loan.item_id)) and loan.library_id not in copy.libraries:
        found.append(CannotRenew("The library no longer lends this copy, so it must come back by its due date."))
    if loan.renewals >= allowed:
        found.append(CannotRenew(f"This loan has had all the renewals that the library allows ({allowed})."))
    if waiting_for(work, loan):
        found.append(CannotRenew("Someone else is waiting for this book."))
    return found


async def renew(work: LockedWork, loan: Loan, *, override: bool = False, seen_due: datetime | None = None) -> None:
    """Extend a loan by one period. Staff can override the patron's standing, the renewal limit and the queue.

    `seen_due` is the due date on the page that asks, which another page may have moved since. Pages give it
    to the second.
    """
    if seen_due and loan.due_at and abs(loan.due_at - seen_due).total_seconds() >= 1:
        raise Conflict("This loan was renewed or changed after that page was shown, so it was not renewed again.")
    supply = work.supplies[loan.form]
    terms = supply.terms_of(loan)
    if loan.state is not LoanState.ACTIVE:
        raise NothingOnShelf
    if loan.due_at is None:
        raise CannotRenew("This loan has no end, so it needs no renewal.")
    if not override and (objections := objections_to_renewal(work, loan)):
        raise objections[0]
    await supply.extend(loan, terms)
    loan.renewals += 1
    record(work.db, Event.RENEW, loan, work.now)
    await withdraw_notices(work.db, loan)
