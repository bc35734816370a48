"""Due dates that move: by a renewal, by staff's choice, or because the branch will be closed."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from core.circulation.desk.scans import Answer, DeskContext, on_copy
from core.circulation.errors import CannotRenew
from core.circulation.loans import objections_to_renewal, on_loan, renew
from core.circulation.notices import notify, withdraw_notices
from core.holdings.branches.locations import load_branches
from core.patrons.patrons import lock_patron
from core.platform.errors import Conflict, StacklaneError
from core.platform.storage import sql
from core.platform.storage.database import Session

_SOON = timedelta(days=8)
"""Takes in the end of the seventh day."""
_OPEN = """
    SELECT l.id, l.due_at, i.barcode, w.presentation->>'title' FROM loan l JOIN item i ON i.id = l.item_id
    JOIN work_identifier m ON m.identifier_id = l.identifier_id JOIN work w ON w.id = m.work_id
    WHERE l.ended_at IS NULL AND {which} ORDER BY w.id, l.id
"""


@dataclass(frozen=True, slots=True)
class Renewal:
    barcode: str
    title: str
    due_at: datetime | None
    refused: str | None


async def renew_copy(
    db: Session, counter: DeskContext, barcode: str, *, patron_id: int | None = None, override: bool = False
) -> Answer:
    """With a patron, the loan must be theirs."""
    async with on_copy(db, counter, barcode) as scan:
        loan = scan.supply.loan_of(scan.item)
        if loan is None or loan.library_id != counter.library_id or patron_id not in (None, loan.patron_id):
            raise CannotRenew(f"The copy {scan.item.barcode} is not on loan{' to you' if patron_id else ' here'}.")
        overrode = [str(each) for each in objections_to_renewal(scan.title, loan)]
        await renew(scan.title, loan, override=override and bool(counter.staff))
        scan.log("renewed", overrode)
    return scan.answer(overrode)


async def change_due_date(db: Session, counter: DeskContext, barcode: str, due_on: date) -> Answer:
    """It counts as no renewal, and the queue does not stop it. A day when the branch is closed gives the next."""
    async with on_copy(db, counter, barcode) as scan:
        loan = scan.supply.loan_of(scan.item)
        if loan is None or loan.library_id != counter.library_id:
            raise Conflict(f"The copy {scan.item.barcode} is not on loan here.")
        due_at = scan.supply.branches[loan.location_id or scan.item.home_id].chosen_deadline(counter.now, due_on)
        if due_at != loan.due_at:
            loan.due_at = due_at
            await withdraw_notices(db, loan)
            facts = {"title": scan.title.name, "due_at": due_at}
            await notify(db, scan.title.patrons[loan.patron_id], "due_date_changed", facts, now=counter.now, about=loan)
            scan.log("due date changed")
    return scan.answer()


async def renew_all(db: Session, counter: DeskContext, patron_id: int) -> list[Renewal]:
    """Tries each of the patron's copies that is overdue or due within a week, and sends one notice for them all."""
    patron, results = await lock_patron(db, patron_id), []
    statement = _OPEN.format(which="l.patron_id = %s AND l.due_at < %s")
    for _, due_at, barcode, title in await sql.rows(db, statement, [patron_id, counter.now + _SOON]):
        try:
            async with db.begin_nested():
                answer = await renew_copy(db, counter, barcode, patron_id=patron_id)
            results.append(Renewal(barcode, title, answer.due_at, None))
        except StacklaneError as error:
            results.append(Renewal(barcode, title, due_at, str(error)))
    if renewed := [each.title for each in results if not each.refused]:
        await db.refresh(patron)
        facts = {"renewed": renewed, "refused": [each.title for each in results if each.refused]}
        await notify(db, patron, "renewed", facts, now=counter.now)
    return results


async def follow_calendar(db: Session, location_id: int, now: datetime) -> int:
    """Loans that would be due on a day when the branch is now closed move to the next open one. Counts them."""
    branch, moved = (await load_branches(db))[location_id], 0
    statement = _OPEN.format(which="l.location_id = %s AND l.due_at > %s")
    for loan_id, due_at, _, _ in await sql.rows(db, statement, [location_id, now]):
        if not branch.hours.is_open(branch.day_of(due_at)):
            async with on_loan(db, None, loan_id, now) as (title, loan):
                loan.due_at = branch.deadline(loan.due_at or due_at, 0)
                await withdraw_notices(db, loan)
                facts = {"title": title.name, "due_at": loan.due_at}
                await notify(db, title.patrons[loan.patron_id], "due_date_moved", facts, now=now, about=loan)
            moved += 1
    return moved
