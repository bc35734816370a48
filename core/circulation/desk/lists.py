"""Listing print copies. Reading changes nothing."""

from typing import Any

from sqlmodel import col

from core.circulation.desk.ownership import IN_REACH, SHOWN, as_seen_from_here, history_line, history_of
from core.circulation.desk.scans import CARD_ENDING, UnknownBarcode, as_barcode, barcode_meant
from core.circulation.desk.schemas import CopySummary, CopyWithHistory
from core.circulation.reader import StaffOrPatron, patron_for, reach_of
from core.holdings.branches.locations import get_location
from core.holdings.branches.tables import ItemEvent, State, Status
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import NotFound
from core.platform.paging import Paging
from core.platform.storage import sql
from core.platform.storage.database import Session

_COPIES = f"""
    SELECT i.id, i.barcode, w.id, w.presentation->>'title', home.name, room.name, i.shelf_mark, i.status, i.state,
        here.name, there.name, i.restriction, coalesce(i.format, nullif(e.format, 'ebook')), i.features,
        l.id, l.due_at, coalesce(h.id, s.id), pickup.name, '…' || right(p.authorization_identifier, {CARD_ENDING}),
        h.collect_by, l.due_on, h.collect_by_day, who.id, who.authorization_identifier, who.name,
        coalesce(coalesce(l.library_id, h.library_id, s.library_id) <> %(library)s, false),
        (SELECT name FROM library WHERE id = nullif(home.library_id, %(library)s)), {SHOWN}
    FROM item i JOIN holding held ON held.id = i.holding_id JOIN edition e ON e.id = held.edition_id
    JOIN work_identifier m ON m.identifier_id = i.identifier_id JOIN work w ON w.id = m.work_id
    JOIN location home ON home.id = i.home_id JOIN location here ON here.id = i.at_id
    LEFT JOIN location there ON there.id = i.bound_for_id
    LEFT JOIN internal_location room ON room.id = i.internal_location_id
    LEFT JOIN loan l ON l.item_id = i.id AND l.ended_at IS NULL
    LEFT JOIN hold h ON h.item_id = i.id LEFT JOIN hold s ON s.suggested_item_id = i.id
    LEFT JOIN location pickup ON pickup.id = coalesce(h.pickup_id, s.pickup_id)
    LEFT JOIN patron p ON p.id = h.patron_id
    LEFT JOIN patron who ON who.library_id = %(library)s AND who.id = coalesce(l.patron_id, h.patron_id,
        CASE WHEN i.status <> 'can_circulate' THEN (
            SELECT CASE state WHEN 'lost' THEN patron_id END FROM loan WHERE item_id = i.id ORDER BY id DESC LIMIT 1
        ) END)
    WHERE i.id > %(after)s AND {IN_REACH} {{conditions}} ORDER BY {{order}} LIMIT %(size)s
"""
_CONDITIONS = {
    "id": "i.id = %(id)s",
    "barcode": "i.barcode = %(barcode)s",
    "work": "m.work_id = (SELECT coalesce(merged_into_id, id) FROM work WHERE id = %(work)s)",
    "patron": "l.patron_id = %(patron)s AND l.library_id = %(library)s",
    "lost_by": """i.id IN (SELECT item_id FROM loan WHERE patron_id = %(lost_by)s AND state = 'lost')
        AND who.id = %(lost_by)s AND l.id IS NULL AND h.id IS NULL""",
    "at": "i.at_id = %(at)s",
    "status": "i.status = %(status)s",
    "states": "i.state = ANY(%(states)s)",
}


@requires(Permission.LIBRARIAN)
async def list_copies(
    db: Session,
    by: Actor,
    paging: Paging,
    *,
    work: int | None = None,
    patron: int | None = None,
    at: str = "",
    status: Status | None = None,
    state: State | None = None,
) -> list[CopySummary]:
    """List the library's copies in the order of their ids. `at` is the branch where they were last seen."""
    branch = (await get_location(db, by.library.id, at)).id if at else None
    states = state and [state.value]
    return await _find(
        db, by.library.id, paging=paging, work=work, patron=patron, at=branch, status=status, states=states
    )


@requires(Permission.LIBRARIAN)
async def get_copy(db: Session, by: Actor, which: int | str) -> CopySummary:
    """Find one of the library's copies by id or by barcode."""
    wanted: dict[str, Any] = (
        {"id": which} if isinstance(which, int) else {"barcode": await barcode_meant(db, by.library.id, which)}
    )
    for copy in await _find(db, by.library.id, **wanted):
        return copy
    raise NotFound("This library has no such copy.") if isinstance(which, int) else UnknownBarcode(as_barcode(which))


@requires(Permission.LIBRARIAN)
async def copy_with_history(db: Session, by: Actor, which: int | str, paging: Paging) -> CopyWithHistory:
    """Show a copy, with one page of its history."""
    copy = await get_copy(db, by, which)
    found = await db.exec(paging.by_count(history_of(copy.id, by.library.id).order_by(col(ItemEvent.id).desc())))
    return CopyWithHistory(item=copy, history=[history_line(*row, by.library.id) for row in found])


@requires(Permission.LIBRARIAN)
async def pull_list(db: Session, by: Actor, at: int | str = "") -> list[CopySummary]:
    """List what to fetch from the shelves and to clear from the hold shelf, in the order of a walk through a branch.

    It only suggests: whichever copy is scanned goes to the first in its title's queue.
    """
    branch, states = await get_location(db, by.library.id, at), [State.TO_PULL.value, State.TO_CLEAR.value]
    return await _find(db, by.library.id, "i.state DESC, room.name, i.shelf_mark, i.id", at=branch.id, states=states)


@requires(Permission.LIBRARIAN)
async def hold_shelf(db: Session, by: Actor, at: int | str = "") -> list[CopySummary]:
    """List the copies on a branch's hold shelf, the first to lapse first."""
    branch = await get_location(db, by.library.id, at)
    return await _find(db, by.library.id, "h.collect_by, i.id", at=branch.id, states=[State.ON_HOLD_SHELF.value])


@requires(Permission.LIBRARIAN)
async def copies_to_clear(db: Session, by: Actor, at: int | str = "") -> list[CopySummary]:
    """List the copies on a branch's hold shelf whose holds have ended. A check-in passes each one on."""
    branch = await get_location(db, by.library.id, at)
    return await _find(db, by.library.id, "w.presentation->>'title', i.id", at=branch.id, states=[State.TO_CLEAR.value])


@requires(Permission.LIBRARIAN)
async def lost_copies(db: Session, by: Actor, patron_id: int) -> list[CopySummary]:
    """List the copies that were marked lost or missing while a patron had them, and have not been found."""
    return await _find(db, by.library.id, lost_by=await patron_for(db, by, patron_id))


async def borrowed_copies(db: Session, by: StaffOrPatron, patron: int | None = None) -> list[CopySummary]:
    """List the copies on loan to a patron, the first due first."""
    library_id, _ = reach_of(by)
    return await _find(db, library_id, "l.due_at, i.id", patron=await patron_for(db, by, patron))


async def _find(
    db: Session, library_id: int, order: str = "i.id", paging: Paging | None = None, **wanted: Any
) -> list[CopySummary]:
    conditions = "".join(f" AND {_CONDITIONS[name]}" for name, value in wanted.items() if value is not None)
    wanted |= {"library": library_id, "after": (paging and paging.last_id) or 0, "size": paging and paging.size}
    found = await sql.fetch_all(db, CopySummary, _COPIES.format(conditions=conditions, order=order), wanted)
    return list(map(as_seen_from_here, found))
