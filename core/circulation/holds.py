"""Joining, leaving and pausing in the queue, for any form of copy."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime, timedelta

from core.circulation.errors import AlreadyOnLoan, HoldNotFound
from core.circulation.events import Event, record
from core.circulation.limits import require_room_for_hold
from core.circulation.locked_work import LockedWork
from core.circulation.queue import lock_work
from core.circulation.tables import Form, Hold, HoldState
from core.patrons.standing import require_good_standing
from core.patrons.tables import Patron
from core.platform.errors import Conflict, InvalidInput
from core.platform.security.errors import Forbidden
from core.platform.storage import sql
from core.platform.storage.database import Session


async def place_hold(
    title: LockedWork, patron: Patron, form: Form, medium: str, identifier_id: int, *, collection_id: int | None = None
) -> tuple[Hold, bool]:
    """The hold, and whether it is new. The caller has locked the patron."""
    if hold := title.hold_of(patron.id, form, medium):
        return hold, False
    if title.loan_of(patron.id, form, medium):
        raise AlreadyOnLoan
    require_good_standing(patron, title.today_for(patron))
    terms = title.terms(patron, form, collection_id=collection_id)
    if not terms.allow_holds:
        raise Forbidden("No copy is free, and the library keeps no queue for this book. Please try again later.")
    await require_room_for_hold(title, patron, form, collection_id)
    hold = Hold(
        library_id=patron.library_id,
        patron_id=patron.id,
        identifier_id=identifier_id,
        entry_identifier_id=title.entry_identifier_id,
        form=form,
        medium=medium,
        placed_at=title.now,
        not_needed_after=title.now + timedelta(terms.hold_days) if terms.hold_days else None,
    )
    await title.add(hold, patron)
    record(title.db, Event.HOLD_PLACE, hold, title.now)
    return hold, True


@asynccontextmanager
async def on_hold(db: Session, patron_id: int, hold_id: int, now: datetime) -> AsyncIterator[tuple[LockedWork, Hold]]:
    """One of this patron's open holds, with its work locked."""
    statement = "SELECT identifier_id FROM hold WHERE id = %s AND patron_id = %s AND ended_at IS NULL"
    identifier_id = await sql.value(db, statement, [hold_id, patron_id])
    if identifier_id is None:
        raise HoldNotFound
    async with lock_work(db, identifier_id, now) as title:
        hold = next((each for each in title.holds if each.id == hold_id), None)
        if hold is None:
            raise HoldNotFound
        yield title, hold


async def cancel_hold(title: LockedWork, hold: Hold, *, by_staff: bool = False) -> None:
    await title.end_hold(hold, HoldState.CANCELLED, tell="hold_cancelled" if by_staff else None)


async def suspend_hold(title: LockedWork, hold: Hold, until: datetime | None = None) -> None:
    """It keeps its place and is passed over. A copy that was ready goes to the next patron."""
    if until and until <= title.now:
        raise InvalidInput("A hold can be suspended only until a day in the future.")
    if hold.state is HoldState.COLLECTING:
        raise Conflict("This hold is being turned into a loan.")
    await title.send_back(hold)
    hold.suspended, hold.suspended_until = True, until


def resume_hold(hold: Hold) -> None:
    hold.suspended, hold.suspended_until = False, None
