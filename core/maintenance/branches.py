"""What staff do with branches and their rooms. It spans subjects, since loans, holds and patrons name a branch."""

from collections.abc import Callable

from sqlalchemy import ColumnElement
from sqlmodel import col, delete, false, func, or_, select, tuple_, update

from core.acquisitions.borrowing import lenders_dates
from core.circulation.calendar import Moved, follow_hours, follow_zones
from core.circulation.reader import StaffOrPatron, reach_of
from core.circulation.tables import Hold, Loan
from core.holdings.branches import locations
from core.holdings.branches.hours import Hours
from core.holdings.branches.schemas import ChangedLocation, LocationChange, LocationPublic, NewRoom, Room
from core.holdings.branches.tables import InternalLocation, Item, Location
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.staff.tables import Role
from core.patrons.patrons import branch_called
from core.patrons.tables import Patron
from core.platform.errors import Conflict
from core.platform.storage.database import Session

_ROOMS = "internal locations"


async def list_branches(db: Session, by: StaffOrPatron) -> list[LocationPublic]:
    """List the library's branches, then those that every library uses."""
    return list(map(LocationPublic.model_validate, await locations.list_locations(db, reach_of(by)[0])))


@requires(Permission.LIBRARIAN)
async def list_rooms(db: Session, by: Actor, location_id: int) -> list[Room]:
    """List a branch's rooms and sections."""
    location = await locations.get_location(db, by.library.id, location_id)
    return list(map(Room.model_validate, await locations.list_rooms(db, location.id)))


@requires(Permission.MANAGER)
async def add_branch(db: Session, by: Actor, sent: LocationChange) -> LocationPublic:
    """Add a branch."""
    new = Location(library_id=by.library.id, name="", hours=Hours().model_dump())
    return LocationPublic.model_validate(await locations.save_location(db, new, sent.changes()))


@requires(Permission.MANAGER)
async def change_branch(db: Session, by: Actor, location_id: int, sent: LocationChange) -> ChangedLocation:
    """Change a branch. Due dates and hold-shelf deadlines move off the days now closed, and patrons get notices."""
    location = await _managed(db, by, location_id)
    await db.refresh(location, with_for_update={"key_share": True})
    old_hours = Hours.model_validate(location.hours)
    changes, before = sent.changes(), (location.name, location.code)
    if "hours" in changes:
        changes["hours"] = location.hours | sent.hours.model_dump(mode="json", include=sent.hours.model_fields_set)
    at_home = await _is_home_of(db, location) if changes.keys() & {"name", "code"} else false()
    await locations.save_location(db, location, changes)
    if (location.name, location.code) != before:
        await db.exec(update(Patron).where(at_home).values(home_location=location.name))
    moved = Moved()
    if "time_zone" in sent.model_fields_set:
        await follow_zones(db)
    if "hours" in sent.model_fields_set:
        moved = await follow_hours(db, location.id, old_hours, by.now, await lenders_dates(db))
    return ChangedLocation(
        **location.model_dump(),
        due_dates_moved=moved.due_dates,
        collect_dates_moved=moved.collect_dates,
        late_for_lenders=moved.late_for_lenders,
    )


@requires(Permission.MANAGER)
async def change_hours(db: Session, by: Actor, location_id: int, change: Callable[[Hours], Hours]) -> ChangedLocation:
    """Change part of a branch's hours. They are stored whole, so the branch is locked before they are read."""
    location = await _managed(db, by, location_id)
    await db.refresh(location, with_for_update={"key_share": True})
    return await change_branch(db, by, location_id, LocationChange(hours=change(Hours.model_validate(location.hours))))


@requires(Permission.MANAGER)
async def remove_branch(db: Session, by: Actor, location_id: int) -> None:
    """Remove a branch that has no copies, rooms, holds or loans, and is nobody's home."""
    await delete_location(db, await _managed(db, by, location_id))


@requires(Permission.MANAGER)
async def add_room(db: Session, by: Actor, location_id: int, sent: NewRoom) -> Room:
    """Add a room or section to a branch."""
    location = await _managed(db, by, location_id)
    return Room(id=await locations.ensure_room(db, location.id, sent.name), name=sent.name)


@requires(Permission.MANAGER)
async def remove_room(db: Session, by: Actor, location_id: int, room_id: int) -> None:
    """Remove a room that has no copies."""
    await locations.remove_room(db, (await _managed(db, by, location_id)).id, room_id)


async def delete_location(db: Session, location: Location) -> None:
    """Delete a branch, unless it has copies, rooms, holds or loans, or is someone's home."""
    if uses := ", ".join(f"{what} ({count:,})" for what, count in (await _uses(db, location)).items()):
        raise Conflict(f"{location.name} was not removed, because it has {uses}.")
    await db.delete(location)


async def remove_locations_of_source(db: Session, source_id: int) -> None:
    """Delete the branches that a source's imports added, unless they are in use or staff have changed them."""
    for location in list(await db.exec(select(Location).where(Location.data_source_id == source_id))):
        if (await _uses(db, location)).keys() <= {_ROOMS}:
            await db.exec(delete(InternalLocation).filter_by(location_id=location.id))
            await db.delete(location)


async def _managed(db: Session, by: Actor, location_id: int) -> Location:
    """Find a branch to change. One that every library uses requires a manager of the whole site."""
    location = await locations.get_location(db, by.library.id, location_id)
    by.staff.require(Role.MANAGER, location.library_id)
    return location


async def _is_home_of(db: Session, location: Location) -> ColumnElement[bool]:
    """Make the condition for the patrons whose home the branch is. They name it by its name or its code."""
    spellings = [func.lower(each) for each in (location.name, location.code) if each]
    homes = select(Patron.library_id, Patron.home_location).where(func.lower(Patron.home_location).in_(spellings))
    # Another library's branch of the same name is another branch.
    here = [each for each in (await db.exec(homes.distinct())).all() if await branch_called(db, *each) is location]
    return tuple_(Patron.library_id, Patron.home_location).in_(list(map(tuple, here)))


async def _uses(db: Session, location: Location) -> dict[str, int]:
    """Lock the branch, and count what names it."""
    await db.refresh(location, with_for_update=True)
    here, count = location.id, select(func.count())
    uses = {
        "copies": count.where(or_(*(col(each) == here for each in (Item.home_id, Item.at_id, Item.bound_for_id)))),
        _ROOMS: count.where(InternalLocation.location_id == here),
        "holds to be picked up": count.where(Hold.pickup_id == here, col(Hold.ended_at).is_(None)),
        "loans made there": count.where(Loan.location_id == here, col(Loan.ended_at).is_(None)),
        "patrons whose home it is": count.select_from(Patron).where(await _is_home_of(db, location)),
    }
    return {what: found for what, statement in uses.items() if (found := await db.scalar(statement))}
