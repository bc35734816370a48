"""Writing down here what a patron has done at OverDrive. It has happened, so no limit of ours can refuse it."""

from sqlmodel import select

from core.circulation.borrowing import add_pool_loan
from core.circulation.digital import Pool, digital_supply
from core.circulation.loans import activate
from core.circulation.locked_work import LockedWork
from core.circulation.tables import Form, Hold, HoldState
from core.integrations.overdrive import replies
from core.integrations.tables import RemoteHold
from core.patrons.tables import Patron


async def mirror_loan(
    work: LockedWork, patron: Patron, pool: Pool, theirs: replies.Checkout, integration_id: int
) -> bool:
    """Record an OverDrive checkout as a loan. Returns False if it is here already, or has run out."""
    ours = (each for each in work.loans if each.patron_id == patron.id and each.integration_id == integration_id)
    if theirs.expires <= work.now or any(each.identifier_id == pool.row.identifier_id for each in ours):
        return False
    hold = work.hold_of(patron.id, Form.DIGITAL, pool.medium)
    if not hold or hold.license_pool_id != pool.row.id:
        # A harvest may have counted this copy as a stranger's.
        pool.row.lent_elsewhere = max(0, pool.row.lent_elsewhere - 1)
    started_at = min(theirs.checkout_date or work.now, work.now)
    loan = await add_pool_loan(work, patron, pool, hold, integration_id, started_at=started_at, due_at=theirs.expires)
    loan.external_identifier = theirs.reserve_id
    await activate(work, loan)
    return True


async def mirror_hold(work: LockedWork, patron: Patron, pool: Pool) -> Hold | None:
    """Record an OverDrive hold, unless the patron has the book: our queue would cancel what is their way to renew."""
    if work.loan_of(patron.id, Form.DIGITAL, pool.medium) or not pool.row.licenses_owned:
        return None
    if hold := work.hold_of(patron.id, Form.DIGITAL, pool.medium):
        return hold
    pool.row.waiting_elsewhere = max(0, pool.row.waiting_elsewhere - 1)
    return await work.add_hold(patron, Form.DIGITAL, pool.medium, pool.row.identifier_id)


async def mirror_ready_hold(work: LockedWork, hold: Hold, pool: Pool, theirs: replies.Hold) -> None:
    """Make a hold ready because OverDrive has, whatever the order of our queue."""
    supply = digital_supply(work)
    until = theirs.hold_expires or work.now + supply.terms_of(hold).collect_period
    if not work.is_eligible(hold) or until <= work.now:
        return
    if not supply.free(pool):
        ready = select(RemoteHold.patron_id).where(RemoteHold.identifier_id == pool.row.identifier_id, RemoteHold.ready)
        chosen = set(await work.db.exec(ready))
        mistaken = [h for h in work.holds if h.license_pool_id == pool.row.id and h.patron_id not in chosen]
        if mistaken:
            await work.send_back(mistaken[-1])
        else:
            pool.row.lent_elsewhere = max(0, pool.row.lent_elsewhere - 1)
    if supply.free(pool):
        hold.license_pool_id = pool.row.id
        await work.make_ready(hold, until)


async def end_hold(work: LockedWork, hold_id: int) -> bool:
    """Cancel a hold that has left OverDrive's queue, unless it is becoming a loan. Returns whether it did."""
    hold = next((each for each in work.holds if each.id == hold_id and each.state is not HoldState.COLLECTING), None)
    if hold:
        await work.end_hold(hold, HoldState.CANCELLED)
    return hold is not None
