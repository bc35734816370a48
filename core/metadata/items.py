"""The print copies that records bring with them.

A file sets where a copy belongs. Its status and whereabouts are set once, and from then on are the desk's.
A copy that staff have deleted or relabelled stays so.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from core.bibliographic.values import ItemData
from core.holdings.branches.codes import Kind, taken_among
from core.holdings.branches.hours import Hours
from core.holdings.branches.locations import ensure_room, list_locations, named, save_location
from core.holdings.branches.tables import Location, Origin, State, Status
from core.libraries.libraries import get_library
from core.metadata.changes import Change
from core.metadata.counted import StoredCopy, at_home, recount
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import shorten

FIRST_BRANCH = "Main"
UNFINISHED = b"?"
"""Put before a holding's fingerprint if a copy could not be added or removed, so that the next import tries again."""

_STATUSES = {
    **dict.fromkeys(("", "-", "available", "in", "on shelf", "checked in"), Status.CAN_CIRCULATE),
    **{each.value: each for each in Status},
    "on loan": Status.LENT_BEFORE,
}
_FILED = "home_id, internal_location_id, shelf_mark, restriction"
_STORED = f"""
    SELECT barcode, id, identifier_id, holding_id, state, status,
        EXISTS (SELECT FROM item_event WHERE item_id = item.id), origin, {_FILED}
    FROM item WHERE barcode = ANY(%s) OR holding_id = ANY(%s::bigint[]) ORDER BY id
"""
_HOLDINGS = """
    SELECT edition_id, id, counted,
        (SELECT coalesce(jsonb_object_agg(barcode, item_id), '{}') FROM former_barcode WHERE holding_id = h.id)
    FROM holding h WHERE edition_id = ANY(%s::bigint[]) AND collection_id = %s
"""
_MARK = "UPDATE holding SET fingerprint = %s::bytea || fingerprint WHERE id = ANY(%s::bigint[])"
_IN_USE = (
    "It has fewer copies now, but these are on loan or wanted for a hold, and were kept: {}. Import it again later."
)
_RELABELLED = "It has fewer copies now, but staff have given these their barcodes: {}. Delete the ones that are gone."
_DROPPED = "It no longer lists these copies, which were kept: {}. Delete the ones that are gone."


class _Holding(NamedTuple):
    edition_id: int
    id: int
    counted: int
    former: dict[str, int | None]
    """The barcodes that staff have replaced, each with its copy's id, or deleted."""


class _Places:
    """Finds the branches and rooms that files name, and adds those that are new."""

    def __init__(self, db: Session, library_id: int | None, known: list[Location]) -> None:
        self._db, self._library_id, self._known = db, library_id, known
        self._rooms: dict[tuple[int, str], int] = {}

    async def branch(self, name: str | None, source_id: int) -> int:
        found = named(self._known, name) if name else next((each for each in self._known if not each.demo), None)
        if found is None:
            new = Location(library_id=self._library_id, name=name or FIRST_BRANCH, hours=Hours().model_dump())
            found = await save_location(self._db, new, {"code": new.name, "data_source_id": source_id})
            self._known.append(found)
        return found.id

    def known(self, name: str | None) -> int | None:
        found = named(self._known, name) if name else None
        return found.id if found else None

    async def new_home(self, home_id: int, name: str, source_id: int) -> int:
        """Find the branch that a stored copy moves to. Another library's copy stays with that library."""
        if any(each.id == home_id for each in self._known):
            return await self.branch(name, source_id)
        theirs = await list_locations(self._db, (await self._db.get_one(Location, home_id)).library_id)
        return found.id if (found := named(theirs, name)) else home_id

    async def room(self, branch_id: int, name: str | None) -> int | None:
        if name and (branch_id, name) not in self._rooms:
            self._rooms[branch_id, name] = await ensure_room(self._db, branch_id, name)
        return self._rooms.get((branch_id, name or ""))


class _Shelving:
    """The writes that one batch's copies need."""

    def __init__(self, places: _Places, known: dict[str, StoredCopy], taken: dict[str, Kind], now: datetime) -> None:
        self._places, self._known, self._taken, self._now = places, known, taken, now
        self.added: dict[str, tuple[object, ...]] = {}
        self.refiled: dict[int, tuple[object, ...]] = {}
        self.removed: list[int] = []
        self.unfinished: set[int] = set()

    async def shelve(self, change: Change, holding: _Holding, present: list[StoredCopy]) -> int:
        """Plan a record's copies. Return its new count of those without barcodes."""
        items = _items_of(change)
        listed = {await self._listed(change, holding, present, item) for item in items if item.barcode}
        others = [each for each in present if each.id not in listed]
        bare = [item for item in items if not item.barcode]
        homes = [self._places.known(item.location) for item in bare]
        # A counted copy whose barcode the record now gives is no longer one of its count.
        before = max(0, holding.counted - sum(c.id in listed and c.origin == Origin.COUNTED for c in present))
        if change.adds_copies:
            taken = [*holding.former, *(each.barcode for each in present)]
            for label, item in zip(recount(holding.id, 0, homes, [], taken).labels, bare, strict=True):
                await self._add(change, holding, label, item, Origin.COUNTED)
            return before + len(bare)

        found = recount(holding.id, before, homes, others, [*holding.former, *(c.barcode for c in present)])
        staying = [each for each in others if each.origin == Origin.COUNTED and each not in found.surplus]
        places = at_home(staying, homes)
        left = sorted(set(range(len(bare))) - set(places.values()))
        places |= zip([each for each in staying if each not in places], left, strict=False)
        for old, index in places.items():
            await self._refile(change, old, bare[index], Origin.COUNTED)
        for label, index in zip(found.labels, left[len(left) - len(found.labels) :], strict=True):
            await self._add(change, holding, label, bare[index], Origin.COUNTED)
        self.removed += [each.id for each in found.surplus]
        dropped = [each for each in others if each.origin == Origin.LISTED]
        self.refiled |= {each.id: (each.id, Origin.DROPPED.value, *each.filing) for each in dropped}
        for copies, why in ((found.in_use, _IN_USE), (found.relabelled, _RELABELLED), (dropped, _DROPPED)):
            if copies:
                change.warnings.append(why.format(shorten(", ".join(each.barcode for each in copies), 200)))
        if found.in_use:
            self.unfinished.add(holding.id)
        return len(bare) + len(found.in_use)

    async def _listed(self, change: Change, holding: _Holding, present: list[StoredCopy], item: ItemData) -> int | None:
        """Plan a copy that has a barcode, and return its id if it is stored already."""
        barcode = (item.barcode or "").upper()
        old = self._known.get(barcode)
        if barcode in holding.former and not (old and old.identifier_id == change.identifier_id):
            old = next((each for each in present if each.id == holding.former[barcode]), None)
            if old is None:
                change.warnings.append(f"Staff have deleted the copy {barcode}, so it was not added again.")
                return None
        if (old and old.identifier_id != change.identifier_id) or barcode in self.added:
            change.warnings.append(f"The barcode {barcode} is on another copy already, so this one was left out.")
            self.unfinished.add(holding.id)
            return None
        if old is None and (kind := self._taken.get(barcode)):
            change.warnings.append(f"The barcode {barcode} is {kind.in_use} already, so this copy was left out.")
            self.unfinished.add(holding.id)
            return None
        if old is None:
            await self._add(change, holding, barcode, item, Origin.LISTED)
            return None
        await self._refile(
            change, old, item, Origin.LISTED if old.origin and old.holding_id == holding.id else old.origin
        )
        return old.id

    async def _add(self, change: Change, holding: _Holding, barcode: str, item: ItemData, origin: Origin) -> None:
        home = await self._places.branch(item.location, change.source_id)
        at = await self._places.branch(item.current_location, change.source_id) if item.current_location else home
        state = (at, State.ON_SHELF.value, _status_of(item, change).value, self._now, origin.value)
        self.added[barcode] = (barcode, change.identifier_id, holding.id, *state, *await self._filing(home, item))

    async def _refile(self, change: Change, old: StoredCopy, item: ItemData, origin: str | None) -> None:
        home = (
            await self._places.new_home(old.home_id, item.location, change.source_id) if item.location else old.home_id
        )
        filed = _merge_location(list(old.filing), await self._filing(home, item))
        if (origin, filed) != (old.origin, list(old.filing)):
            self.refiled[old.id] = (old.id, origin and str(origin), *filed)

    async def _filing(self, home: int, item: ItemData) -> list[object]:
        return [home, await self._places.room(home, item.internal_location), item.shelf_mark, item.item_type]


async def stock_items(
    db: Session, changes: Sequence[Change], collection_id: int, now: datetime, library: str | None
) -> set[Change]:
    """Add, update or remove the records' copies, and return the records that gained or lost any.

    The caller has written their holdings, which locks their works.
    """
    if not (changes := [change for change in changes if _states_copies(change)]):
        return set()
    which = [sql.ids(change.edition_id for change in changes), collection_id]
    holdings = {each.edition_id: each for each in await sql.fetch_all(db, _Holding, _HOLDINGS, which)}
    barcodes = [item.barcode.upper() for change in changes for item in _items_of(change) if item.barcode]
    stored = await sql.fetch_all(db, StoredCopy, _STORED, [barcodes, sql.ids(each.id for each in holdings.values())])
    present: defaultdict[int, list[StoredCopy]] = defaultdict(list)
    for each in stored:
        present[each.holding_id].append(each)
    owners = await sql.fetch_all(
        db, int, "SELECT library_id FROM library_reach WHERE collection_id = %s", [collection_id]
    )
    library_id = owners[0] if len(owners) == 1 else (await get_library(db, library)).id
    places = _Places(db, library_id if library or len(owners) < 2 else None, await list_locations(db, library_id))

    known = {each.barcode: each for each in stored}
    shelving = _Shelving(places, known, await taken_among(db, [each for each in barcodes if each not in known]), now)
    counts, restocked = [], set()
    for change in changes:
        holding, before = holdings[change.edition_id], (len(shelving.added), len(shelving.removed))
        counted = await shelving.shelve(change, holding, present[holding.id])
        if counted != holding.counted:
            counts.append((holding.id, counted))
        if before != (len(shelving.added), len(shelving.removed)):
            restocked.add(change)
    await sql.delete(db, "item", "id", shelving.removed)
    columns = f"barcode, identifier_id, holding_id, at_id, state, status, added_at, origin, {_FILED}"
    await sql.copy(db, "item", columns, list(shelving.added.values()))
    await sql.update(db, "item", f"id, origin, {_FILED}", list(shelving.refiled.values()))
    await sql.update(db, "holding", "id, counted", counts)
    if shelving.unfinished:
        await sql.execute(db, _MARK, [UNFINISHED, sql.ids(shelving.unfinished)])
    return restocked


def _states_copies(change: Change) -> bool:
    """Whether the record says how many print copies there are. One that is silent leaves them as they are."""
    circulation = change.record.circulation
    return bool(circulation and not circulation.withdrawn and (circulation.items or circulation.licenses_owned == 0))


def _status_of(item: ItemData, change: Change) -> Status:
    if (status := _STATUSES.get(item.status or "")) is None:
        change.warnings.append(f"A copy has the status “{item.status}”, which is not known here, so it can be lent.")
    return status or Status.CAN_CIRCULATE


def _items_of(change: Change) -> list[ItemData]:
    circulation = change.record.circulation
    return circulation.items if circulation and not circulation.withdrawn else []


def _merge_location(before: list[object], filed: list[object]) -> list[object]:
    """Keep the stored values that the file leaves out, except a room of another branch."""
    kept = before if before[0] == filed[0] else [None, None, *before[2:]]
    return [new or old for new, old in zip(filed, kept, strict=True)]
