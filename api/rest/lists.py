"""Custom lists and their entries."""

from typing import Annotated

from api.http.dependencies import Db, Id
from api.http.paging import ByOffset
from api.rest.access import Librarian, may
from api.rest.lanes import Current
from api.rest.routing import JsonRouter
from core.discovery.lists import entries, lists
from core.discovery.lists.schemas import Added, ListLane, ListRemoved, Picks
from core.libraries.lanes.schemas import LanePublic
from core.libraries.staff.actor import Actor

router = JsonRouter(tags=["Lists"])

MayShare = Annotated[Actor, may(lists.share_list)]


router.expose("GET /lists", lists.list_lists, paging=ByOffset)
router.expose("POST /lists", lists.add_list, 201, view=Current)
router.expose("GET /lists/{list_id}", lists.get_list)
router.expose("PATCH /lists/{list_id}", lists.change_list, view=Current)


@router.delete("/lists/{list_id}")
async def remove_list(by: Annotated[Actor, may(lists.remove_list)], list_id: Id, db: Db) -> ListRemoved:
    """Remove a list, unless it is shared. The reply names the lanes in which it now matches nothing."""
    return ListRemoved(lanes=await lists.remove_list(db, by, list_id))


router.expose("GET /lists/{list_id}/entries", entries.list_entries, paging=ByOffset)


@router.post("/lists/{list_id}/entries")
async def put_entries(by: Librarian, list_id: Id, sent: Picks, db: Db) -> Added:
    """Put books on a list, or change their notes or places."""
    return Added(added=await entries.put_entries(db, by, list_id, sent.books, sent.position))


@router.delete("/lists/{list_id}/entries/{book:text}", status_code=204)
async def remove_entry(by: Librarian, list_id: Id, book: str, db: Db) -> None:
    """Take a book off a list. The book is named by its work's id, a URN or an ISBN."""
    await entries.remove_entries(db, by, list_id, [book])


router.expose("PUT /lists/{list_id}/libraries/{short_name}", lists.share_list, 204)


@router.delete("/lists/{list_id}/libraries/{short_name}", status_code=204)
async def stop_sharing_list(by: MayShare, list_id: Id, short_name: str, db: Db) -> None:
    """Stop sharing a list with another library."""
    await lists.share_list(db, by, list_id, short_name, shared=False)


@router.post("/lists/{list_id}/lane", status_code=201)
async def add_lane_of_list(
    by: Annotated[Actor, may(lists.add_lane_of)], list_id: Id, sent: ListLane, view: Current, db: Db
) -> LanePublic:
    """Add a lane of the same name that shows the list, in its order."""
    return await lists.add_lane_of(db, by, view, list_id, sent.parent)
