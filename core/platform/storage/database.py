from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from contextvars import ContextVar
from datetime import datetime
from typing import Any, Self

import msgspec
import psycopg
from sqlalchemy import Connection, event, exc
from sqlalchemy.ext.asyncio import create_async_engine
from sqlmodel.ext.asyncio.session import AsyncSession

from core.platform.errors import Unavailable

Session = AsyncSession

_CONNECT_SECONDS = 5
_ACTING: ContextVar[tuple[str, str] | None] = ContextVar("acting", default=None)


class DatabaseUnavailable(Unavailable):
    def __init__(self, cause: Exception) -> None:
        reason = str(getattr(cause, "orig", cause)).strip().partition("\n")[0]
        super().__init__("PostgreSQL is not answering. Try again shortly, or check STACKLANE_DATABASE_URL.")
        self.add_note(reason)


class Database:
    def __init__(self, url: str, *, connections: int = 10) -> None:
        self.url = url.replace("postgresql+psycopg://", "postgresql://", 1)
        self.engine = create_async_engine(
            "postgresql+psycopg://",
            async_creator=self.connect,
            pool_size=connections,
            max_overflow=0,
            pool_timeout=_CONNECT_SECONDS,
            pool_pre_ping=True,
            # An error's text is logged, and a statement's parameters may be a patron's card number.
            hide_parameters=True,
            json_serializer=msgspec.json.encode,
            json_deserializer=msgspec.json.decode,
        )

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.engine.dispose()

    async def connect(self, *, autocommit: bool = False) -> psycopg.AsyncConnection[Any]:
        """Open a connection outside the pool."""
        return await psycopg.AsyncConnection.connect(self.url, autocommit=autocommit, connect_timeout=_CONNECT_SECONDS)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Session]:
        """Open a session that commits when the block ends, and rolls back if it raises."""
        try:
            async with Session(self.engine, expire_on_commit=False) as db, db.begin():
                yield db
        except (exc.OperationalError, exc.TimeoutError, psycopg.OperationalError) as error:
            raise DatabaseUnavailable(error) from error

    async def notifications(self, channel: str, *, at_least_every: float) -> AsyncIterator[bool]:
        """Yields True once listening and after each burst of NOTIFY, and False when none came in time."""
        try:
            async with await self.connect(autocommit=True) as connection:
                await connection.execute(f"LISTEN {channel}")
                yield True
                while True:
                    notes = [note async for note in connection.notifies(timeout=at_least_every, stop_after=1)]
                    if not notes:
                        # A connection that was cut without a word would otherwise stay quiet for good.
                        await connection.execute("SELECT 1")
                    yield bool(notes)
        except psycopg.OperationalError as error:
            raise DatabaseUnavailable(error) from error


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
