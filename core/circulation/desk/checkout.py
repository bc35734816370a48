"""Lending a copy, at the desk or by the patron alone."""

from datetime import date, datetime

from core.circulation.desk.scans import Answer, DeskContext, Scan, on_copy
from core.circulation.errors import LoanLimitReached
from core.circulation.limits import require_room_for_loan
from core.circulation.loans import activate
from core.circulation.policies import Terms
from core.circulation.tables import Form, Hold, Loan, LoanState
from core.holdings.branches.moves import Move, move
from core.holdings.branches.tables import UNACCOUNTED_FOR, State, Status
from core.patrons.patrons import lock_patron
from core.patrons.standing import objection
from core.patrons.tables import Patron
from core.platform.errors import Conflict, StacklaneError
from core.platform.security.errors import Forbidden
from core.platform.storage.database import Session


class CopyOnLoan(Conflict):
    code = "copy-on-loan"
    title = "The copy is on loan"


class NotLendable(Conflict):
    code = "copy-not-lendable"
    title = "The copy cannot be lent"


class CopyRequested(Conflict):
    code = "copy-requested"
    title = "Someone is waiting for the copy"


async def check_out(
    db: Session,
    counter: DeskContext,
    barcode: str,
    patron_id: int,
    *,
    due_on: date | None = None,
    override: bool = False,
) -> Answer:
    """Lending it again to the same patron gives the same loan. No override takes a copy from another borrower."""
    patron = await lock_patron(db, patron_id)
    async with on_copy(db, counter, barcode) as scan:
        item = scan.item
        if loan := scan.supply.loan_of(item):
            if loan.patron_id != patron.id:
                raise CopyOnLoan(f"The copy {item.barcode} is on loan to someone else. It must be checked in first.")
            return scan.answer()
        terms = scan.supply.terms_for(patron, scan.copy)
        if not counter.staff and not terms.self_checkout:
            raise Forbidden("This copy can be borrowed only at the desk.")
        objections = await _objections(scan, patron)
        if objections and not (override and counter.staff):
            raise objections[0]
        await _lend(scan, patron, _due(scan, terms, due_on))
        overrode = [str(each) for each in objections]
        scan.log(Move.LEND if counter.staff else "lent by self-checkout", overrode)
    return scan.answer(overrode)


async def _objections(scan: Scan, patron: Patron) -> list[StacklaneError]:
    item, found = scan.item, list[StacklaneError]()
    # A patron who holds a missing copy has found it. Staff are asked to think twice.
    harmless = (Status.CAN_CIRCULATE, Status.LENT_BEFORE, *(() if scan.counter.staff else UNACCOUNTED_FOR))
    if item.status not in harmless or scan.copy.withdrawn:
        marked = "withdrawn" if scan.copy.withdrawn else item.status.replace("_", " ")
        found.append(NotLendable(f"The copy {item.barcode} is marked {marked}."))
    if standing := objection(patron.expires_on, patron.block_reason, scan.title.today_for(patron)):
        found.append(standing)
    try:
        await require_room_for_loan(scan.title, patron, Form.PRINT, scan.copy.collection_id)
    except LoanLimitReached as error:
        found.append(error)
    if _someone_ahead(scan, patron):
        found.append(CopyRequested(f"The copy {item.barcode} is wanted for another patron's hold."))
    return found


def _someone_ahead(scan: Scan, patron: Patron) -> bool:
    title, copy = scan.title, scan.copy
    waiting = (h for h in title.holds if h.form is Form.PRINT and title.is_eligible(h) and copy.suits(h))
    first = scan.supply.hold_on(scan.item) or next(waiting, None)
    if first is None or first.patron_id == patron.id:
        return False
    if scan.item.state is not State.TO_PULL:
        return True
    # Nobody has fetched it yet, so staff may lend it to whoever did.
    return not scan.counter.staff and not _has_another(scan, first)


def _has_another(scan: Scan, hold: Hold) -> bool:
    return any(copy.suits(hold) and copy.item.state is State.ON_SHELF for copy in scan.supply.copies.values())


def _due(scan: Scan, terms: Terms, due_on: date | None) -> datetime:
    branch = scan.supply.branches[scan.here]
    now = scan.title.now
    return branch.chosen_deadline(now, due_on) if due_on else branch.deadline(now, terms.loan_days)


async def _lend(scan: Scan, patron: Patron, due_at: datetime) -> None:
    item, title = scan.item, scan.title
    if hold := scan.supply.hold_on(item):
        await title.send_back(hold)
    move(item, Move.SCAN)
    move(item, Move.LEND)
    item.at_id = scan.here
    if item.status in UNACCOUNTED_FOR:
        item.status = Status.CAN_CIRCULATE
    loan = Loan(
        library_id=patron.library_id,
        patron_id=patron.id,
        identifier_id=item.identifier_id,
        entry_identifier_id=title.entry_identifier_id,
        form=Form.PRINT,
        medium=scan.copy.medium,
        state=LoanState.ACTIVE,
        started_at=title.now,
        due_at=due_at,
        item_id=item.id,
        location_id=item.at_id,
    )
    await title.add(loan, patron)
    await activate(title, loan)
