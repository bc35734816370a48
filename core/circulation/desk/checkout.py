"""Checkout of a print copy, at the desk or by the patron alone."""

from datetime import date

from sqlmodel import select

from core.circulation.books import book_of_identifier, require_can_borrow
from core.circulation.confinement import limits_objection
from core.circulation.desk.losses import close_lost_loan
from core.circulation.desk.scans import Scan, UnknownBarcode, barcode_meant, desk_at, lock_copy
from core.circulation.desk.schemas import ScanResult
from core.circulation.errors import LoanLimitReached
from core.circulation.limits import require_room_for_loan
from core.circulation.loans import activate
from core.circulation.policies import Terms
from core.circulation.printed import Wanted, due_date
from core.circulation.reader import Reader, StaffOrPatron, patron_for
from core.circulation.tables import Form
from core.holdings.branches.moves import Move, move
from core.holdings.branches.tables import LENDABLE, UNACCOUNTED_FOR, Item, Status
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


class NotShown(NotLendable):
    """No override lends it."""


class CopyRequested(Conflict):
    code = "copy-requested"
    title = "Someone is waiting for the copy"


async def check_out(
    db: Session,
    by: StaffOrPatron,
    barcode: str,
    *,
    to: int | str | None = None,
    at: int | str | None = None,
    due_on: date | None = None,
    override: bool = False,
    view: Reader | None = None,
) -> ScanResult:
    """Lend a copy to the patron with this id or card, at a branch. A patron can check out only for themselves.

    Lending it again to the same patron gives the same loan. No override takes a copy from another borrower.
    Staff give the library's `view`, by which a card that is confined to a lane is checked.
    """
    patron_id, desk = await patron_for(db, by, to), await desk_at(db, by, at)
    barcode = await barcode_meant(db, desk.library_id, barcode)
    identifier_id = await db.scalar(select(Item.identifier_id).where(Item.barcode == barcode))
    if identifier_id is None:
        raise UnknownBarcode(barcode)
    if isinstance(by, Reader):
        await require_can_borrow(by, await book_of_identifier(db, by, identifier_id))
    outside = await limits_objection(db, view, patron_id, identifier_id) if desk.staff else None
    patron = await lock_patron(db, patron_id)
    async with lock_copy(db, desk, barcode, exactly=True) as scan:
        item = scan.item
        if loan := scan.supply.loan_of(item):
            if loan.patron_id != patron.id:
                raise CopyOnLoan(f"The copy {item.barcode} is on loan to someone else. It must be checked in first.")
            return scan.result()
        if desk.library_id not in scan.copy.libraries:
            raise NotShown(f"The copy {item.barcode} is in a collection that this library does not show. Check it in.")
        terms = scan.supply.terms_for(patron, scan.copy)
        if not desk.staff and not terms.self_checkout:
            raise Forbidden("This copy can be borrowed only at the desk.")
        objections = await _objections(scan, patron) + ([outside] if outside else [])
        if objections and not (override and desk.staff):
            # An override sets them all aside, so staff are shown them all.
            raise type(objections[0])(" ".join(map(str, objections))) if desk.staff else objections[0]
        await _lend(scan, patron, _due(scan, terms, due_on if desk.staff else None))
        scan.log(Move.LEND if desk.staff else "lent by self-checkout", objections)
    return scan.result(objections)


async def _objections(scan: Scan, patron: Patron) -> list[StacklaneError]:
    item, found = scan.item, list[StacklaneError]()
    # A patron who holds a missing copy has found it. Staff are asked to think twice.
    harmless = (*LENDABLE, *(() if scan.desk.staff else UNACCOUNTED_FOR))
    if item.status not in harmless or scan.copy.withdrawn:
        marked = "withdrawn" if scan.copy.withdrawn else item.status.replace("_", " ")
        found.append(NotLendable(f"The copy {item.barcode} is marked {marked}."))
    if standing := objection(patron.expires_on, patron.block_reason, scan.work.today_for(patron)):
        found.append(standing)
    try:
        await require_room_for_loan(scan.work, patron, Form.PRINT, scan.copy.collection_id)
    except LoanLimitReached as error:
        found.append(error)
    if waiting := _waiting_ahead(scan, patron):
        more = f" {waiting:,} people are waiting." if waiting > 1 else ""
        found.append(CopyRequested(f"The copy {item.barcode} is wanted for another patron's hold.{more}"))
    return found


def _waiting_ahead(scan: Scan, patron: Patron) -> int:
    """Count the holds ahead of this patron that the copy is kept for, or that no other free copy is left for."""
    supply = scan.supply
    if hold := supply.hold_on(scan.item):
        return int(hold.patron_id != patron.id)
    mine = scan.work.hold_of(patron.id, Form.PRINT, scan.copy.medium)
    ahead = (pair for pair in supply.suggestions(without=scan.item) if not mine or pair[0].id < mine.id)
    # A missing copy that turns up at the desk would fill a hold too.
    would_fill = scan.item.status in (*LENDABLE, *UNACCOUNTED_FOR)
    return sum(would_fill and not other and scan.copy.matches(Wanted.by(hold)) for hold, other in ahead)


def _due(scan: Scan, terms: Terms, due_on: date | None) -> date:
    branch, now = scan.supply.branches[scan.here], scan.work.now
    return branch.chosen_due_day(now, due_on) if due_on else branch.open_day(branch.day_of(now) + terms.loan_period)


async def _lend(scan: Scan, patron: Patron, due_on: date) -> None:
    item, work = scan.item, scan.work
    await close_lost_loan(scan)
    if hold := scan.supply.hold_on(item):
        await work.send_back(hold)
    move(item, Move.SCAN)
    move(item, Move.LEND)
    item.at_id = scan.here
    if item.status in UNACCOUNTED_FOR:
        item.status = Status.CAN_CIRCULATE
    due = due_date(scan.supply.branches[item.at_id], due_on)
    loan = await work.add_loan(patron, Form.PRINT, scan.copy.medium, item.identifier_id, item_id=item.id, **due)
    await activate(work, loan)
