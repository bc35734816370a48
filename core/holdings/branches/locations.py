"""Branches and their rooms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, func, select

from core.holdings.branches.hours import Branch, Hours
from core.holdings.branches.tables import InternalLocation, Item, Location
from core.libraries.configuration.settings import Zones, load_zones
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import indexable

_BRANCHES = """
    SELECT id, library_id, name, time_zone, hours::text, coalesce(library_id, (SELECT id FROM library WHERE is_default))
    FROM location
"""


async def list_locations(db: Session, library_id: int | None) -> list[Location]:
    """List the library's own branches, then those that every library uses."""
    usable = (col(Location.library_id) == library_id) | col(Location.library_id).is_(None)
    return list(await db.exec(select(Location).where(usable).order_by(col(Location.library_id), col(Location.id))))


def named(locations: Iterable[Location], name: str) -> Location | None:
    """Pick a branch by its name, or else by the code that files use."""
    wanted, known = name.strip().lower(), list(locations)
    by_code = (each for each in known if each.code and each.code.lower() == wanted)
    return next((each for each in known if each.name.lower() == wanted), next(by_code, None))


async def get_location(db: Session, library_id: int, name: str | int | None) -> Location:
    """Find a branch by name or id. A library with one branch need not name it."""
    known = await list_locations(db, library_id)
    if isinstance(name, int):
        found = next((each for each in known if each.id == name), None)
    else:
        found = named(known, name) if name else known[0] if len(known) == 1 else None
    if found:
        return found
    choices = f"The branches are: {', '.join(each.name for each in known)}." if known else "The library has none yet."
    if not name:
        raise InvalidInput(f"Name a branch. {choices}")
    raise NotFound(f"There is no branch “{str(name)[:80]}”. {choices}")


@dataclass(frozen=True, slots=True)
class Branches:
    """Branches by id. A site can have thousands, and an action needs one or two, so hours are parsed when asked for."""

    rows: Mapping[int, tuple[int | None, str, str | None, str, int]]
    zones: Zones
    _parsed: dict[int, Branch] = field(default_factory=dict)

    def __getitem__(self, location_id: int) -> Branch:
        if location_id not in self._parsed:
            owner, name, own_zone, hours, follows = self.rows[location_id]
            zone = ZoneInfo(own_zone) if own_zone else self.zones.of(follows)
            self._parsed[location_id] = Branch(location_id, owner, name, zone, Hours.model_validate_json(hours))
        return self._parsed[location_id]


async def load_branches(db: Session, zones: Zones | None = None) -> Branches:
    rows = await sql.fetch_all(db, tuple[int, int | None, str, str | None, str, int], _BRANCHES)
    return Branches({row[0]: row[1:] for row in rows}, zones or await load_zones(db))


def closure_warnings(locations: Iterable[Location], zone: str, now: datetime) -> list[str]:
    """Say which of a library's branches are closed, or soon will be. `zone` is the library's."""
    branches = (
        Branch(x.id, x.library_id, x.name, ZoneInfo(x.time_zone or zone), Hours.model_validate(x.hours))
        for x in locations
        if x.hours.get("exceptions")
    )
    return [warning for branch in branches if (warning := branch.closure_warning(now))]


async def save_location(db: Session, location: Location, changes: Mapping[str, Any]) -> Location:
    """Add or change a branch. `hours` is an `Hours` as JSON, and the time zone has been checked."""
    await sql.lock(db, sql.Lock.LIBRARIES)
    values = {name: indexable(value) if isinstance(value, str) else value for name, value in changes.items()}
    if not values.get("name", location.name):
        raise InvalidInput("A branch needs a name.")
    others = [each for each in await list_locations(db, location.library_id) if each is not location]
    if taken := next((n for n in (values.get("name"), values.get("code")) if n and named(others, n)), None):
        raise Conflict(f"There is a branch “{taken}” already.")
    location.sqlmodel_update({"data_source_id": None} | values)
    db.add(location)
    await db.flush()
    return location


async def list_rooms(db: Session, location_id: int) -> list[InternalLocation]:
    statement = select(InternalLocation).where(InternalLocation.location_id == location_id)
    return list(await db.exec(statement.order_by(col(InternalLocation.name))))


async def ensure_room(db: Session, location_id: int, name: str) -> int:
    if not (cleaned := indexable(name)):
        raise InvalidInput("An internal location needs a name.")
    await db.exec(insert(InternalLocation).values(location_id=location_id, name=cleaned).on_conflict_do_nothing())
    rooms = select(InternalLocation.id).filter_by(location_id=location_id)
    return (await db.exec(rooms.where(func.lower(InternalLocation.name) == func.lower(cleaned)))).one()


async def remove_room(db: Session, location_id: int, room_id: int) -> None:
    room = await db.get(InternalLocation, room_id, with_for_update=True)
    if room is None or room.location_id != location_id:
        raise NotFound(f"The branch has no internal location {room_id}.")
    if copies := await db.scalar(select(func.count()).where(Item.internal_location_id == room_id)):
        raise Conflict(f"{room.name} was not removed, because it has copies ({copies:,}).")
    await db.delete(room)
