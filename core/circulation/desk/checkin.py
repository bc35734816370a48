"""One scan returns a loan, receives a copy from transit, fetches it for a hold, or finds it again."""

from core.circulation.desk.scans import Scan, desk_at, lock_copy
from core.circulation.desk.schemas import ScanResult
from core.circulation.queue import fill_holds
from core.circulation.tables import HoldState, LoanState
from core.holdings.branches.moves import Move, move
from core.holdings.branches.tables import UNACCOUNTED_FOR, State, Status
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.storage.database import Session


@requires(Permission.LIBRARIAN)
async def check_in(db: Session, by: Actor, barcode: str, at: int | str | None) -> ScanResult:
    """Check a copy in at a branch. Scanning it again gives the same result, and adds nothing to its history."""
    async with lock_copy(db, await desk_at(db, by, at), barcode) as scan:
        item, before = scan.item, _state_of(scan)
        loan, hold = scan.supply.loan_of(item), scan.supply.hold_on(item)
        found = item.status in UNACCOUNTED_FOR
        if loan:
            await scan.work.end_loan(loan, LoanState.RETURNED)
        if found:
            item.status = Status.CAN_CIRCULATE
        if hold is None:
            await _swap_for_unpulled_copy(scan)
        elif hold.state is HoldState.READY and hold.pickup_id != scan.here:
            await scan.work.send_back(hold)
        move(item, Move.SCAN)
        item.at_id = scan.here
        await fill_holds(scan.work)
        step = await _route(scan)
        if _state_of(scan) != before:
            scan.log(f"returned and {step}" if loan else f"found and {step}" if found else step)
    return scan.result()


def _state_of(scan: Scan) -> tuple[object, ...]:
    return scan.item.state, scan.item.status, scan.item.bound_for_id


async def _swap_for_unpulled_copy(scan: Scan) -> None:
    """Let a hold whose copy has yet to be pulled take this one instead, unless that would mean a longer journey."""
    for hold in scan.work.holds:
        chosen = scan.supply.copies.get(hold.item_id)
        if not chosen or chosen.item.state is not State.TO_PULL or not scan.copy.suits(hold):
            continue
        if hold.pickup_id == scan.here or hold.pickup_id != chosen.item.at_id:
            await scan.work.send_back(hold)
            return


async def _route(scan: Scan) -> Move:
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
