"""Branches, their hours and their rooms."""

from fastapi import APIRouter
from pydantic import BaseModel

from api.http.dependencies import Db, Id, Now
from api.rest.access import Librarian, Manager
from core.circulation.desk.renewals import follow_calendar
from core.holdings.branches import locations
from core.holdings.branches.hours import Hours
from core.holdings.branches.tables import Location
from core.libraries.configuration.options import Email, Line, TimeZone
from core.libraries.staff.actor import Actor
from core.libraries.staff.tables import Role
from core.maintenance import branches
from core.platform.schemas import RequestModel

router = APIRouter(tags=["Branches"], prefix="/locations")


class LocationChange(RequestModel):
    """What is left out stays as it is."""

    name: Line | None = None
    code: Line | None = None
    """What imported files call it."""
    time_zone: TimeZone | None = None
    """Null is the library's."""
    hours: Hours = Hours()
    address: Line | None = None
    email: Email | None = None
    phone: Line | None = None

    def changes(self) -> dict[str, object]:
        return self.model_dump(mode="json", include=self.model_fields_set)


class Room(BaseModel):
    id: int
    name: str


class NewRoom(RequestModel):
    name: Line


class LocationPublic(BaseModel):
    id: int
    name: str
    code: str | None
    time_zone: str | None
    hours: Hours
    address: str | None
    email: str | None
    phone: str | None


class ChangedLocation(LocationPublic):
    due_dates_moved: int


async def _managed(db: Db, by: Actor, location_id: int) -> Location:
    """One that every library uses is for the site's managers to change."""
    location = await locations.get_location(db, by.library.id, location_id)
    by.staff.require(Role.MANAGER, location.library_id)
    return location


@router.get("")
async def list_locations(by: Librarian, db: Db) -> list[LocationPublic]:
    return [LocationPublic(**each.model_dump()) for each in await locations.list_locations(db, by.library.id)]


@router.post("", status_code=201)
async def add_location(by: Manager, sent: LocationChange, db: Db) -> LocationPublic:
    new = Location(library_id=by.library.id, name="", hours=Hours().model_dump())
    return LocationPublic(**(await locations.save_location(db, new, sent.changes())).model_dump())


@router.patch("/{location_id}")
async def change_location(by: Manager, location_id: Id, sent: LocationChange, db: Db, now: Now) -> ChangedLocation:
    """Loans that would be due on a day that is now closed move to the next open one, and their patrons are told."""
    location = await locations.save_location(db, await _managed(db, by, location_id), sent.changes())
    return ChangedLocation(**location.model_dump(), due_dates_moved=await follow_calendar(db, location.id, now))


@router.delete("/{location_id}", status_code=204)
async def remove_location(by: Manager, location_id: Id, db: Db) -> None:
    await branches.remove_location(db, await _managed(db, by, location_id))


@router.get("/{location_id}/internal-locations")
async def list_rooms(by: Librarian, location_id: Id, db: Db) -> list[Room]:
    location = await locations.get_location(db, by.library.id, location_id)
    return [Room(id=each.id, name=each.name) for each in await locations.list_rooms(db, location.id)]


@router.post("/{location_id}/internal-locations", status_code=201)
async def add_room(by: Manager, location_id: Id, sent: NewRoom, db: Db) -> Room:
    location = await _managed(db, by, location_id)
    return Room(id=await locations.ensure_room(db, location.id, sent.name), name=sent.name)


@router.delete("/{location_id}/internal-locations/{room_id}", status_code=204)
async def remove_room(by: Manager, location_id: Id, room_id: Id, db: Db) -> None:
    await locations.remove_room(db, (await _managed(db, by, location_id)).id, room_id)
