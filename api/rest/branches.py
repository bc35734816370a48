"""Branches, their hours and their rooms."""

from typing import Annotated

from fastapi import APIRouter

from api.http.dependencies import Db, Id
from api.rest.access import Librarian, may
from core.holdings.branches.schemas import ChangedLocation, LocationChange, LocationPublic, NewRoom, Room
from core.libraries.staff.actor import Actor
from core.maintenance import branches

router = APIRouter(tags=["Branches"], prefix="/locations")


@router.get("")
async def list_locations(by: Librarian, db: Db) -> list[LocationPublic]:
    """List the library's branches, then those that every library uses."""
    return await branches.list_branches(db, by)


@router.post("", status_code=201)
async def add_location(by: Annotated[Actor, may(branches.add_branch)], sent: LocationChange, db: Db) -> LocationPublic:
    """Add a branch."""
    return await branches.add_branch(db, by, sent)


@router.patch("/{location_id}")
async def change_location(
    by: Annotated[Actor, may(branches.change_branch)], location_id: Id, sent: LocationChange, db: Db
) -> ChangedLocation:
    """Change a branch. Due dates on a day that is now closed move to the next open one, and patrons are told."""
    return await branches.change_branch(db, by, location_id, sent)


@router.delete("/{location_id}", status_code=204)
async def remove_location(by: Annotated[Actor, may(branches.remove_branch)], location_id: Id, db: Db) -> None:
    """Remove a branch that has no copies, rooms, holds or loans."""
    await branches.remove_branch(db, by, location_id)


@router.get("/{location_id}/internal-locations")
async def list_rooms(by: Librarian, location_id: Id, db: Db) -> list[Room]:
    """List a branch's rooms and sections."""
    return await branches.list_rooms(db, by, location_id)


@router.post("/{location_id}/internal-locations", status_code=201)
async def add_room(by: Annotated[Actor, may(branches.add_room)], location_id: Id, sent: NewRoom, db: Db) -> Room:
    """Add a room or section to a branch."""
    return await branches.add_room(db, by, location_id, sent)


@router.delete("/{location_id}/internal-locations/{room_id}", status_code=204)
async def remove_room(by: Annotated[Actor, may(branches.remove_room)], location_id: Id, room_id: Id, db: Db) -> None:
    """Remove a room that has no copies."""
    await branches.remove_room(db, by, location_id, room_id)
