"""The connections to PostgreSQL, its transactions, and its failures in our own terms."""

import os
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from contextvars import ContextVar
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Self

import msgspec
import psycopg
from sqlalchemy import Connection, event, exc
from sqlalchemy.ext.asyncio import create_async_engine
from sqlmodel.ext.asyncio.session import AsyncSession

from core.platform.errors import Unavailable
from core.platform.storage.disk import DISK_FULL, disk_is_full
from core.platform.storage.watching import ANSWER_SECONDS, Watch, WatchedConnection

Session = AsyncSession
CommitHook = Callable[[Session], Awaitable[None]]

APPLICATION_NAME = "stacklane"
POOL_SECONDS = 10
"""How long a transaction waits for one of the process's connections."""
LONGEST_PAUSE_SECONDS = 60
"""A monitor ends the transaction of a process that has done nothing for this long."""

_ENDED = (
    "The connection to PostgreSQL has ended: it was stopped, or this process was paused for over a minute with records "
    "locked. Try again."
)
_ACTING: ContextVar[tuple[str, str] | None] = ContextVar("acting", default=None)
_BEFORE_COMMIT: ContextVar[CommitHook | None] = ContextVar("before commit", default=None)


class Timeouts(NamedTuple):
    lock_seconds: int
    statement_seconds: int


FOR_REQUESTS = Timeouts(5, 30)
FOR_JOBS = Timeouts(120, 3600)
"""For workers and commands. They outwait the locks of a paused process."""


class DatabaseUnavailable(Unavailable):
    message = "PostgreSQL is not answering. Try again shortly."

    def __init__(self, *message: object) -> None:
        super().__init__(*message)
        if str(self) == DatabaseUnavailable.message:
            self.advice = "Check STACKLANE_DATABASE_URL."


class RecordsLocked(DatabaseUnavailable):
    message = "Another change, such as an import, has these records locked. Try again in a moment."


class TooSlow(DatabaseUnavailable):
    message = "The database took too long over this, so it was stopped. Try again, or ask for less at once."


class Busy(DatabaseUnavailable):
    message = "The server is busy: all of its database connections are in use. Try again in a moment."


class Database:
    def __init__(
        self, url: str, *, connections: int = 10, timeouts: Timeouts = FOR_JOBS, folder: Path | None = None
    ) -> None:
        """`folder` is where the server keeps its files, if it is embedded."""
        self.url = url.replace("postgresql+psycopg://", "postgresql://", 1)
        self._timeouts, self._folder = timeouts, folder
        self._name_of_process = f"{APPLICATION_NAME} {os.getpid()} on {socket.gethostname()}"
        self._watch = Watch(
            self._open,
            longest_seconds=timeouts.statement_seconds + ANSWER_SECONDS,
            most_waiting=connections // 2 - 1 if timeouts == FOR_REQUESTS else connections,
        )
        self.engine = create_async_engine(
            "postgresql+psycopg://",
            async_creator=self.connect,
            pool_size=connections,
            max_overflow=0,
            pool_timeout=POOL_SECONDS,
            pool_pre_ping=True,
            # An error's text is logged, and a statement's parameters may be a patron's card number.
            hide_parameters=True,
            json_serializer=msgspec.json.encode,
            json_deserializer=msgspec.json.decode,
        )

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._watch.stop()
        await self.engine.dispose()

    async def connect(self, *, autocommit: bool = False) -> WatchedConnection:
        """Open a connection outside the pool."""
        connection = await self._open()
        connection.watch = self._watch
        await connection.execute("SET lock_timeout = '{}s'; SET statement_timeout = '{}s'".format(*self._timeouts))
        await connection.set_autocommit(autocommit)
        return connection

    async def _open(self) -> WatchedConnection:
        if self._watch.server_is_silent:
            raise psycopg.errors.ConnectionTimeout("it let no client in a moment ago")
        try:
            return await WatchedConnection.connect(
                self.url, autocommit=True, connect_timeout=ANSWER_SECONDS, application_name=self._name_of_process
            )
        except psycopg.errors.ConnectionTimeout:
            self._watch.note_silence()
            raise

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Session]:
        """Open a session that commits when the block ends, and rolls back if it raises."""
        with self.naming_failures():
            async with Session(self.engine, expire_on_commit=False) as db, db.begin():
                yield db
                if hook := _BEFORE_COMMIT.get():
                    await hook(db)

    async def notifications(self, channel: str, *, at_least_every: float) -> AsyncIterator[bool]:
        """Yields True once listening and after each burst of NOTIFY, and False when none came in time."""
        with self.naming_failures():
            async with await self.connect(autocommit=True) as connection:
                await connection.execute(f"LISTEN {channel}")
                yield True
                while True:
                    notes = [note async for note in connection.notifies(timeout=at_least_every, stop_after=1)]
                    if not notes:
                        # A connection that was cut without a word would otherwise stay quiet for good.
                        await connection.execute("SELECT 1")
                    yield bool(notes)

    @contextmanager
    def naming_failures(self) -> Iterator[None]:
        """Raise each failure of the server as the `DatabaseUnavailable` that names its cause."""
        began = time.monotonic()
        try:
            yield
        except (exc.OperationalError, exc.TimeoutError, psycopg.OperationalError) as error:
            cause = getattr(error, "orig", error)
            reason = str(cause).strip().partition("\n")[0]
            named = self._name(cause, reason, time.monotonic() - began)
            named.add_note(reason)
            raise named from error

    def _name(self, cause: Exception, reason: str, seconds: float) -> DatabaseUnavailable:
        errors = psycopg.errors
        if isinstance(cause, errors.QueryCanceled):
            return TooSlow() if "timeout" in reason else RecordsLocked()
        if isinstance(cause, errors.LockNotAvailable | errors.DeadlockDetected):
            return RecordsLocked()
        if isinstance(cause, errors.DiskFull) or disk_is_full(reason, self._folder):
            return DatabaseUnavailable(DISK_FULL)
        if "too many clients" in reason or "connection slots" in reason:
            return Busy("PostgreSQL has no connection to spare. Try again in a moment, or raise its max_connections.")
        if self._watch.server_is_silent:
            return DatabaseUnavailable()
        if isinstance(cause, exc.TimeoutError):
            return Busy()
        return DatabaseUnavailable(_ENDED) if seconds > LONGEST_PAUSE_SECONDS else DatabaseUnavailable()


@contextmanager
def before_commit(hook: CommitHook | None) -> Iterator[None]:
    """Call `hook` at the end of each transaction inside the block. If it raises, the transaction is rolled back."""
    token = _BEFORE_COMMIT.set(hook)
    try:
        yield
    finally:
        _BEFORE_COMMIT.reset(token)


@contextmanager
def acting_as(staff: str, now: datetime) -> Iterator[None]:
    """Log the changes of every transaction that begins inside the block under this member of staff's name."""
    token = _ACTING.set((staff, now.isoformat()))
    try:
        yield
    finally:
        _ACTING.reset(token)


@event.listens_for(Session.sync_session_class, "after_begin")
def _name_who_acts(_session: object, _transaction: object, connection: Connection) -> None:
    """Tell PostgreSQL which member of staff is at work, for the triggers that log who changed what."""
    if acting := _ACTING.get():
        statement = "SELECT set_config('stacklane.staff', %s, true), set_config('stacklane.at', %s, true)"
        connection.exec_driver_sql(statement, acting)
