"""Removing a branch that nothing uses."""

from sqlmodel import select

from core.holdings.branches.tables import Location
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session

_ROOMS = "internal locations"


_USES = {
    "copies": "SELECT count(*) FROM item WHERE %(id)s IN (home_id, at_id, bound_for_id)",
    _ROOMS: "SELECT count(*) FROM internal_location WHERE location_id = %(id)s",
    "holds to be picked up": "SELECT count(*) FROM hold WHERE pickup_id = %(id)s AND ended_at IS NULL",
    "loans made there": "SELECT count(*) FROM loan WHERE location_id = %(id)s AND ended_at IS NULL",
}


async def remove_location(db: Session, location: Location) -> None:
    if uses := ", ".join(f"{what} ({count:,})" for what, count in (await _uses(db, location)).items()):
        raise Conflict(f"{location.name} was not removed, because it has {uses}.")
    await db.delete(location)


async def remove_locations_of_source(db: Session, source_id: int) -> None:
    """Those that its imports added, with their rooms, unless they are in use or staff have changed them."""
    for location in list(await db.exec(select(Location).where(Location.data_source_id == source_id))):
        if (await _uses(db, location)).keys() <= {_ROOMS}:
            await sql.delete(db, "internal_location", "location_id", [location.id])
            await db.delete(location)


async def _uses(db: Session, location: Location) -> dict[str, int]:
    """Locks the branch, so that they stay true."""
    await db.refresh(location, with_for_update=True)
    counts = {what: await sql.value(db, statement, {"id": location.id}) for what, statement in _USES.items()}
    return {what: count for what, count in counts.items() if count}
