"""Adding, changing and removing copies. Each passes through the queue, so the pull list is right at once."""

from sqlalchemy.exc import IntegrityError

from core.circulation.desk.lists import get_copy
from core.circulation.desk.losses import close_lost_loan, write_off
from core.circulation.desk.ownership import require_may_move, require_ours
from core.circulation.desk.scans import BarcodeInUse, as_barcode, claim_barcode, desk_of, lock_copy
from core.circulation.desk.schemas import CopyChange, CopySummary, NewCopy
from core.circulation.queue import lock_work
from core.holdings.branches.codes import Kind
from core.holdings.branches.locations import ensure_room, get_location
from core.holdings.branches.tables import GONE, UNACCOUNTED_FOR, Item
from core.libraries.staff.actor import Actor, Permission, requires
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


@requires(Permission.LIBRARIAN)
async def add_copy(db: Session, by: Actor, sent: NewCopy) -> CopySummary:
    """Add a copy of a work. If someone is waiting for the work, it goes on the pull list."""
    home = await get_location(db, by.library.id, sent.location)
    held = await sql.fetch_one(db, tuple[int, int], _HOLDING, [by.library.id, sent.work_id])
    if not held:
        raise NotFound(f"This library has no work {sent.work_id}.")
    holding_id, identifier_id = held
    async with lock_work(db, identifier_id, by.now):
        item = Item(
            identifier_id=identifier_id,
            holding_id=holding_id,
            home_id=home.id,
            at_id=home.id,
            barcode="",
            added_at=by.now,
        )
        await _describe(db, by.library.id, item, sent)
    async with lock_copy(db, desk_of(by), sent.barcode) as scan:
        scan.log("added")
    return await get_copy(db, by, item.id)


@requires(Permission.LIBRARIAN)
async def change_copy(db: Session, by: Actor, barcode: str, sent: CopyChange) -> CopySummary:
    """Change a copy. Marking it `lost` or `missing` ends its loan, and puts its hold back at the front of the queue.

    The copy goes on naming the patron who had it until it is found. Only its own library's staff can change it.
    """
    home = await get_location(db, by.library.id, sent.location) if sent.location else None
    async with lock_copy(db, desk_of(by), barcode, exactly=True) as scan:
        item, before = scan.item, scan.item.status
        await require_ours(db, by, item.id)
        if home and home.id != item.home_id:
            await require_may_move(db, by, scan.copy, home)
            item.home_id, item.internal_location_id = home.id, None
        await _describe(db, by.library.id, item, sent)
        if item.status is not before and item.status in UNACCOUNTED_FOR:
            await write_off(scan)
        if item.status is not before and item.status not in GONE:
            await close_lost_loan(scan, was=before)
        scan.log("changed" if item.status is before else f"marked {item.status.replace('_', ' ')}")
    return await get_copy(db, by, item.id)


@requires(Permission.LIBRARIAN)
async def remove_copy(db: Session, by: Actor, barcode: str) -> None:
    """Delete a copy with its history. Its past loans stay, as loans of the work."""
    async with lock_copy(db, desk_of(by), barcode, exactly=True) as scan:
        item, loan, hold = scan.item, scan.supply.loan_of(scan.item), scan.supply.hold_on(scan.item)
        await require_ours(db, by, item.id)
        if user := loan or hold:
            use, kind = ("on loan", "loan") if loan else ("set aside for a hold", "hold")
            use += f" ({kind} {user.id})" if user.library_id == by.library.id else " at another library"
            raise Conflict(f"The copy {item.barcode} was not removed, because it is {use}.")
        await close_lost_loan(scan, found=False)
        del scan.supply.copies[item.id]
        await db.flush()
        await db.delete(item)


async def _describe(db: Session, library_id: int, item: Item, sent: CopyChange) -> None:
    values = sent.model_dump(exclude_unset=True, exclude={"location", "work_id"})
    for name in values.keys() & {"shelf_mark", "restriction"}:
        values[name] = indexable(values[name] or "")
    if "barcode" in values:
        values["barcode"] = as_barcode(sent.barcode)
        if not 0 < len(values["barcode"]) <= _LONGEST_BARCODE:
            raise InvalidInput(f"A barcode has 1 to {_LONGEST_BARCODE} characters.")
        if values["barcode"] != item.barcode:
            await claim_barcode(db, library_id, values["barcode"], Kind.COPY, item.id)
    if "internal_location" in values:
        room = values.pop("internal_location")
        values["internal_location_id"] = await ensure_room(db, item.home_id, room) if room else None
    item.sqlmodel_update(values)
    db.add(item)
    try:
        await db.flush()
    except IntegrityError as error:
        raise BarcodeInUse(values.get("barcode")) from error
