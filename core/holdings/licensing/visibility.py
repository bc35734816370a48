"""What a library shows beyond, or short of, the collections shared with it."""

from collections import defaultdict

from core.libraries.tables import Collection
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session

_OF_WORK = "SELECT identifier_id FROM work_identifier WHERE work_id = %(work)s"


async def reach_of_libraries(db: Session) -> defaultdict[int, list[int]]:
    """For each library, its collections and their ancestors."""
    statement = "SELECT library_id, array_agg(collection_id ORDER BY collection_id) FROM library_reach GROUP BY 1"
    return defaultdict(list, await sql.mapping(db, statement))


async def set_parent(db: Session, child: Collection, parent: Collection | None) -> None:
    await sql.lock(db, sql.Lock.LIBRARIES)
    parents = await sql.mapping(db, "SELECT id, parent_id FROM collection")
    above = parent.id if parent else None
    while above:
        if above == child.id:
            raise Conflict(f"“{child.name}” cannot be put under itself, or under one of its own children.")
        above = parents[above]
    child.parent_id = parent.id if parent else None


async def set_suppressed(db: Session, library_id: int, work_id: int, *, suppressed: bool) -> None:
    """Loans of it run on, and it can no longer be found or borrowed in that library."""
    if suppressed:
        statement = f"""
            INSERT INTO suppression (library_id, identifier_id) SELECT %(library)s, identifier_id FROM ({_OF_WORK}) i
            ON CONFLICT DO NOTHING
        """
    else:
        statement = f"DELETE FROM suppression WHERE library_id = %(library)s AND identifier_id IN ({_OF_WORK})"
    await sql.execute(db, statement, {"library": library_id, "work": work_id})


async def suppressed_identifiers(db: Session) -> defaultdict[int, list[tuple[str, str]]]:
    """By library."""
    found: defaultdict[int, list[tuple[str, str]]] = defaultdict(list)
    statement = (
        "SELECT library_id, type, value FROM suppression JOIN identifier i ON i.id = identifier_id ORDER BY i.id"
    )
    for library_id, kind, value in await sql.rows(db, statement):
        found[library_id].append((kind, value))
    return found


async def suppressed_works(db: Session, library_id: int) -> list[tuple[int, str]]:
    """Their ids and titles."""
    statement = """
        SELECT DISTINCT w.id, w.presentation->>'title' FROM suppression s JOIN work_identifier m USING (identifier_id)
        JOIN work w ON w.id = m.work_id WHERE s.library_id = %s ORDER BY 2, 1
    """
    return await sql.rows(db, statement, [library_id])
