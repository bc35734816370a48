"""A copy that is lost or missing. If it was on loan, the loan keeps its patron until the copy is accounted for."""

from sqlmodel import col, select

from core.circulation.desk.scans import Scan
from core.circulation.tables import Loan, LoanState
from core.holdings.branches.moves import Move, move
from core.holdings.branches.tables import Status
from core.patrons.tables import Patron


async def write_off(scan: Scan) -> None:
    if loan := scan.supply.loan_of(scan.item):
        await scan.work.end_loan(loan, LoanState.LOST)
    move(scan.item, Move.WRITE_OFF)
    scan.item.at_id = scan.item.home_id


async def close_lost_loan(scan: Scan, *, was: Status | None = None, found: bool = True) -> None:
    """Unlink the patron who lost the copy, unless they keep a history. `was` is its status, if that has changed."""
    if (was or scan.item.status) is Status.CAN_CIRCULATE:
        return
    lost = select(Loan, Patron.keep_history).join(Patron).where(col(Loan.item_id) == scan.item.id)
    for loan, keeps_history in await scan.work.db.exec(lost.where(Loan.state == LoanState.LOST)):
        if found:
            loan.state = LoanState.RETURNED
        if not keeps_history:
            loan.patron_id = None
