"""A request for print is a hold in the work's one queue, with a branch to pick it up at."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from sqlmodel import select

from core.catalog.tables import WorkIdentifier
from core.circulation.books import find_book, require_can_borrow
from core.circulation.confinement import limits_objection
from core.circulation.desk.schemas import PrintRequest, RequestSummary, StaffRequest
from core.circulation.errors import NoLicenses
from core.circulation.holds import lock_hold, place_hold
from core.circulation.locked_work import LockedWork
from core.circulation.printed import Wanted, print_supply
from core.circulation.queue import lock_work
from core.circulation.reader import Reader, StaffOrPatron, patron_for, reach_of
from core.circulation.tables import Form, HoldState
from core.holdings.branches.locations import get_location, load_branches
from core.holdings.branches.tables import LENDABLE, Status
from core.patrons.patrons import lock_patron
from core.platform.days import write_day
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session

# A record with no copy can be requested too, unless it is there only as an e-book.
_REQUESTABLE = """
    SELECT m.identifier_id, coalesce(e.medium, 'Book'), h.collection_id, coalesce(i.format, nullif(e.format, 'ebook'))
    FROM work_identifier m JOIN edition e USING (identifier_id)
    JOIN holding h ON h.edition_id = e.id AND NOT h.withdrawn
    JOIN library_reach r ON r.collection_id = h.collection_id AND r.library_id = %(library)s
    LEFT JOIN item i ON i.holding_id = h.id
    WHERE m.work_id = %(work)s AND (i.id IS NOT NULL OR NOT EXISTS (
        SELECT FROM license_pool p WHERE p.identifier_id = m.identifier_id AND p.collection_id = h.collection_id))
    ORDER BY i.id IS NULL, i.status <> ALL(%(lendable)s), coalesce(e.medium, 'Book') <> 'Book', h.id
"""
_REQUESTS = """
    SELECT h.id, w.id, w.presentation->>'title', h.medium, h.format, pickup.name, h.state, h.position, h.suspended,
        h.expected_at, h.collect_by, h.not_needed_after, h.expected_on, h.collect_by_day,
        least(h.needed_until, h.limit_ends_on), h.limit_days_left, h.no_copy, h.pickup_id
    FROM hold h JOIN work_identifier m USING (identifier_id) JOIN work w ON w.id = m.work_id
    LEFT JOIN location pickup ON pickup.id = h.pickup_id
    WHERE h.patron_id = %s AND h.ended_at IS NULL AND h.form = 'print' ORDER BY h.id
"""


class AlreadyRequested(Conflict):
    code = "hold-already-exists"
    title = "Already requested"


class NothingToLend(Conflict):
    code = "copy-not-lendable"
    title = "No copy can be lent"


class _Record(NamedTuple):
    identifier_id: int
    medium: str
    collection_id: int
    format: str | None


async def request_copy(
    db: Session, by: StaffOrPatron, sent: PrintRequest, patron: int | str | None = None, *, view: Reader | None = None
) -> RequestSummary:
    """Place a hold on a work's print copies.

    Staff name the patron by id or card, and give the `view` by which a card that is confined to a lane is checked.
    """
    patron_id, (library_id, _) = await patron_for(db, by, patron), reach_of(by)
    if isinstance(by, Reader):
        await require_can_borrow(by, await find_book(db, by, sent.work_id))
    elif not (isinstance(sent, StaffRequest) and sent.override):
        first = await db.scalar(select(WorkIdentifier.identifier_id).filter_by(work_id=sent.work_id).limit(1))
        if first and (outside := await limits_objection(db, view, patron_id, first)):
            raise outside
    pickup, borrower = await get_location(db, library_id, sent.pickup), await lock_patron(db, patron_id)
    asked = {"library": library_id, "work": sent.work_id, "lendable": [each.value for each in LENDABLE]}
    held = await sql.fetch_all(db, _Record, _REQUESTABLE, asked)
    if not held:
        raise NoLicenses
    wanted = (
        r for r in held if (sent.medium or r.medium).lower() == r.medium.lower() and sent.format in (None, r.format)
    )
    if not (record := next(wanted, None)):
        raise InvalidInput("The library has this work on its shelves, but not in that medium or format.")
    async with lock_work(db, record.identifier_id, by.now) as work:
        if library_id in work.hidden_in:
            raise NoLicenses
        _require_lendable(work, Wanted(library_id, record.medium, sent.format))
        hold, is_new = await place_hold(
            work, borrower, Form.PRINT, record.medium, record.identifier_id, collection_id=record.collection_id
        )
        if not is_new:
            raise AlreadyRequested("There is a request for this book on this card already.")
        hold.pickup_id, hold.format = pickup.id, sent.format
        if sent.not_needed_after:
            latest = hold.limit_ends_on
            if not work.today_for(borrower) <= sent.not_needed_after <= (latest or date(9000, 1, 1)):
                limit = f"until {write_day(latest)} at the latest" if latest else "on"
                raise InvalidInput(f"A request can wait from today {limit}.")
            hold.needed_until = sent.not_needed_after
    return await _summary(db, by, patron_id, hold.id)


def _require_lendable(work: LockedWork, wanted: Wanted) -> None:
    """Refuse a title that has such copies, none of which can be lent. One with no copy yet can be waited for."""
    copies = [copy for copy in print_supply(work).copies.values() if copy.matches(wanted)]
    if copies and not any(copy.can_fill(wanted) for copy in copies):
        if any(copy.item.status is Status.REFERENCE for copy in copies):
            raise NothingToLend("This book is for reference: it can be read at the library, but not requested.")
        raise NothingToLend("No copy of this book can be lent at present, so it cannot be requested.")


async def change_pickup(db: Session, by: StaffOrPatron, hold_id: int, pickup: str | None) -> RequestSummary:
    """Change where a hold is picked up. A copy that is already in transit is sent on from its next scan."""
    async with lock_hold(db, by, hold_id) as (_, hold):
        branch = await get_location(db, hold.library_id, pickup)
        if hold.form is not Form.PRINT:
            raise InvalidInput("An e-book is not picked up anywhere.")
        if hold.state is HoldState.READY and hold.pickup_id != branch.id:
            raise Conflict("The copy is on the hold shelf already, so the branch can no longer be changed.")
        hold.pickup_id = branch.id
    return await _summary(db, by, hold.patron_id, hold_id)


async def list_requests(db: Session, by: StaffOrPatron, patron: int | None = None) -> list[RequestSummary]:
    """List a patron's holds on print copies."""
    found = await sql.fetch_all(db, RequestSummary, _REQUESTS, [await patron_for(db, by, patron)])
    if not found:
        return []
    branches = await load_branches(db)
    return [replace(x, warning=branches[x.pickup_id].closure_warning(by.now)) if x.pickup_id else x for x in found]


async def _summary(db: Session, by: StaffOrPatron, patron_id: int | None, hold_id: int) -> RequestSummary:
    return next(each for each in await list_requests(db, by, patron_id) if each.id == hold_id)
