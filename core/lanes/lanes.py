"""Adding and removing lanes."""

from sqlmodel import col, delete, select

from core.errors import Conflict, LimitExceeded
from core.lanes.tables import Lane
from core.lanes.tree import Branch, LaneTree
from core.libraries.libraries import checked_name
from core.libraries.tables import Library
from core.query.tree import Query
from core.storage import sql
from core.storage.database import Session

MAX_LEVELS = 10


async def load_lanes(db: Session, library: Library) -> LaneTree:
    return LaneTree(library.name, await db.exec(select(Lane).where(Lane.library_id == library.id)))


async def add_lane(
    db: Session, library: Library, name: str, query: Query, *, parent: str | None = None, inherits: bool = True
) -> Branch:
    """It goes after its siblings."""
    name = checked_name("lane", name)
    await sql.lock(db, sql.Lock.LIBRARIES)
    tree = await load_lanes(db, library)
    above = tree.root if parent is None else tree.named(parent)
    if len(above.ancestors) >= MAX_LEVELS:
        raise LimitExceeded(f"Lanes can be nested {MAX_LEVELS} deep, and no deeper.")
    if any(sibling.name.casefold() == name.casefold() for sibling in above.children):
        where = f"under “{above.path}”" if above.id else "at the top"
        raise Conflict(f"There is already a lane called “{name}” {where}. Choose another name, or remove that one.")
    last = await sql.value(db, "SELECT coalesce(max(position), 0) FROM lane WHERE library_id = %s", [library.id])
    lane = Lane(
        library_id=library.id, parent_id=above.id, name=name, position=last + 1, query=query.stored(), inherits=inherits
    )
    db.add(lane)
    await db.flush()
    return next(branch for branch in (await load_lanes(db, library)).root.descendants() if branch.id == lane.id)


async def remove_lane(db: Session, library: Library, reference: str) -> Branch:
    """The lanes below it go too."""
    await sql.lock(db, sql.Lock.LIBRARIES)
    branch = (await load_lanes(db, library)).named(reference)
    await db.exec(delete(Lane).where(col(Lane.id) == branch.id))
    return branch
