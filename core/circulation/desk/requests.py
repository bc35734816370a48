"""A request for print is a hold in the work's one queue, with a branch to pick it up at."""

from datetime import date, datetime
from typing import NamedTuple

from core.circulation.errors import NoLicenses
from core.circulation.holds import on_hold, place_hold
from core.circulation.queue import lock_work
from core.circulation.tables import Form, Hold, HoldState
from core.holdings.branches.locations import load_branches
from core.patrons.patrons import lock_patron
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session

# A record with no copy can be requested too, unless it is there only as an e-book.
_REQUESTABLE = """
    SELECT m.identifier_id, coalesce(e.medium, 'Book'), h.collection_id, coalesce(i.format, e.format)
    FROM work_identifier m JOIN edition e USING (identifier_id)
    JOIN holding h ON h.edition_id = e.id AND NOT h.withdrawn
    JOIN library_reach r ON r.collection_id = h.collection_id AND r.library_id = %(library)s
    LEFT JOIN item i ON i.holding_id = h.id
    WHERE m.work_id = %(work)s AND (i.id IS NOT NULL OR NOT EXISTS (
        SELECT FROM license_pool p WHERE p.identifier_id = m.identifier_id AND p.collection_id = h.collection_id))
    ORDER BY i.id IS NULL, coalesce(e.medium, 'Book') <> 'Book', h.id
"""


class AlreadyRequested(Conflict):
    code = "hold-already-exists"
    title = "Already requested"


class HoldOptions(NamedTuple):
    medium: str | None = None
    """None is the book, where the work is one."""
    format: str | None = None
    not_needed_after: date | None = None


async def request_copy(
    db: Session,
    patron_id: int,
    work_id: int,
    pickup_id: int,
    wishes: HoldOptions,
    *,
    now: datetime,
) -> Hold:
    medium, book_format, not_needed_after = wishes
    patron = await lock_patron(db, patron_id)
    held = await sql.rows(db, _REQUESTABLE, {"library": patron.library_id, "work": work_id})
    if not held:
        raise NoLicenses
    wanted = [row for row in held if (medium or row[1]).lower() == row[1].lower() and book_format in (None, row[3])]
    if not wanted:
        raise InvalidInput("The library has this work on its shelves, but not in that medium or format.")
    identifier_id, medium, collection_id, _ = wanted[0]
    async with lock_work(db, identifier_id, now) as title:
        if patron.library_id in title.hidden_in:
            raise NoLicenses
        hold, is_new = await place_hold(
            title, patron, Form.PRINT, str(medium), identifier_id, collection_id=collection_id
        )
        if not is_new:
            raise AlreadyRequested("There is a request for this book on this card already.")
        hold.pickup_id, hold.format = pickup_id, book_format
        if not_needed_after:
            branch = (await load_branches(db))[pickup_id]
            latest = branch.day_of(hold.not_needed_after) if hold.not_needed_after else date(9000, 1, 1)
            if not branch.day_of(now) <= not_needed_after <= latest:
                raise InvalidInput(f"A request can wait from today until {latest} at the latest.")
            hold.not_needed_after = branch.end_of(not_needed_after)
    return hold


async def change_pickup(db: Session, patron_id: int, hold_id: int, pickup_id: int, *, now: datetime) -> None:
    """A copy that is already travelling is sent on from where it is next scanned."""
    async with on_hold(db, patron_id, hold_id, now) as (_, hold):
        if hold.form is not Form.PRINT:
            raise InvalidInput("An e-book is not picked up anywhere.")
        if hold.state is HoldState.READY and hold.pickup_id != pickup_id:
            raise Conflict("The copy is on the hold shelf already, so the branch can no longer be changed.")
        hold.pickup_id = pickup_id
