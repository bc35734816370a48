"""Running a monitor in one process at a time, and keeping its Timestamp."""

import zlib
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Generic, TypeVar

import structlog
from sqlmodel import select

from core.platform.clock import Clock
from core.platform.errors import StacklaneError
from core.platform.jobs.tables import Timestamp
from core.platform.logs import reason
from core.platform.storage import sql
from core.platform.storage.database import Database, Session
from core.platform.text import storable

_S = TypeVar("_S")
_LOCKS = 0x5AC1

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Monitor(Generic[_S]):
    name: str
    every: timedelta
    run: Callable[[_S, dict[str, Any]], Awaitable[str]]
    """Takes the site and its own progress, which it may change, and returns what it did. It must be safe to repeat."""

    def is_due(self, last: Timestamp | None, now: datetime) -> bool:
        return last is None or last.finished_at is None or not last.started_at <= now < last.started_at + self.every


async def timestamps(db: Session) -> dict[str, Timestamp]:
    return {each.monitor: each for each in await db.exec(select(Timestamp))}


async def run_monitor(
    monitor: Monitor[_S], site: _S, database: Database, clock: Clock, *, force: bool = False
) -> Timestamp | None:
    """Run a monitor and record how it ended, even in failure. Returns None if it is not due or is running elsewhere."""
    async with try_advisory_lock(database, monitor.name) as ours:
        if not ours:
            return None
        async with database.transaction() as db:
            last = await db.get(Timestamp, monitor.name)
            if not force and not monitor.is_due(last, clock()):
                return None
            stamp = last or Timestamp(monitor=monitor.name, started_at=clock())
            stamp.started_at, stamp.finished_at = clock(), None
            db.add(stamp)
        progress = dict(stamp.progress or {})
        try:
            stamp.achievements, stamp.error = await monitor.run(site, progress), None
            stamp.succeeded_at = clock()
        except Exception as error:
            expected = isinstance(error, StacklaneError)
            # Another error's text may quote the parameters of a statement.
            message = storable(reason(error)) if expected else f"{type(error).__name__}; see the log."
            if not expected:
                log.exception("a monitor failed", monitor=monitor.name)
            elif message != stamp.error:
                log.warning("a monitor could not finish", monitor=monitor.name, reason=message)
            stamp.achievements, stamp.error = None, message
        stamp.finished_at, stamp.progress = clock(), progress or None
        async with database.transaction() as db:
            return await db.merge(stamp)


@asynccontextmanager
async def try_advisory_lock(database: Database, name: str) -> AsyncIterator[bool]:
    """Try to take a named lock, and yield whether it was free. It has its own connection, and ends with the process."""
    with database.naming_failures():
        async with await database.connect(autocommit=True) as connection:
            cursor = await connection.execute("SELECT pg_try_advisory_lock(%s::int, %s::int)", [_LOCKS, _key(name)])
            yield (ours := await cursor.fetchone() == (True,))
            if ours:
                await connection.execute("SELECT pg_advisory_unlock_all()")


async def is_locked(db: Session, name: str) -> bool:
    """Tell whether a process holds the lock that `try_advisory_lock` takes under this name."""
    statement = """
        SELECT true FROM pg_locks WHERE locktype = 'advisory' AND (classid, objid, objsubid) = (%s, %s, 2)
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
    """
    return bool(await sql.fetch_one(db, bool, statement, [_LOCKS, _key(name)]))


def _key(name: str) -> int:
    return zlib.crc32(name.encode()) >> 1
