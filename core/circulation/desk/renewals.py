"""Due dates that move: by a renewal, or by staff's choice."""

from datetime import date, datetime, timedelta

from sqlmodel import col, select

from core.catalog.tables import WORK_TITLE, Work, WorkIdentifier
from core.circulation.calendar import move_due_date
from core.circulation.desk.scans import desk_of, lock_copy
from core.circulation.desk.schemas import Renewal, ScanResult
from core.circulation.errors import CannotRenew
from core.circulation.listing import list_loans
from core.circulation.loans import get_open_loan, lock_loan, objections_to_renewal, renew
from core.circulation.notices import notify
from core.circulation.reader import StaffOrPatron, patron_for
from core.circulation.schemas import LoanSummary
from core.circulation.tables import Loan
from core.holdings.branches.tables import Item
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.patrons import lock_patron
from core.platform.errors import Conflict, StacklaneError
from core.platform.paging import Paging
from core.platform.storage.database import Session

_SOON = timedelta(days=8)
"""A week, up to the end of its last day."""
_OPEN = (
    select(col(Loan.due_on), col(Loan.due_at), Item.barcode, WORK_TITLE)
    .join(Item)
    .join(WorkIdentifier, col(WorkIdentifier.identifier_id) == Loan.identifier_id)
    .join(Work, col(Work.id) == WorkIdentifier.work_id)
    .where(col(Loan.ended_at).is_(None))
    .order_by(col(Work.id), col(Loan.id))
)


async def renew_copy(
    db: Session,
    by: StaffOrPatron,
    barcode: str,
    *,
    patron_id: int | None = None,
    override: bool = False,
    seen_due: datetime | None = None,
) -> ScanResult:
    """Renew the loan of a copy.

    It must be the loan of `patron_id`, if given, or of the patron who asks.
    """
    desk = desk_of(by)
    patron_id = desk.patron_id or patron_id
    async with lock_copy(db, desk, barcode) as scan:
        loan = scan.supply.loan_of(scan.item)
        if loan is None or loan.library_id != desk.library_id or patron_id not in (None, loan.patron_id):
            raise CannotRenew(f"The copy {scan.item.barcode} is not on loan{' to you' if patron_id else ' here'}.")
        overrode = list(objections_to_renewal(scan.work, loan))
        await renew(scan.work, loan, override=override and bool(desk.staff), seen_due=seen_due)
        scan.log("renewed", overrode)
    return scan.result(overrode)


@requires(Permission.LIBRARIAN)
async def renew_loan(db: Session, by: Actor, loan_id: int, *, seen_due: datetime | None = None) -> LoanSummary:
    """Renew a print or digital loan, by the rules that hold for its patron."""
    loan = await get_open_loan(db, by, loan_id)
    if loan.item_id:
        await renew_copy(
            db, by, (await db.get_one(Item, loan.item_id)).barcode, patron_id=loan.patron_id, seen_due=seen_due
        )
    else:
        async with lock_loan(db, loan_id, by.now) as (work, loan):
            await renew(work, loan, seen_due=seen_due)
    return (await list_loans(db, by, Paging(1, last_id=loan_id - 1)))[0]


@requires(Permission.LIBRARIAN)
async def change_due_date(db: Session, by: Actor, barcode: str, due_on: date) -> ScanResult:
    """Move a due date to a chosen day or the next open one, with a notice to the patron.

    It counts as no renewal, and the queue does not stop it.
    """
    desk = desk_of(by)
    async with lock_copy(db, desk, barcode) as scan:
        loan = scan.supply.loan_of(scan.item)
        if loan is None or loan.library_id != desk.library_id:
            raise Conflict(f"The copy {scan.item.barcode} is not on loan here.")
        branch = scan.supply.branches[loan.location_id or scan.item.home_id]
        if (day := branch.chosen_due_day(desk.now, due_on)) != loan.due_on:
            await move_due_date(scan.work, loan, branch, day, "due_date_changed")
            scan.log("due date changed")
    return scan.result()


async def renew_all(db: Session, by: StaffOrPatron, card: str | None = None) -> list[Renewal]:
    """Try to renew each of a patron's copies that is overdue or due within a week, and send one notice for all."""
    patron_id = await patron_for(db, by, card)
    patron, results = await lock_patron(db, patron_id), []
    due_soon = _OPEN.where(Loan.patron_id == patron_id, col(Loan.due_at) < by.now + _SOON)
    for due_on, due_at, barcode, title in await db.exec(due_soon):
        try:
            async with db.begin_nested():
                result = await renew_copy(db, by, barcode, patron_id=patron_id)
            results.append(Renewal(barcode, title, result.due_at, None, result.due_on))
        except StacklaneError as error:
            results.append(Renewal(barcode, title, due_at, str(error), due_on))
    if renewed := [each.title for each in results if not each.refused]:
        await db.refresh(patron)
        facts = {"renewed": renewed, "refused": [each.title for each in results if each.refused]}
        await notify(db, patron, "renewed", facts, now=by.now)
    return results
