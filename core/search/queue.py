"""The queue of works whose documents are out of date. Triggers fill it; see `core.platform.migrations.triggers`."""

from dataclasses import dataclass
from typing import NamedTuple

from sqlmodel import col, func, select

from core.catalog.tables import Work
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search.tables import IndexQueueEntry, IndexState, Priority, RejectedDocument, SearchIndex

CHANNEL = "stacklane_index"


class Entry(NamedTuple):
    work_id: int
    index_id: int | None
    """None means every index that is written to."""
    priority: int


@dataclass(frozen=True, slots=True)
class Backlog:
    changes: int
    lag_seconds: float
    """The age of the oldest change."""
    rebuild: int
    """The works that a new index still lacks."""


async def written_indexes(db: Session) -> dict[IndexState, SearchIndex]:
    """Return the live index, and the one that is being filled if there is one."""
    return {state: index for state, index in (await known_indexes(db)).items() if state is not IndexState.PREVIOUS}


async def known_indexes(db: Session) -> dict[IndexState, SearchIndex]:
    found = await db.exec(select(SearchIndex).execution_options(populate_existing=True))
    return {index.state: index for index in found}


async def claim(db: Session, limit: int, least: Priority = Priority.REBUILD, *, edits: bool = True) -> list[Entry]:
    """Take the most urgent entries, down to the priority `least`. They come back if the transaction fails."""
    await sql.lock(db, sql.Lock.INDEXES, shared=True)
    statement = """
        DELETE FROM index_queue WHERE id = ANY(ARRAY(
            SELECT id FROM index_queue WHERE priority BETWEEN %s AND %s
            ORDER BY priority, id LIMIT %s FOR UPDATE SKIP LOCKED
        )) RETURNING work_id, search_index_id, priority
    """
    await sql.prefer_indexes(db)
    most = Priority.EDIT if edits else Priority.BULK
    return await sql.fetch_all(db, Entry, statement, [int(most), int(least), limit])


async def queue_for(db: Session, index: SearchIndex, work_ids: list[int] | None = None) -> None:
    """Queue these works, or all, for one index."""
    statement = """
        INSERT INTO index_queue (work_id, search_index_id, priority) SELECT id, %(index)s, %(priority)s FROM work
        WHERE CASE WHEN %(all)s THEN presentation IS NOT NULL ELSE id = ANY(%(ids)s::bigint[]) END ORDER BY id
    """
    priority = Priority.REBUILD if index.state is IndexState.BUILDING else Priority.BULK
    parameters = {"index": index.id, "priority": int(priority), "all": work_ids is None, "ids": sql.ids(work_ids or ())}
    await sql.execute(db, statement, parameters)
    await sql.execute(db, f"NOTIFY {CHANNEL}")


async def last_entry(db: Session) -> int:
    """Return the id of the newest entry, or 0."""
    return await db.scalar(select(func.max(IndexQueueEntry.id))) or 0


async def changes_wait(db: Session, *, up_to: int) -> bool:
    """Whether any change up to this entry has yet to be indexed. A rebuild's entries do not count."""
    statement = "SELECT EXISTS (SELECT FROM index_queue WHERE id <= %s AND priority < %s)"
    return bool(await sql.fetch_one(db, bool, statement, [up_to, int(Priority.REBUILD)]))


async def backlog(db: Session) -> Backlog:
    """Count what waits in the queue."""
    statement = """
        SELECT count(*) FILTER (WHERE priority < %(rebuild)s),
            coalesce(round(extract(
                epoch FROM clock_timestamp() - min(queued_at) FILTER (WHERE priority < %(rebuild)s)), 1), 0)::float,
            count(*) FILTER (WHERE priority = %(rebuild)s)
        FROM index_queue
    """
    [found] = await sql.fetch_all(db, Backlog, statement, {"rebuild": int(Priority.REBUILD)})
    return found


async def count_works(db: Session) -> int:
    """Count the works that should have a document."""
    return (await db.exec(select(func.count()).where(col(Work.presentation).is_not(None)))).one()


async def count_rejected(db: Session) -> int:
    """Count the works whose documents OpenSearch refused."""
    return (await db.exec(select(func.count()).select_from(RejectedDocument))).one()
