"""Custom lists and their entries. The console's editor calls these same functions."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from api.http.dependencies import Db, Id
from api.rest import lanes
from api.rest.access import Librarian, Manager, Size, Skip
from api.rest.lanes import Current, LanePublic
from core.catalog.works import lock_catalog
from core.discovery.lists import entries, lists
from core.discovery.lists.entries import Listed, Pick, identifier_for
from core.discovery.view import View
from core.libraries.libraries import get_library
from core.libraries.lists.tables import CustomList
from core.platform.schemas import Key, RequestModel
from core.platform.storage.database import Session
from core.query.printer import print_query

router = APIRouter(tags=["Lists"], prefix="/lists")


class ListCreate(RequestModel):
    name: str
    query: str = ""
    """Whatever it matches is on the list, now and later, after the entries."""


class ListChange(RequestModel):
    name: str | None = None
    query: str | None = None
    """An empty one leaves the list with its entries alone."""


class BookPick(RequestModel):
    book: str
    """A work's id, or a URN or ISBN, which the catalog need not have yet."""
    note: str | None = None
    """Patrons read it in the list's lane. What is left out stays as it was."""
    featured: bool | None = None


class Picks(RequestModel):
    books: Annotated[list[BookPick], Field(max_length=1000)]
    position: int | None = Field(default=None, ge=1, le=entries.MOST_ENTRIES)
    """Where they go, from 1. By default new books go last, and the others stay."""


class ListLane(RequestModel):
    parent: Key | None = None


class ListPublic(BaseModel):
    id: int
    name: str
    owner: str
    shared_with: list[str]
    entries: int
    query: str


class Added(BaseModel):
    added: int


class ListRemoved(BaseModel):
    lanes: list[str]


async def described(view: View, db: Session) -> list[ListPublic]:
    return [
        ListPublic(
            id=each.id,
            name=each.name,
            owner=each.owner,
            shared_with=each.shared_with,
            entries=each.entries,
            query=print_query(each.query, view.catalog.names) if each.query else "",
        )
        for each in await lists.summarise_lists(db, view.catalog.library)
    ]


async def _to_fill(view: View, db: Session, list_id: int) -> CustomList:
    await lock_catalog(db)
    return await lists.own_list(db, view.catalog.library, list_id)


@router.get("")
async def list_lists(view: Current, db: Db, offset: Skip = 0, size: Size = 100) -> list[ListPublic]:
    """The library's own by name, and then those that are shared with it."""
    return (await described(view, db))[offset : offset + size]


@router.post("", status_code=201)
async def add_list(sent: ListCreate, view: Current, db: Db) -> ListPublic:
    added = await lists.add_list(db, view.catalog.library, sent.name, await view.tried(sent.query))
    return await get_list(added.id, view, db)


@router.get("/{list_id}")
async def get_list(list_id: Id, view: Current, db: Db) -> ListPublic:
    for each in await described(view, db):
        if each.id == list_id:
            return each
    raise lists.UnknownList(list_id)


@router.patch("/{list_id}")
async def change_list(list_id: Id, sent: ListChange, view: Current, db: Db) -> ListPublic:
    """Rename it, or change its query. Its lanes go on working."""
    changed = await lists.own_list(db, view.catalog.library, list_id)
    if sent.name is not None:
        await lists.rename_list(db, view.catalog.library, changed, sent.name)
    if sent.query is not None:
        lists.set_query(changed, await view.tried(sent.query))
    return await get_list(list_id, view, db)


@router.delete("/{list_id}")
async def remove_list(_: Manager, list_id: Id, view: Current, db: Db) -> ListRemoved:
    """The reply names the lanes in which it now matches nothing. A list that is shared is refused."""
    return ListRemoved(lanes=await lists.remove_list(db, await _to_fill(view, db, list_id)))


@router.get("/{list_id}/entries")
async def list_entries(by: Librarian, list_id: Id, db: Db, offset: Skip = 0, size: Size = 100) -> list[Listed]:
    """The books that were picked, in order. To see what its query finds too, search for `list:"NAME"`."""
    return await entries.entries_of(db, await lists.get_list(db, by.library, list_id), offset=offset, limit=size)


@router.post("/{list_id}/entries")
async def put_entries(list_id: Id, sent: Picks, view: Current, db: Db) -> Added:
    """Put books on it, or change their notes or places."""
    custom_list = await _to_fill(view, db, list_id)
    picks = [Pick(await identifier_for(db, each.book), each.note, each.featured) for each in sent.books]
    return Added(added=await entries.put_on_list(db, custom_list, picks, now=view.now, position=sent.position))


@router.delete("/{list_id}/entries/{book:text}", status_code=204)
async def remove_entry(list_id: Id, book: str, view: Current, db: Db) -> None:
    """The book is named by its work's id, a URN or an ISBN."""
    await entries.take_off_list(db, await _to_fill(view, db, list_id), [await identifier_for(db, book)])


@router.put("/{list_id}/libraries/{short_name}", status_code=204)
async def share_list(by: Manager, list_id: Id, short_name: str, db: Db) -> None:
    """The other library can use it in its lanes, and shows only the books that it has."""
    await lists.share_list(db, await lists.own_list(db, by.library, list_id), await get_library(db, short_name))


@router.delete("/{list_id}/libraries/{short_name}", status_code=204)
async def stop_sharing_list(by: Manager, list_id: Id, short_name: str, db: Db) -> None:
    shared = await lists.own_list(db, by.library, list_id)
    await lists.share_list(db, shared, await get_library(db, short_name), shared=False)


@router.post("/{list_id}/lane", status_code=201)
async def add_lane_of_list(by: Manager, list_id: Id, sent: ListLane, view: Current, db: Db) -> LanePublic:
    """A lane of the same name that shows the list, in its order."""
    shown = await lists.get_list(db, by.library, list_id)
    return await lanes.saved(view, await lists.add_lane_of(db, by.library, shown, parent=sent.parent))
