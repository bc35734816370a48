"""Opening and renewing a loan, for any form of copy."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime

from core.circulation.errors import CannotRenew, NothingOnShelf
from core.circulation.events import Event, record
from core.circulation.locked_work import LockedWork
from core.circulation.notices import withdraw_notices
from core.circulation.queue import lock_work
from core.circulation.tables import Hold, HoldState, Loan, LoanState
from core.patrons.standing import objection
from core.platform.errors import StacklaneError
from core.platform.storage import sql
from core.platform.storage.database import Session


async def activate(title: LockedWork, loan: Loan) -> None:
    """A loan that was added to the title begins. The patron's hold closes, and frees any other copy kept for it."""
    loan.state = LoanState.ACTIVE
    record(title.db, Event.CHECK_OUT, loan, title.now)
    if hold := title.hold_of(loan.patron_id, loan.form, loan.medium):
        await title.end_hold(hold, HoldState.FULFILLED)


@asynccontextmanager
async def on_loan(
    db: Session, patron_id: int | None, loan_id: int, now: datetime
) -> AsyncIterator[tuple[LockedWork, Loan]]:
    """One open loan, with its work locked. With a patron, it must be theirs."""
    statement = "SELECT identifier_id, patron_id FROM loan WHERE id = %s AND ended_at IS NULL"
    found = await sql.rows(db, statement, [loan_id])
    if not found or patron_id not in (None, found[0][1]):
        raise NothingOnShelf
    async with lock_work(db, found[0][0], now) as title:
        loan = next((each for each in title.loans if each.id == loan_id), None)
        if loan is None:
            raise NothingOnShelf
        yield title, loan


def waiting_for(title: LockedWork, loan: Loan) -> list[Hold]:
    """The holds that this loan's copy could fill."""
    supply = title.supplies[loan.form]
    waiting = (hold for hold in title.holds if hold.form is loan.form and title.is_eligible(hold))
    return [hold for hold in waiting if supply.source_of(loan) in supply.sources_for(hold)]


def objections_to_renewal(title: LockedWork, loan: Loan) -> list[StacklaneError]:
    patron, allowed = title.patrons[loan.patron_id], title.supplies[loan.form].terms_of(loan).renewals
    found: list[StacklaneError] = []
    if standing := objection(patron.expires_on, patron.block_reason, title.today_for(patron)):
        found.append(standing)
    if loan.renewals >= allowed:
        found.append(CannotRenew(f"This loan has had all the renewals that the library allows ({allowed})."))
    if waiting_for(title, loan):
        found.append(CannotRenew("Someone else is waiting for this book."))
    return found


async def renew(title: LockedWork, loan: Loan, *, override: bool = False) -> None:
    """One more period. Staff can override the patron's standing, the number of renewals and the queue."""
    supply = title.supplies[loan.form]
    terms = supply.terms_of(loan)
    if loan.state is not LoanState.ACTIVE:
        raise NothingOnShelf
    if loan.due_at is None:
        raise CannotRenew("This loan has no end, so it needs no renewal.")
    if not override and (objections := objections_to_renewal(title, loan)):
        raise objections[0]
    # From today when overdue: counting from the old date could grant a period that has already run out.
    loan.due_at = await supply.extend(loan, max(loan.due_at, title.now) + terms.loan_period)
    loan.renewals += 1
    record(title.db, Event.RENEW, loan, title.now)
    await withdraw_notices(title.db, loan)
