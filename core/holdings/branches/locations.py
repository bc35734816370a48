"""Branches and their rooms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from sqlmodel import col, select

from core.holdings.branches.hours import Branch, Hours
from core.holdings.branches.tables import InternalLocation, Location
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
    """The library's own, then those that every library uses."""
    usable = (col(Location.library_id) == library_id) | col(Location.library_id).is_(None)
    return list(await db.exec(select(Location).where(usable).order_by(col(Location.library_id), col(Location.id))))


def named(locations: Iterable[Location], name: str) -> Location | None:
    """By name, or else by the code that files use."""
    wanted, known = name.strip().lower(), list(locations)
    by_code = (each for each in known if each.code and each.code.lower() == wanted)
    return next((each for each in known if each.name.lower() == wanted), next(by_code, None))


async def get_location(db: Session, library_id: int, name: str | int | None) -> Location:
    """By name or id. A library with one branch need not name it."""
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
    """By id. A site can have thousands, and an action needs one or two, so hours are parsed when asked for."""

    rows: Mapping[int, sql.Row]
    zones: Zones

    def __getitem__(self, location_id: int) -> Branch:
        owner, name, own_zone, hours, follows = self.rows[location_id]
        zone = ZoneInfo(own_zone) if own_zone else self.zones.of(follows)
        return Branch(location_id, owner, name, zone, Hours.model_validate_json(hours))


async def load_branches(db: Session, zones: Zones | None = None) -> Branches:
    return Branches({row[0]: row[1:] for row in await sql.rows(db, _BRANCHES)}, zones or await load_zones(db))


async def save_location(db: Session, location: Location, changes: Mapping[str, Any]) -> Location:
    """A new one or an old one. `hours` is an `Hours` as JSON, and the time zone has been checked."""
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
    room = [location_id, cleaned]
    await sql.execute(
        db, "INSERT INTO internal_location (location_id, name) VALUES (%s, %s) ON CONFLICT DO NOTHING", room
    )
    statement = "SELECT id FROM internal_location WHERE location_id = %s AND lower(name) = lower(%s)"
    return int(await sql.value(db, statement, room))


async def remove_room(db: Session, location_id: int, room_id: int) -> None:
    room = await db.get(InternalLocation, room_id, with_for_update=True)
    if room is None or room.location_id != location_id:
        raise NotFound(f"The branch has no internal location {room_id}.")
    if copies := await sql.value(db, "SELECT count(*) FROM item WHERE internal_location_id = %s", [room_id]):
        raise Conflict(f"{room.name} was not removed, because it has copies ({copies:,}).")
    await db.delete(room)
