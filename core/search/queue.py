"""The queue of works whose documents are out of date. Triggers fill it; see `core.platform.migrations.triggers`."""

from dataclasses import dataclass
from typing import NamedTuple

from sqlmodel import select

from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search.tables import IndexState, Priority, SearchIndex

CHANNEL = "stacklane_index"


class Entry(NamedTuple):
    work_id: int
    index_id: int | None
    """None is every index that is written."""
    priority: int


@dataclass(frozen=True, slots=True)
class Backlog:
    changes: int
    lag_seconds: float
    """The age of the oldest change."""
    rebuild: int
    """The works that a new index still lacks."""


async def written_indexes(db: Session) -> dict[IndexState, SearchIndex]:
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
    return [Entry._make(row) for row in await sql.rows(db, statement, [int(most), int(least), limit])]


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
    last: int = await sql.value(db, "SELECT coalesce(max(id), 0) FROM index_queue")
    return last


async def changes_wait(db: Session, *, up_to: int) -> bool:
    statement = "SELECT EXISTS (SELECT FROM index_queue WHERE id <= %s AND priority < %s)"
    return bool(await sql.value(db, statement, [up_to, int(Priority.REBUILD)]))


async def backlog(db: Session) -> Backlog:
    statement = """
        SELECT count(*) FILTER (WHERE priority < %(rebuild)s),
            coalesce(extract(epoch FROM clock_timestamp() - min(queued_at) FILTER (WHERE priority < %(rebuild)s)), 0),
            count(*) FILTER (WHERE priority = %(rebuild)s)
        FROM index_queue
    """
    changes, lag, rebuild = (await sql.rows(db, statement, {"rebuild": int(Priority.REBUILD)}))[0]
    return Backlog(changes, round(float(lag), 1), rebuild)
