"""One scan returns a loan, receives a copy from transit, fetches it for a hold, or finds it again."""

from core.circulation.desk.scans import Answer, DeskContext, Scan, on_copy
from core.circulation.queue import fill_holds
from core.circulation.tables import HoldState, LoanState
from core.holdings.branches.moves import Move, move
from core.holdings.branches.tables import UNACCOUNTED_FOR, State, Status
from core.platform.storage.database import Session


async def check_in(db: Session, counter: DeskContext, barcode: str) -> Answer:
    """Scanning it again gives the same answer, and adds nothing to its history."""
    async with on_copy(db, counter, barcode) as scan:
        item, before = scan.item, _standing(scan)
        loan, hold = scan.supply.loan_of(item), scan.supply.hold_on(item)
        found = item.status in UNACCOUNTED_FOR
        if loan:
            await scan.title.end_loan(loan, LoanState.RETURNED)
        if found:
            item.status = Status.CAN_CIRCULATE
        if hold is None:
            await _spare_a_trip(scan)
        elif hold.state is HoldState.READY and hold.pickup_id != scan.here:
            await scan.title.send_back(hold)
        move(item, Move.SCAN)
        item.at_id = scan.here
        await fill_holds(scan.title)
        step = await _pass_on(scan)
        if _standing(scan) != before:
            scan.log(f"returned and {step}" if loan else f"found and {step}" if found else step)
    return scan.answer()


def _standing(scan: Scan) -> tuple[object, ...]:
    return scan.item.state, scan.item.status, scan.item.bound_for_id


async def _spare_a_trip(scan: Scan) -> None:
    """A hold whose copy has yet to be fetched takes this one instead, unless that would mean a longer journey."""
    for hold in scan.title.holds:
        chosen = scan.supply.copies.get(hold.item_id)
        if not chosen or chosen.item.state is not State.TO_PULL or not scan.copy.suits(hold):
            continue
        if hold.pickup_id == scan.here or hold.pickup_id != chosen.item.at_id:
            await scan.title.send_back(hold)
            return


async def _pass_on(scan: Scan) -> Move:
    item, hold = scan.item, scan.supply.hold_on(scan.item)
    destination = (hold.pickup_id or scan.here) if hold else item.home_id
    if destination != scan.here:
        move(item, Move.SEND, bound_for_id=destination)
        return Move.SEND
    if hold:
        await scan.supply.keep(item, hold)
        return Move.KEEP
    move(item, Move.SHELVE)
    return Move.SHELVE
