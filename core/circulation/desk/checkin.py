"""One scan returns a loan, receives a copy from transit, fetches it for a hold, or finds it again."""

from dataclasses import replace

from core.circulation.desk.losses import close_lost_loan
from core.circulation.desk.scans import Scan, desk_at, lock_copy
from core.circulation.desk.schemas import ScanResult
from core.circulation.notices import why_not_mailed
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
        notes = (
            [f"It was marked {item.status}, and is now found."] if item.status in (Status.LOST, Status.MISSING) else []
        )
        had_slip = item.state in (State.ON_HOLD_SHELF, State.TO_CLEAR)
        await close_lost_loan(scan)
        if loan:
            await scan.work.end_loan(loan, LoanState.RETURNED)
        if found:
            item.status = Status.CAN_CIRCULATE
        if hold and hold.state is HoldState.READY and hold.pickup_id != scan.here:
            await scan.work.send_back(hold)
        move(item, Move.SCAN)
        item.at_id, scan.supply.in_hand = scan.here, scan.copy
        await fill_holds(scan.work)
        scan.supply.in_hand = None
        step = await _route(scan)
        if changed := _state_of(scan) != before:
            scan.log(f"returned and {step}" if loan else f"found and {step}" if found else step)
    if had_slip and changed:
        notes.append("Take the old hold slip out.")
    return replace(scan.result(), notes=notes + await _whom_to_telephone(scan))


async def _whom_to_telephone(scan: Scan) -> list[str]:
    hold = scan.supply.hold_on(scan.item)
    if not hold or hold.state is not HoldState.READY or hold.library_id != scan.desk.library_id:
        return []
    patron = scan.work.patrons[hold.patron_id]
    who = ", ".join(filter(None, (patron.name, f"card {patron.authorization_identifier}")))
    return [f"Telephone {who}. {why}"] if (why := await why_not_mailed(scan.work.db, patron)) else []


def _state_of(scan: Scan) -> tuple[object, ...]:
    return scan.item.state, scan.item.status, scan.item.bound_for_id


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
