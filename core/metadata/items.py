"""The print copies that records bring with them.

A file sets where a copy belongs. Its status and whereabouts are set once, and from then on are the desk's.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from core.bibliographic.values import ItemData
from core.holdings.branches.codes import taken_among
from core.holdings.branches.hours import Hours
from core.holdings.branches.locations import ensure_room, list_locations, named, save_location
from core.holdings.branches.tables import Location, State, Status
from core.libraries.libraries import get_library
from core.metadata.changes import Change
from core.platform.storage import sql
from core.platform.storage.database import Session

FIRST_BRANCH = "Main"

_STATUSES = {
    **dict.fromkeys(("", "-", "available", "in", "on shelf", "checked in"), Status.CAN_CIRCULATE),
    **{each.value: each for each in Status},
    "on loan": Status.LENT_BEFORE,
}
_FILED = "home_id, internal_location_id, shelf_mark, restriction"
_KNOWN = f"SELECT barcode, id, identifier_id, {_FILED} FROM item WHERE barcode = ANY(%s)"
_PRESENT = "SELECT holding_id, array_agg(barcode) FROM item WHERE holding_id = ANY(%s::bigint[]) GROUP BY 1"


class _StoredItem(NamedTuple):
    barcode: str
    id: int
    identifier_id: int
    home_id: int
    internal_location_id: int | None
    shelf_mark: str | None
    restriction: str | None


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

    async def room(self, branch_id: int, name: str | None) -> int | None:
        if name and (branch_id, name) not in self._rooms:
            self._rooms[branch_id, name] = await ensure_room(self._db, branch_id, name)
        return self._rooms.get((branch_id, name or ""))


async def stock_items(db: Session, changes: Sequence[Change], collection_id: int, now: datetime) -> None:
    """Add or update the records' copies. The caller has written their holdings, which locks their works."""
    given = [(change, listed) for change in changes if (listed := _items_of(change))]
    if not given:
        return
    statement = "SELECT edition_id, id FROM holding WHERE edition_id = ANY(%s::bigint[]) AND collection_id = %s"
    edition_ids = sql.ids(change.edition_id for change, _ in given)
    holdings = dict(await sql.fetch_all(db, tuple[int, int], statement, [edition_ids, collection_id]))
    present = dict(await sql.fetch_all(db, tuple[int, list[str]], _PRESENT, [sql.ids(holdings.values())]))
    copies = [
        (change, barcode, item)
        for change, items in given
        for barcode, item in _labelled(items, holdings[change.edition_id], present)
    ]
    barcodes = [barcode for _, barcode, _ in copies]
    known = {each.barcode: each for each in await sql.fetch_all(db, _StoredItem, _KNOWN, [barcodes])}
    taken = await taken_among(db, [barcode for barcode in barcodes if barcode not in known])
    owners = await sql.fetch_all(
        db, int, "SELECT library_id FROM library_reach WHERE collection_id = %s", [collection_id]
    )
    library_id = owners[0] if len(owners) == 1 else (await get_library(db, None)).id
    places = _Places(db, library_id if len(owners) < 2 else None, await list_locations(db, library_id))

    added: dict[str, tuple[object, ...]] = {}
    refiled = []
    for change, barcode, item in copies:
        old = known.get(barcode)
        if (old and old.identifier_id != change.identifier_id) or barcode in added:
            change.warnings.append(f"The barcode {barcode} is on another copy already, so this one was left out.")
            continue
        if kind := taken.get(barcode):
            change.warnings.append(f"The barcode {barcode} is {kind.in_use} already, so this copy was left out.")
            continue
        home = old.home_id if old and not item.location else await places.branch(item.location, change.source_id)
        filed: list[object] = [home, await places.room(home, item.internal_location), item.shelf_mark, item.item_type]
        if old is None:
            at = await places.branch(item.current_location, change.source_id) if item.current_location else home
            status = _status_of(item, change)
            whose = (change.identifier_id, holdings[change.edition_id])
            added[barcode] = (barcode, *whose, at, State.ON_SHELF.value, status.value, now, *filed)
        elif list(old[3:]) != (filed := _merge_location(list(old[3:]), filed)):
            refiled.append((old.id, *filed))
    columns = f"barcode, identifier_id, holding_id, at_id, state, status, added_at, {_FILED}"
    await sql.copy(db, "item", columns, list(added.values()))
    await sql.update(db, "item", f"id, {_FILED}", refiled)


def _status_of(item: ItemData, change: Change) -> Status:
    if (status := _STATUSES.get(item.status or "")) is None:
        change.warnings.append(f"A copy has the status “{item.status}”, which is not known here, so it can be lent.")
    return status or Status.CAN_CIRCULATE


def _items_of(change: Change) -> list[ItemData]:
    circulation = change.record.circulation
    return circulation.items if circulation and not circulation.withdrawn else []


def _labelled(items: list[ItemData], holding_id: int, present: dict[int, list[str]]) -> list[tuple[str, ItemData]]:
    """A copy with no barcode gets one that a second import will give it again.

    Staff may have given it a real one since, so each copy that is not accounted for stands for a missing label.
    """
    coded = [(item.barcode.upper(), item) for item in items if item.barcode]
    bare = [item for item in items if not item.barcode]
    labelled = {f"SL{holding_id}-{number}": item for number, item in enumerate(bare, 1)}
    there = set(present.get(holding_id, ()))
    relabelled = there.difference(labelled, (barcode for barcode, _ in coded))
    for label in [label for label in labelled if label not in there][: len(relabelled)]:
        del labelled[label]
    return [*coded, *labelled.items()]


def _merge_location(before: list[object], filed: list[object]) -> list[object]:
    """Keep the stored values that the file leaves out, except a room of another branch."""
    kept = before if before[0] == filed[0] else [None, None, *before[2:]]
    return [new or old for new, old in zip(filed, kept, strict=True)]
