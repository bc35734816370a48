"""Placing, cancelling, suspending and resuming holds, for any form of copy."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import date, datetime, timedelta

from core.circulation.errors import AlreadyOnLoan, HoldNotFound
from core.circulation.limits import require_room_for_hold
from core.circulation.locked_work import LockedWork
from core.circulation.queue import lock_work
from core.circulation.reader import StaffOrPatron, reach_of
from core.circulation.tables import Form, Hold, HoldState
from core.libraries.staff.actor import Actor
from core.patrons.standing import require_good_standing
from core.patrons.tables import Patron
from core.platform.days import start_of
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.security.errors import Forbidden
from core.platform.storage.database import Session


async def place_hold(
    work: LockedWork, patron: Patron, form: Form, medium: str, identifier_id: int, *, collection_id: int | None = None
) -> tuple[Hold, bool]:
    """Join the queue. Give the hold, and whether it is new. The caller has locked the patron."""
    if hold := work.hold_of(patron.id, form, medium):
        return hold, False
    if work.loan_of(patron.id, form, medium):
        raise AlreadyOnLoan
    require_good_standing(patron, work.today_for(patron))
    terms = work.terms(patron, form, collection_id=collection_id)
    if not terms.allow_holds:
        raise Forbidden("No copy is free, and the library keeps no queue for this book. Please try again later.")
    await require_room_for_hold(work, patron, form, collection_id)
    last_day = work.today_for(patron) + timedelta(terms.hold_days) if terms.hold_days else None
    return await work.add_hold(patron, form, medium, identifier_id, limit_ends_on=last_day), True


@asynccontextmanager
async def lock_hold(db: Session, by: StaffOrPatron, hold_id: int) -> AsyncIterator[tuple[LockedWork, Hold]]:
    """Lock the work of an open hold: for staff any of their library's, and for a patron one of their own."""
    library_id, patron_id = reach_of(by)
    hold = await db.get(Hold, hold_id)
    if hold and not hold.ended_at and hold.library_id == library_id and patron_id in (None, hold.patron_id):
        async with lock_work(db, hold.identifier_id, by.now) as work:
            if not any(each is hold for each in work.holds):
                raise HoldNotFound
            yield work, hold
    else:
        raise HoldNotFound if patron_id else NotFound(f"This library has no open hold {hold_id}.")


async def cancel_hold(db: Session, by: StaffOrPatron, hold_id: int) -> int:
    """Cancel a digital or print hold. The patron gets a notice if staff did it.

    Returns the id of its work.
    """
    async with lock_hold(db, by, hold_id) as (work, hold):
        await work.end_hold(hold, HoldState.CANCELLED, tell="hold_cancelled" if isinstance(by, Actor) else None)
    return work.work_id


async def suspend_hold(
    db: Session, by: StaffOrPatron, hold_id: int, until: date | datetime | None = None, *, keep_date: bool = False
) -> int:
    """Suspend a digital or print hold. It keeps its place, and a copy that was ready goes to the next patron.

    `until` is a moment, or the start of a day at the library. With `keep_date`, a hold that is suspended already
    stays as it is. Returns the id of its work.
    """
    async with lock_hold(db, by, hold_id) as (work, hold):
        if keep_date and hold.suspended:
            return work.work_id
        zone = work.zones.of(hold.library_id)
        ends = until if isinstance(until, datetime | None) else start_of(until, zone)
        if ends and ends <= work.now:
            raise InvalidInput("A hold can be suspended only until a day in the future.")
        if hold.state is HoldState.COLLECTING:
            raise Conflict("This hold is being turned into a loan.")
        await work.send_back(hold)
        hold.suspended, hold.suspended_until = True, ends
        hold.resumes_on = None if isinstance(until, datetime) else until
    return work.work_id


async def resume_hold(db: Session, by: StaffOrPatron, hold_id: int) -> int:
    """Resume a digital or print hold that was suspended.

    Returns the id of its work.
    """
    async with lock_hold(db, by, hold_id) as (work, hold):
        hold.suspended, hold.suspended_until, hold.resumes_on = False, None, None
    return work.work_id
