from collections import defaultdict

from core.platform.storage import sql
from core.platform.storage.database import Session
from core.query.fields import Names
from core.query.tree import Node, Query

# Its own come first. Another library's count if their copies are in a collection that it has.
_BRANCHES = """
    SELECT y.id, l.id, l.name FROM library y, location l WHERE coalesce(l.library_id, y.id) = y.id OR EXISTS (
        SELECT FROM item i JOIN holding h ON h.id = i.holding_id JOIN library_reach r USING (collection_id)
        WHERE i.home_id = l.id AND r.library_id = y.id)
    ORDER BY l.library_id IS DISTINCT FROM y.id, l.id
"""


async def load_names(db: Session) -> Names:
    """The things that queries can name."""
    return Names(
        {
            "collection": await sql.mapping(db, "SELECT id, name FROM collection"),
            "source": await sql.mapping(db, "SELECT id, name FROM data_source"),
            "location": await sql.mapping(db, "SELECT id, name FROM location ORDER BY id"),
        }
    )


async def names_by_library(db: Session, sitewide: Names) -> defaultdict[int, Names]:
    """Each library can also name its own lists, and those shared with it. Of two with one name its own comes first."""
    statement = """
        SELECT library_id, id, name, query, false FROM custom_list
        UNION ALL SELECT s.library_id, c.id, c.name, c.query, true
        FROM custom_list_share s JOIN custom_list c ON c.id = s.custom_list_id ORDER BY 5, 2
    """
    lists: defaultdict[int, dict[int, str]] = defaultdict(dict)
    queries: dict[int, Node] = {}
    for library_id, list_id, name, query, _ in await sql.rows(db, statement):
        lists[library_id][list_id] = name
        if query:
            queries[list_id] = Query.from_stored(query).root
    branches: defaultdict[int, dict[int, str]] = defaultdict(dict)
    for library_id, location_id, name in await sql.rows(db, _BRANCHES):
        branches[library_id][location_id] = name
    own = {
        library_id: Names({**sitewide.known, "list": lists[library_id], "location": branches[library_id]}, queries)
        for library_id in lists.keys() | branches.keys()
    }
    return defaultdict(lambda: sitewide, own)
