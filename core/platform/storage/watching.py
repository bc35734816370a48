"""Ending the waits that PostgreSQL's own timeouts cannot: those for a server that hangs, and too many for locks."""

import asyncio
import os
import socket
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen

_T = TypeVar("_T")

ANSWER_SECONDS = 4
"""A server that takes longer than this to let a client in counts as hung."""

_SLOW_SECONDS = 1
_SILENT_SECONDS = 2
_CANCEL_NEWEST_WAITERS = """
    SELECT pg_cancel_backend(pid) FROM (
        SELECT pid FROM pg_stat_activity WHERE pid = ANY(%s) AND wait_event_type = 'Lock' ORDER BY query_start OFFSET %s
    ) newest
"""


class WatchedConnection(psycopg.AsyncConnection[Any]):
    watch: "Watch | None" = None

    async def wait(self, gen: PQGen[_T], *arguments: Any, **options: Any) -> _T:
        """Wait for the server, as psycopg does for every statement, and tell the watch if that takes long."""
        if self.watch is None or options.get("timeout") is not None:
            return await super().wait(gen, *arguments, **options)
        timer = asyncio.get_running_loop().call_later(_SLOW_SECONDS, self.watch.add, self)
        try:
            return await super().wait(gen, *arguments, **options)
        finally:
            timer.cancel()
            self.watch.slow.pop(self, None)

    def break_off(self) -> None:
        """Shut the socket, so that the statement that waits on it fails."""
        with suppress(OSError, psycopg.OperationalError), socket.socket(fileno=os.dup(self.fileno())) as link:
            link.shutdown(socket.SHUT_RDWR)


class Watch:
    """While any statement is slow, it asks each second on a connection of its own whether the server still answers.

    Only `most_waiting` statements may go on waiting for locks, so that one stuck record cannot use up the pool.
    """

    def __init__(
        self, connect: Callable[[], Awaitable[WatchedConnection]], *, longest_seconds: float, most_waiting: int
    ) -> None:
        self._connect, self._longest_seconds, self._most_waiting = connect, longest_seconds, most_waiting
        self.slow: dict[WatchedConnection, float] = {}
        self._looking: asyncio.Task[None] | None = None
        self._silent_until = 0.0

    @property
    def server_is_silent(self) -> bool:
        """Whether the server was found hung a moment ago, so that there is no point in waiting for it again."""
        return time.monotonic() < self._silent_until

    def note_silence(self) -> None:
        self._silent_until = time.monotonic() + _SILENT_SECONDS

    def add(self, connection: WatchedConnection) -> None:
        self.slow[connection] = time.monotonic()
        if self._looking is None or self._looking.done():
            self._looking = asyncio.create_task(self._look())

    async def stop(self) -> None:
        if self._looking:
            self._looking.cancel()
            await asyncio.wait([self._looking])

    async def _look(self) -> None:
        while self.slow:
            asked_at = time.monotonic()
            # A refusal, such as "too many clients", is an answer too.
            with suppress(psycopg.OperationalError):
                async with await self._connect() as probe:
                    waiting = [each.info.backend_pid for each in self.slow]
                    timer = asyncio.get_running_loop().call_later(ANSWER_SECONDS, probe.break_off)
                    try:
                        await probe.execute(_CANCEL_NEWEST_WAITERS, [waiting, self._most_waiting])
                    finally:
                        timer.cancel()
            # The server ends a long statement itself, unless that one process of it hangs.
            hopeless = asked_at if self.server_is_silent else asked_at - self._longest_seconds
            for connection in [each for each, since in self.slow.items() if since <= hopeless]:
                connection.break_off()
            await asyncio.sleep(_SLOW_SECONDS / 2)
