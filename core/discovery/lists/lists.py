"""Making, sharing and removing lists."""

from dataclasses import dataclass

from sqlmodel import col, select

from core.libraries.lanes.lanes import add_lane
from core.libraries.lanes.tables import Lane
from core.libraries.lanes.tree import LaneNode
from core.libraries.libraries import checked_name
from core.libraries.lists.tables import CustomList, CustomListShare
from core.libraries.tables import Library
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean
from core.query.tree import EVERYTHING, Match, Query, walk


class UnknownList(NotFound):
    code = "unknown-list"
    title = "List not found"

    def __init__(self, name: str | int) -> None:
        which = name if isinstance(name, int) else f"called “{name[:200]}”"
        super().__init__(f"This library has no list {which}.")


class ListInUse(Conflict):
    code = "cannot-delete-shared-list"


@dataclass(frozen=True, slots=True)
class ListSummary:
    id: int
    name: str
    owner: str
    shared_with: list[str]
    entries: int
    query: Query | None


async def lists_of(db: Session, library: Library) -> list[CustomList]:
    """Its own, and then those that are shared with it."""
    shared = select(CustomListShare.custom_list_id).where(CustomListShare.library_id == library.id)
    foreign = col(CustomList.library_id) != library.id
    statement = select(CustomList).where(~foreign | col(CustomList.id).in_(shared))
    return list(await db.exec(statement.order_by(foreign, col(CustomList.name))))


async def get_list(db: Session, library: Library, name: str | int) -> CustomList:
    """By its name or its id."""
    wanted = name if isinstance(name, int) else (clean(name) or "").casefold()
    for found in await lists_of(db, library):
        if wanted in (found.id, found.name.casefold()):
            return found
    raise UnknownList(name)


async def own_list(db: Session, library: Library, name: str | int) -> CustomList:
    """To change it. Changes to one list take turns."""
    found = await get_list(db, library, name)
    if found.library_id != library.id:
        raise Conflict(f"“{found.name}” belongs to another library, and only that one can change it.")
    await db.refresh(found, with_for_update={"key_share": True})
    return found


async def summarise_lists(db: Session, library: Library) -> list[ListSummary]:
    statement = """
        SELECT c.id, l.short_name,
            ARRAY(SELECT short_name FROM custom_list_share s JOIN library ON library.id = s.library_id
                  WHERE s.custom_list_id = c.id ORDER BY 1),
            (SELECT count(*) FROM custom_list_entry WHERE custom_list_id = c.id)
        FROM custom_list c JOIN library l ON l.id = c.library_id WHERE c.id = ANY(%s::bigint[])
    """
    found = await lists_of(db, library)
    facts = {row[0]: row[1:] for row in await sql.rows(db, statement, [sql.ids(each.id for each in found)])}
    return [
        ListSummary(each.id, each.name, owner, shared, entries, Query.from_stored(each.query) if each.query else None)
        for each in found
        for owner, shared, entries in [facts[each.id]]
    ]


async def add_list(db: Session, library: Library, name: str, query: Query | None = None) -> CustomList:
    await sql.lock(db, sql.Lock.LIBRARIES)
    custom_list = CustomList(library_id=library.id, name=await _free_name(db, library, name))
    if query:
        set_query(custom_list, query)
    db.add(custom_list)
    await db.flush()
    return custom_list


async def rename_list(db: Session, library: Library, custom_list: CustomList, name: str) -> None:
    """Lanes that name it go on working."""
    await sql.lock(db, sql.Lock.LIBRARIES)
    custom_list.name = await _free_name(db, library, name, but=custom_list)


def set_query(custom_list: CustomList, query: Query) -> None:
    """An empty query leaves the list with its entries alone."""
    check_query(query)
    custom_list.query = None if query.root == EVERYTHING else query.stored()


def check_query(query: Query) -> None:
    if lists_named_in(query):
        raise InvalidInput("A list's query cannot name a list. A lane can combine several.")
    if query.sort:
        raise InvalidInput("A list's query has no sort. Put the sort on the lane that shows the list.")


async def add_lane_of(db: Session, library: Library, custom_list: CustomList, *, parent: int | None = None) -> LaneNode:
    return await add_lane(db, library, custom_list.name, Query(Match("list", (custom_list.id,))), parent=parent)


def lists_named_in(query: Query) -> set[str | int]:
    clauses = (node for node in walk(query.root) if isinstance(node, Match) and node.field == "list")
    return {value for clause in clauses for value in clause.values}


async def share_list(db: Session, custom_list: CustomList, library: Library, *, shared: bool = True) -> None:
    share = await db.get(CustomListShare, (custom_list.id, library.id))
    if share and not shared:
        await db.delete(share)
    elif shared and not share and library.id != custom_list.library_id:
        db.add(CustomListShare(custom_list_id=custom_list.id, library_id=library.id))


async def remove_list(db: Session, custom_list: CustomList) -> list[str]:
    """Returns the names of the lanes that named it, and that it now leaves empty."""
    statement = """
        SELECT short_name FROM custom_list_share s JOIN library l ON l.id = s.library_id WHERE custom_list_id = %s
    """
    if others := await sql.column(db, statement, [custom_list.id]):
        raise ListInUse(f"“{custom_list.name}” is shared with {', '.join(sorted(others))}. Stop sharing it first.")
    lanes = await db.exec(select(Lane).where(Lane.library_id == custom_list.library_id))
    naming = [lane.name for lane in lanes if custom_list.id in lists_named_in(Query.from_stored(lane.query))]
    await db.delete(custom_list)
    return naming


async def _free_name(db: Session, library: Library, name: str, *, but: CustomList | None = None) -> str:
    name = checked_name("list", name)
    if any(each.name.casefold() == name.casefold() and each is not but for each in await lists_of(db, library)):
        raise Conflict(f"This library already has a list called “{name}”.")
    return name
