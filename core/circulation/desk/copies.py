"""Adding, changing and removing copies. Each passes through the queue, so a new copy serves a hold at once."""

from typing import TypedDict

from sqlalchemy.exc import IntegrityError

from core.circulation.desk.scans import Answer, BarcodeInUse, DeskContext, Scan, as_barcode, on_copy
from core.circulation.queue import lock_work
from core.circulation.tables import LoanState
from core.holdings.branches.locations import ensure_room
from core.holdings.branches.moves import Move, move
from core.holdings.branches.tables import UNACCOUNTED_FOR, Item, State, Status
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import indexable

_LONGEST_BARCODE = 100
_HOLDING = """
    SELECT h.id, m.identifier_id FROM work_identifier m JOIN edition e USING (identifier_id)
    JOIN holding h ON h.edition_id = e.id AND NOT h.withdrawn
    JOIN library_reach r ON r.collection_id = h.collection_id AND r.library_id = %s WHERE m.work_id = %s
    ORDER BY EXISTS (SELECT FROM license_pool WHERE identifier_id = m.identifier_id),
        coalesce(e.medium, 'Book') <> 'Book', h.id LIMIT 1
"""


class CopyData(TypedDict, total=False):
    """What is left out stays as it is, and None empties."""

    barcode: str
    home_id: int
    internal_location: str | None
    status: Status
    shelf_mark: str | None
    restriction: str | None
    format: str | None
    features: list[str]


async def add_copy(
    db: Session, counter: DeskContext, work_id: int, barcode: str, home_id: int, data: CopyData
) -> Answer:
    """It goes on the library's record of the work, a print one if there is one."""
    held = await sql.rows(db, _HOLDING, [counter.library_id, work_id])
    if not held:
        raise NotFound(f"This library has no work {work_id}.")
    [(holding_id, identifier_id)] = held
    async with lock_work(db, identifier_id, counter.now):
        item = Item(
            identifier_id=identifier_id,
            holding_id=holding_id,
            home_id=home_id,
            at_id=home_id,
            barcode="",
            added_at=counter.now,
        )
        await _describe(db, item, {**data, "barcode": barcode})
    async with on_copy(db, counter, barcode) as scan:
        scan.log("added")
    return scan.answer()


async def change_copy(db: Session, counter: DeskContext, barcode: str, data: CopyData) -> Answer:
    """A copy that is declared lost ends its loan, and its hold goes back to the front of the queue."""
    async with on_copy(db, counter, barcode) as scan:
        item, before = scan.item, (scan.item.status, scan.item.home_id)
        if data.get("home_id", item.home_id) != item.home_id:
            item.internal_location_id = None
        await _describe(db, item, data)
        if item.status is not before[0] and item.status in UNACCOUNTED_FOR:
            await _write_off(scan)
        scan.log("changed" if item.status is before[0] else f"marked {item.status.replace('_', ' ')}")
    return scan.answer()


async def remove_copy(db: Session, counter: DeskContext, barcode: str) -> None:
    """Its history goes with it. Past loans stay, as loans of the work."""
    async with on_copy(db, counter, barcode) as scan:
        item, loan, hold = scan.item, scan.supply.loan_of(scan.item), scan.supply.hold_on(scan.item)
        if loan or (hold and item.state is not State.TO_PULL):
            use = f"on loan (loan {loan.id})" if loan else f"set aside for a hold (hold {hold and hold.id})"
            raise Conflict(f"The copy {item.barcode} was not removed, because it is {use}.")
        if hold:
            await scan.title.send_back(hold)
        del scan.supply.copies[item.id]
        await db.flush()
        await db.delete(item)


async def _write_off(scan: Scan) -> None:
    if loan := scan.supply.loan_of(scan.item):
        await scan.title.end_loan(loan, LoanState.LOST)
    move(scan.item, Move.WRITE_OFF)
    scan.item.at_id = scan.item.home_id


async def _describe(db: Session, item: Item, data: CopyData) -> None:
    values: dict[str, object] = {**data}
    values.pop("internal_location", None)
    for name in values.keys() & {"shelf_mark", "restriction"}:
        values[name] = indexable(str(values[name] or ""))
    if "barcode" in data:
        values["barcode"] = as_barcode(data["barcode"])
        if not 0 < len(as_barcode(data["barcode"])) <= _LONGEST_BARCODE:
            raise InvalidInput(f"A barcode has 1 to {_LONGEST_BARCODE} characters.")
    if "internal_location" in data:
        room, home_id = data["internal_location"], data.get("home_id", item.home_id)
        values["internal_location_id"] = await ensure_room(db, home_id, room) if room else None
    item.sqlmodel_update(values)
    db.add(item)
    try:
        await db.flush()
    except IntegrityError as error:
        raise BarcodeInUse(values.get("barcode")) from error
