"""Making, sharing and removing lists."""

from sqlmodel import col, func, select

from core.catalog.works import lock_catalog
from core.discovery import lane_editing
from core.discovery.lists.schemas import ListChange, ListCreate, ListPublic
from core.discovery.view import View
from core.holdings.names import load_names
from core.libraries.lanes.lanes import create_lane
from core.libraries.lanes.schemas import LanePublic
from core.libraries.lanes.tables import Lane
from core.libraries.libraries import checked_name, get_library, list_libraries
from core.libraries.lists.tables import CustomList, CustomListEntry, CustomListShare
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Library
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.paging import Paging
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean
from core.query.printer import print_query
from core.query.tree import EVERYTHING, Match, Query, walk


class UnknownList(NotFound):
    code = "unknown-list"
    title = "List not found"

    def __init__(self, name: str | int) -> None:
        which = name if isinstance(name, int) else f"called “{name[:200]}”"
        super().__init__(f"This library has no list {which}.")


class ListInUse(Conflict):
    code = "cannot-delete-shared-list"


async def lists_of(db: Session, library: Library) -> list[CustomList]:
    """Return the library's own lists by name, and then those that are shared with it."""
    shared = select(CustomListShare.custom_list_id).where(CustomListShare.library_id == library.id)
    foreign = col(CustomList.library_id) != library.id
    statement = select(CustomList).where(~foreign | col(CustomList.id).in_(shared))
    return list(await db.exec(statement.order_by(foreign, col(CustomList.name))))


async def find_list(db: Session, library: Library, which: str | int) -> CustomList:
    """Find a list that the library owns or may show, by name or id."""
    wanted = which if isinstance(which, int) else (clean(which) or "").casefold()
    for found in await lists_of(db, library):
        if wanted in (found.id, found.name.casefold()):
            return found
    raise UnknownList(which)


async def own_list(db: Session, library: Library, which: str | int) -> CustomList:
    """Find one of the library's own lists, and lock it against other changes until the transaction ends."""
    found = await find_list(db, library, which)
    if found.library_id != library.id:
        raise Conflict(f"“{found.name}” belongs to another library, and only that one can change it.")
    await db.refresh(found, with_for_update={"key_share": True})
    return found


async def create_list(db: Session, library: Library, name: str) -> CustomList:
    db.add(custom_list := CustomList(library_id=library.id, name=await _free_name(db, library, name)))
    await db.flush()
    return custom_list


@requires(Permission.LIBRARIAN)
async def list_lists(db: Session, by: Actor, paging: Paging | None = None) -> list[ListPublic]:
    """List the library's own lists by name, and then those that are shared with it."""
    found = await lists_of(db, by.library)
    return await _describe(db, paging.of(found) if paging else found)


@requires(Permission.LIBRARIAN)
async def get_list(db: Session, by: Actor, which: str | int) -> ListPublic:
    """Show a list, without its entries."""
    return (await _describe(db, [await find_list(db, by.library, which)]))[0]


@requires(Permission.LIBRARIAN)
async def add_list(db: Session, by: Actor, view: View, sent: ListCreate) -> ListPublic:
    """Add a list."""
    query = await view.tried(sent.query)
    added = await create_list(db, by.library, sent.name)
    _set_query(added, query)
    return await get_list(db, by, added.id)


@requires(Permission.LIBRARIAN)
async def change_list(db: Session, by: Actor, view: View, which: str | int, sent: ListChange) -> ListPublic:
    """Rename a list, or change its query. Lanes name it by id, and so go on working."""
    changed = await own_list(db, by.library, which)
    if sent.name is not None:
        changed.name = await _free_name(db, by.library, sent.name, but=changed)
    if sent.query is not None:
        _set_query(changed, await view.tried(sent.query))
    return await get_list(db, by, changed.id)


@requires(Permission.MANAGER)
async def add_lane_of(db: Session, by: Actor, view: View, which: str | int, parent: int | None = None) -> LanePublic:
    """Add a lane that shows the list, under the list's name."""
    shown = await find_list(db, by.library, which)
    lane = await create_lane(db, by.library, shown.name, Query(Match("list", (shown.id,))), parent=parent)
    return (await lane_editing.list_lanes(view, by, [lane]))[0]


@requires(Permission.MANAGER)
async def share_list(db: Session, by: Actor, which: str | int, short_name: str, *, shared: bool = True) -> None:
    """Share a list with another library, which can use it in its lanes and shows only the books that it has."""
    custom_list, other = await own_list(db, by.library, which), await get_library(db, short_name)
    share = await db.get(CustomListShare, (custom_list.id, other.id))
    if share and not shared:
        await db.delete(share)
    elif shared and not share and other.id != custom_list.library_id:
        db.add(CustomListShare(custom_list_id=custom_list.id, library_id=other.id))


@requires(Permission.MANAGER)
async def share_only_with(db: Session, by: Actor, which: str | int, short_names: list[str]) -> None:
    """Share a list with these libraries, and stop sharing it with all others."""
    for library in await list_libraries(db):
        await share_list(db, by, which, library.short_name, shared=library.short_name in short_names)


@requires(Permission.MANAGER)
async def remove_list(db: Session, by: Actor, which: str | int) -> list[str]:
    """Remove a list that is not shared. Return the names of the lanes that used it."""
    await lock_catalog(db)
    custom_list = await own_list(db, by.library, which)
    if others := (await get_list(db, by, custom_list.id)).shared_with:
        raise ListInUse(f"“{custom_list.name}” is shared with {', '.join(others)}. Stop sharing it first.")
    lanes = await db.exec(select(Lane).where(Lane.library_id == custom_list.library_id))
    naming = [lane.name for lane in lanes if custom_list.id in lists_named_in(Query.from_stored(lane.query))]
    await db.delete(custom_list)
    return naming


def check_query(query: Query) -> None:
    if lists_named_in(query):
        raise InvalidInput("A list's query cannot name a list. A lane can combine several.")
    if query.sort:
        raise InvalidInput("A list's query has no sort. Put the sort on the lane that shows the list.")


def lists_named_in(query: Query) -> set[str | int]:
    clauses = (node for node in walk(query.root) if isinstance(node, Match) and node.field == "list")
    return {value for clause in clauses for value in clause.values}


def _set_query(custom_list: CustomList, query: Query) -> None:
    check_query(query)
    custom_list.query = None if query.root == EVERYTHING else query.stored()


async def _describe(db: Session, found: list[CustomList]) -> list[ListPublic]:
    sharers = select(Library.short_name).join(CustomListShare).where(CustomListShare.custom_list_id == CustomList.id)
    entries = select(func.count()).where(CustomListEntry.custom_list_id == CustomList.id).scalar_subquery()
    shared_with = func.array(sharers.correlate(CustomList).scalar_subquery())
    statement = select(CustomList.id, Library.short_name, shared_with, entries).join(Library)
    rows = await db.exec(statement.where(col(CustomList.id).in_(each.id for each in found)))
    facts, names = {row[0]: row for row in rows}, await load_names(db)
    return [
        ListPublic(id=each.id, name=each.name, owner=owner, shared_with=sorted(others), entries=count, query=query)
        for each in found
        for _, owner, others, count in [facts[each.id]]
        for query in [print_query(Query.from_stored(each.query), names) if each.query else ""]
    ]


async def _free_name(db: Session, library: Library, name: str, *, but: CustomList | None = None) -> str:
    await sql.lock(db, sql.Lock.LIBRARIES)
    name = checked_name("list", name)
    if any(each.name.casefold() == name.casefold() and each is not but for each in await lists_of(db, library)):
        raise Conflict(f"This library already has a list called “{name}”.")
    return name
