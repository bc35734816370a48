"""Deciding a digital borrow: a loan if there is a copy for this patron, and otherwise a hold."""

import uuid
from datetime import datetime
from typing import Any

from core.circulation.digital import Pool, digital_supply, spend, within_license
from core.circulation.distributors import integration_of
from core.circulation.errors import BadDeliveryMechanism, HoldLimitReached, NoLicenses
from core.circulation.holds import place_hold
from core.circulation.limits import require_room_for_loan
from core.circulation.loans import activate
from core.circulation.locked_work import LockedWork, case_of
from core.circulation.notices import withdraw_notices
from core.circulation.tables import Form, Hold, HoldState, Loan
from core.holdings.licensing.licenses import at_once
from core.holdings.licensing.tables import Access, License
from core.patrons.standing import require_good_standing
from core.patrons.tables import Patron


async def lend_or_queue(
    work: LockedWork, patron: Patron, medium: str, mechanism_id: int | None = None
) -> tuple[Loan | Hold, bool]:
    """Give the loan or hold, and whether it is new. The caller has locked the patron."""
    supply = digital_supply(work)
    if loan := work.loan_of(patron.id, Form.DIGITAL, medium):
        return loan, False
    pools = supply.pools_for(patron.library_id, medium)
    if not pools or patron.library_id in work.hidden_in:
        raise NoLicenses
    if mechanism_id and not (pools := [pool for pool in pools if mechanism_id in pool.mechanisms]):
        raise BadDeliveryMechanism("The book does not come in that format.")
    require_good_standing(patron, work.today_for(patron))
    hold = work.hold_of(patron.id, Form.DIGITAL, medium)
    # Holds were filled when the work was locked, so nobody in the queue wants a copy that is still free.
    if pool := supply.pools.get(hold.license_pool_id if hold else None) or supply.best_free(pools):
        return await _lend(work, patron, pool, hold), True
    return await _queue(work, patron, pools[0])


async def cancel_pending_loan(work: LockedWork, loan: Loan, *, no_copy: bool) -> None:
    """Undo a pending loan that the distributor has refused, as if it had never been asked for."""
    supply = digital_supply(work)
    pool, license_ = supply.pools[loan.license_pool_id], supply.license_of(loan)
    work.loans = [each for each in work.loans if each is not loan]
    await work.db.delete(loan)
    spend(license_, -1)
    if no_copy:
        ours = [each for each in supply.loans_of(pool) if each.license_id == loan.license_id]
        (license_ or pool.row).lent_elsewhere = max(
            0, (at_once(license_) if license_ else pool.row.licenses_owned) - len(ours)
        )


def medium_for(work: LockedWork, patron: Patron, identifier_id: int | None) -> str:
    """The medium in which the library lends this identifier. Failing that, the ebook if there is one."""
    mine = {loan.license_pool_id for loan in work.loans if loan.patron_id == patron.id}
    pools = [p for p in digital_supply(work).pools.values() if p.serves(patron.library_id) or p.row.id in mine]
    if not pools:
        raise NoLicenses
    return max(pools, key=lambda pool: (pool.row.identifier_id == identifier_id, pool.medium == "Book")).medium


async def _queue(work: LockedWork, patron: Patron, pool: Pool) -> tuple[Hold, bool]:
    row = pool.row
    try:
        return await place_hold(
            work, patron, Form.DIGITAL, pool.medium, row.identifier_id, collection_id=row.collection_id
        )
    except HoldLimitReached:
        # At both limits, apps expect to hear of the loans.
        await require_room_for_loan(work, patron, Form.DIGITAL, row.collection_id)
        raise


async def add_pool_loan(
    work: LockedWork, patron: Patron, pool: Pool, hold: Hold | None, integration_id: int | None, **columns: Any
) -> Loan:
    """Store a pending loan from the pool. It keeps the entry's id by which apps knew the hold. No limit is checked."""
    if hold:
        columns["entry_identifier_id"] = hold.entry_identifier_id
    if integration_id:
        columns |= {"integration_id": integration_id, "checkout_id": uuid.uuid4()}
    row = pool.row
    return await work.add_loan(patron, Form.DIGITAL, pool.medium, row.identifier_id, license_pool_id=row.id, **columns)


async def _lend(work: LockedWork, patron: Patron, pool: Pool, hold: Hold | None) -> Loan:
    license_ = digital_supply(work).license_to_spend(pool)
    due_at = _due_date(work, patron, pool, license_)
    if due_at:
        await require_room_for_loan(work, patron, Form.DIGITAL, pool.row.collection_id)
    spend(license_)
    is_open = pool.row.access is Access.OPEN
    integration_id = None if is_open else await integration_of(work.db, pool.row.collection_id)
    license_id = license_.id if license_ else None
    loan = await add_pool_loan(work, patron, pool, hold, integration_id, due_at=due_at, license_id=license_id)
    if not integration_id:
        await activate(work, loan)
    elif hold:
        hold.state, hold.license_pool_id = HoldState.COLLECTING, None
        await withdraw_notices(work.db, hold)
    return loan


def _due_date(work: LockedWork, patron: Patron, pool: Pool, license_: License | None) -> datetime | None:
    """Give a new loan's due date. Where copies are unlimited it has none, unless the collection's policy sets one."""
    case = case_of(patron, Form.DIGITAL, pool.row.collection_id)
    limited = pool.row.access is Access.UNLIMITED and "loan_days" in work.policies.of_collection(case)
    if not pool.is_metered and not limited:
        return None
    return within_license(license_, work.now + work.policies.terms(case).loan_period, work.now)
