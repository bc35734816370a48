"""Telling PostgreSQL which member of staff is at work, for the triggers that log who changed what."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime

from sqlalchemy import Connection

_ACTING: ContextVar[tuple[str, str] | None] = ContextVar("acting", default=None)


@contextmanager
def acting_as(staff: str, now: datetime) -> Iterator[None]:
    """Log the changes of every transaction that begins inside the block under this member of staff's name."""
    token = _ACTING.set((staff, now.isoformat()))
    try:
        yield
    finally:
        _ACTING.reset(token)


def name_who_acts(_session: object, _transaction: object, connection: Connection) -> None:
    if acting := _ACTING.get():
        statement = "SELECT set_config('stacklane.staff', %s, true), set_config('stacklane.at', %s, true)"
        connection.exec_driver_sql(statement, acting)
