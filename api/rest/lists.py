"""Custom lists and their entries."""

from typing import Annotated

from fastapi import APIRouter

from api.http.dependencies import Db, Id
from api.http.paging import ByOffset
from api.rest.access import Librarian, may
from api.rest.lanes import Current
from core.discovery.lists import entries, lists
from core.discovery.lists.schemas import Added, ListChange, ListCreate, Listed, ListLane, ListPublic, ListRemoved, Picks
from core.libraries.lanes.schemas import LanePublic
from core.libraries.staff.actor import Actor

router = APIRouter(tags=["Lists"], prefix="/lists")

MayShare = Annotated[Actor, may(lists.share_list)]


@router.get("")
async def list_lists(by: Librarian, db: Db, paging: ByOffset) -> list[ListPublic]:
    """List the library's own lists by name, and then those that are shared with it."""
    return await lists.list_lists(db, by, paging)


@router.post("", status_code=201)
async def add_list(by: Librarian, sent: ListCreate, view: Current, db: Db) -> ListPublic:
    """Add a list."""
    return await lists.add_list(db, by, view, sent)


@router.get("/{list_id}")
async def get_list(by: Librarian, list_id: Id, db: Db) -> ListPublic:
    """Show a list, without its entries."""
    return await lists.get_list(db, by, list_id)


@router.patch("/{list_id}")
async def change_list(by: Librarian, list_id: Id, sent: ListChange, view: Current, db: Db) -> ListPublic:
    """Rename a list, or change its query. Its lanes go on working."""
    return await lists.change_list(db, by, view, list_id, sent)


@router.delete("/{list_id}")
async def remove_list(by: Annotated[Actor, may(lists.remove_list)], list_id: Id, db: Db) -> ListRemoved:
    """Remove a list, unless it is shared. The reply names the lanes in which it now matches nothing."""
    return ListRemoved(lanes=await lists.remove_list(db, by, list_id))


@router.get("/{list_id}/entries")
async def list_entries(by: Librarian, list_id: Id, db: Db, paging: ByOffset) -> list[Listed]:
    """List the books that were picked, in order. To see what its query finds too, search for `list:"NAME"`."""
    return await entries.list_entries(db, by, list_id, paging)


@router.post("/{list_id}/entries")
async def put_entries(by: Librarian, list_id: Id, sent: Picks, db: Db) -> Added:
    """Put books on a list, or change their notes or places."""
    return Added(added=await entries.put_entries(db, by, list_id, sent.books, sent.position))


@router.delete("/{list_id}/entries/{book:text}", status_code=204)
async def remove_entry(by: Librarian, list_id: Id, book: str, db: Db) -> None:
    """Take a book off a list. The book is named by its work's id, a URN or an ISBN."""
    await entries.remove_entries(db, by, list_id, [book])


@router.put("/{list_id}/libraries/{short_name}", status_code=204)
async def share_list(by: MayShare, list_id: Id, short_name: str, db: Db) -> None:
    """Share a list with another library, which can use it in its lanes and shows only the books that it has."""
    await lists.share_list(db, by, list_id, short_name)


@router.delete("/{list_id}/libraries/{short_name}", status_code=204)
async def stop_sharing_list(by: MayShare, list_id: Id, short_name: str, db: Db) -> None:
    """Stop sharing a list with another library."""
    await lists.share_list(db, by, list_id, short_name, shared=False)


@router.post("/{list_id}/lane", status_code=201)
async def add_lane_of_list(
    by: Annotated[Actor, may(lists.add_lane_of)], list_id: Id, sent: ListLane, view: Current, db: Db
) -> LanePublic:
    """Add a lane of the same name that shows the list, in its order."""
    return await lists.add_lane_of(db, by, view, list_id, sent.parent)
