from collections import defaultdict

from sqlmodel import col, select

from core.catalog.tables import DataSource, FormerName
from core.holdings.branches.tables import Location
from core.libraries.lists.tables import CustomList, CustomListShare
from core.libraries.tables import Collection
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.query.fields import NAMED_FIELDS, Names
from core.query.tree import Query

# A library's own branches come first. Another library's count if their copies are in a collection that it has.
_BRANCHES = """
    SELECT y.id, l.id, l.name FROM library y, location l WHERE coalesce(l.library_id, y.id) = y.id OR EXISTS (
        SELECT FROM item i JOIN holding h ON h.id = i.holding_id JOIN library_reach r USING (collection_id)
        WHERE i.home_id = l.id AND r.library_id = y.id)
    ORDER BY l.library_id IS DISTINCT FROM y.id, l.id
"""


async def load_names(db: Session) -> Names:
    """Load the names of the collections, sources and branches that queries can name."""
    statements = {
        "collection": select(Collection.id, Collection.name),
        "source": select(DataSource.id, DataSource.name),
        "location": select(Location.id, Location.name).order_by(col(Location.id)),
    }
    known = {kind: dict((await db.exec(statement)).all()) for kind, statement in statements.items()}
    former: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
    for each in await db.exec(select(FormerName).where(col(FormerName.kind).in_(NAMED_FIELDS))):
        former[each.kind].append((each.named_id, each.name))
    return Names(known, former=former)


async def names_by_library(db: Session, sitewide: Names) -> defaultdict[int, Names]:
    """Add each library's lists and branches. Of two lists with one name, its own comes before a shared one."""
    found = {each.id: each for each in await db.exec(select(CustomList).order_by(col(CustomList.id)))}
    lists: defaultdict[int, dict[int, str]] = defaultdict(dict)
    for each in found.values():
        lists[each.library_id][each.id] = each.name
    shares = select(CustomListShare.library_id, CustomList.id, CustomList.name).join(CustomList)
    for library_id, list_id, name in await db.exec(shares.order_by(col(CustomList.id))):
        lists[library_id][list_id] = name
    queries = {each.id: Query.from_stored(each.query).root for each in found.values() if each.query}
    branches: defaultdict[int, dict[int, str]] = defaultdict(dict)
    for library_id, location_id, name in await sql.fetch_all(db, tuple[int, int, str], _BRANCHES):
        branches[library_id][location_id] = name
    own = {
        library_id: Names(
            {**sitewide.known, "list": lists[library_id], "location": branches[library_id]}, queries, sitewide.former
        )
        for library_id in lists.keys() | branches.keys()
    }
    return defaultdict(lambda: sitewide, own)
