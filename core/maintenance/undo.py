"""Undoing one import, and no other.

A record that a later import also listed stays as that one left it. The later import inherits what was there before, so
imports can be undone in any order.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from sqlmodel import col, select

from core.catalog.sources import find_source
from core.catalog.tables import Edition
from core.catalog.works import lock_catalog
from core.editing.imports.history import UNDO_FOR
from core.editing.imports.tables import ImportState, Upload
from core.editing.imports.uploads import describe_uploads, find_import
from core.libraries.staff.actor import Actor, Permission, requires
from core.maintenance.branches import remove_locations_of_source
from core.maintenance.dependents import Going, describe_going, mark_going
from core.maintenance.removal import remove_records, settle
from core.maintenance.schemas import Removal
from core.maintenance.sources import drop_empty_collections, drop_source
from core.metadata.journal import (
    Earlier,
    EarlierHolding,
    EarlierRecord,
    read_earlier,
    restore_holdings,
    restore_records,
    save_batch,
)
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session

_ALL_TURNS = 2**63 - 1
_CHUNK = 2000
_OWN = """
    SELECT turn, collection_id, earlier::text FROM import_batch WHERE upload_id = %s AND turn < %s ORDER BY turn DESC
"""
_LATER = """
    SELECT b.turn, b.upload_id, b.collection_id, b.editions FROM import_batch b JOIN upload u ON u.id = b.upload_id
    WHERE b.turn > %s AND u.sources && %s::text[] AND (u.id <> %s OR b.turn >= %s) ORDER BY b.turn
"""
_HOLDINGS = "SELECT id FROM holding WHERE edition_id = ANY(%s::bigint[]) AND collection_id = %s"
_DROPPED = "SELECT id FROM item WHERE id = ANY(%s::bigint[]) AND origin = 'dropped'"
_IDENTIFIERS = "SELECT identifier_id FROM edition WHERE id = ANY(%s::bigint[])"


class _Lister(NamedTuple):
    turn: int
    upload_id: int
    collection_id: int | None


@dataclass(slots=True)
class _Plan:
    editions: set[int] = field(default_factory=set)
    holdings: set[int] = field(default_factory=set)
    items: set[int] = field(default_factory=set)
    emptied: set[int] = field(default_factory=set)
    records: dict[int, EarlierRecord] = field(default_factory=dict)
    """The descriptions to put back."""
    shelves: list[dict[int, EarlierHolding]] = field(default_factory=list)
    """The holdings to put back, a batch at a time, the latest first."""
    inherited: defaultdict[_Lister, Earlier] = field(default_factory=lambda: defaultdict(Earlier))
    """What goes to later imports, each part with the turn and the collection of the batch that it is from."""
    collections: set[int] = field(default_factory=set)

    @property
    def going(self) -> Going:
        return Going(editions=self.editions, holdings=self.holdings, items=self.items, emptied=self.emptied)

    @property
    def restored(self) -> set[int]:
        return (self.records.keys() | {number for each in self.shelves for number in each}) - self.editions

    def completed(self, summary: Removal) -> Removal:
        left = {number for each in self.inherited.values() for number in (*each.records, *each.holdings)}
        return summary.model_copy(update={"restored": len(self.restored), "left": len(left - self.restored)})


@requires(Permission.CATALOG_MANAGER)
async def preview_undo(db: Session, by: Actor, upload_id: int) -> Removal:
    """Show what undoing an import would remove, put back and touch. Nothing is changed."""
    upload = await find_import(db, by, upload_id)
    await check_undoable(db, upload)
    plan = await _plan(db, upload, _ALL_TURNS)
    await mark_going(db, plan.going)
    return plan.completed(await describe_going(db))


@requires(Permission.CATALOG_MANAGER)
async def undo_import_now(db: Session, by: Actor, upload_id: int) -> Removal:
    """Undo an import in this transaction, where `start_undo` leaves it to a worker."""
    return await undo_import(db, (await find_import(db, by, upload_id)).id, now=by.now)


async def check_undoable(db: Session, upload: Upload) -> None:
    """Raise `Conflict` unless the import has ended, and what it changed is known."""
    state = (await describe_uploads(db, [upload]))[0].state
    if state is ImportState.UNDONE:
        raise Conflict(f"Import {upload.id} has been undone already.")
    if state and state.is_unfinished:
        raise Conflict(f"Import {upload.id} is still running. Stop it, or wait until it has ended.")
    if upload.state is None:
        raise Conflict(f"Import {upload.id} has loaded nothing.")
    if upload.undo_until is None:
        raise Conflict(
            f"Import {upload.id} cannot be undone: it is over {UNDO_FOR.days} days old, or from before the upgrade "
            "that began to record imports. Removing its source takes back all that the source has said.",
            advice="`stacklane source remove` does that.",
        )


async def undo_import(db: Session, upload_id: int, *, now: datetime) -> Removal:
    """Take back what an import added, and put back what it replaced. A copy on loan prevents this."""
    await lock_catalog(db, bulk=True)
    upload = await db.get_one(Upload, upload_id, with_for_update={"key_share": True}, populate_existing=True)
    await check_undoable(db, upload)
    summary = await take_back(db, upload, now)
    upload.state, upload.error, upload.undo_until = ImportState.UNDONE, None, None
    return summary


async def take_back(db: Session, upload: Upload, now: datetime, *, before_turn: int = _ALL_TURNS) -> Removal:
    """Take back an import's batches, or those of its earlier runs. The caller has locked the catalog."""
    plan = await _plan(db, upload, before_turn)
    removed = await remove_records(db, plan.going, now)
    affected = [*removed.affected, *await sql.fetch_all(db, int, _IDENTIFIERS, [sql.ids(plan.restored)])]
    records = list(plan.records.items())
    for start in range(0, len(records), _CHUNK):
        affected += await restore_records(db, dict(records[start : start + _CHUNK]), now)
    for batch in plan.shelves:
        await restore_holdings(db, list(batch.values()))
    # An earlier run may have added a copy that a later one removed, and that has just been put back.
    await sql.delete(db, "item", "id", plan.items)
    await sql.execute(db, "DELETE FROM import_batch WHERE upload_id = %s AND turn < %s", [upload.id, before_turn])
    for heir, earlier in plan.inherited.items():
        await save_batch(db, heir.upload_id, heir.collection_id, earlier, turn=heir.turn)
    for name in upload.sources:
        affected += await _tidy_source(db, name, upload.id)
    await drop_empty_collections(db, plan.collections, upload.sources)
    await settle(db, affected, now)
    return plan.completed(removed.summary)


async def _plan(db: Session, upload: Upload, before_turn: int) -> _Plan:
    rows = await sql.fetch_all(db, tuple[int, int | None, str], _OWN, [upload.id, before_turn])
    batches = [(turn, collection_id, read_earlier(text)) for turn, collection_id, text in rows]
    listers: dict[int, list[_Lister]] = {n: [] for *_, each in batches for n in (*each.records, *each.holdings)}
    if listers:
        later = [batches[-1][0], upload.sources, upload.id, before_turn]
        for turn, heir_id, into, editions in await sql.fetch_all(
            db, tuple[int, int, int | None, list[int]], _LATER, later
        ):
            lister = _Lister(turn, heir_id, into)
            for number in listers.keys() & editions:
                listers[number].append(lister)

    plan = _Plan()
    for turn, collection_id, earlier in batches:
        for number, record in earlier.records.items():
            if heir := next((each for each in listers[number] if each.turn > turn), None):
                plan.inherited[_Lister(turn, heir.upload_id, collection_id)].records[number] = record
            elif record:
                plan.records[number] = record
            else:
                plan.editions.add(number)
        if collection_id:
            await _plan_holdings(db, plan, _Lister(turn, upload.id, collection_id), earlier.holdings, listers)
            plan.collections.add(collection_id)
    return plan


async def _plan_holdings(
    db: Session, plan: _Plan, batch: _Lister, holdings: dict[int, EarlierHolding], listers: dict[int, list[_Lister]]
) -> None:
    new, passed_on, restored = [], [], {}
    for number, holding in holdings.items():
        heirs = (
            each for each in listers[number] if each.turn > batch.turn and each.collection_id == batch.collection_id
        )
        if heir := next(heirs, None):
            plan.inherited[batch._replace(upload_id=heir.upload_id)].holdings[number] = holding
            passed_on += holding.added
            continue
        plan.items.update(holding.added)
        if holding.row is None:
            new.append(number)
        elif holding.deliveries:
            plan.emptied.discard(holding.row["id"])
        else:
            plan.emptied.add(holding.row["id"])
        if holding.row or holding.pool:
            restored[number] = holding
    plan.shelves.append(restored)
    plan.holdings.update(await sql.fetch_all(db, int, _HOLDINGS, [sql.ids(new), batch.collection_id]))
    # Of the copies that it added to a record which stays, those go that the later import does not list.
    plan.items.update(await sql.fetch_all(db, int, _DROPPED, [sql.ids(passed_on)]))


async def _tidy_source(db: Session, name: str, upload_id: int) -> list[int]:
    """Remove a source's unused branches, and the source too if nothing else is from it. Return what that affects."""
    if (source := await find_source(db, name)) is None:
        return []
    others = select(Upload.id).where(Upload.id != upload_id, Upload.state != ImportState.UNDONE)
    in_use = await db.scalar(select(Edition.id).filter_by(data_source_id=source.id).limit(1))
    if in_use or await db.scalar(others.where(col(Upload.sources).contains([name])).limit(1)):
        await remove_locations_of_source(db, source.id)
        return []
    return await drop_source(db, source)
