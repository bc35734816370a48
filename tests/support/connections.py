"""Holding every request of every test to one pooled connection at a time.

Ten requests that each held one and waited for a second would stop the whole process.
"""

import asyncio
from contextvars import ContextVar

from sqlalchemy import event
from sqlalchemy.pool import Pool

_watch = ContextVar("watch", default=None)


class OneConnectionAtATime:
    def __init__(self, app):
        self.app = app

    async def __call__(self, scope, receive, send):
        holders, greedy = set(), set()
        token = _watch.set((holders, greedy))
        try:
            await self.app(scope, receive, send)
        finally:
            _watch.reset(token)
        assert not greedy, f"{scope['method']} {scope['path']} took a second connection while it held one"


@event.listens_for(Pool, "checkout")
def _taken(_connection, record, _proxy):
    if watch := _watch.get():
        (holders, greedy), task = watch, asyncio.current_task()
        (greedy if task in holders else holders).add(task)
        record.info["give back"] = lambda: holders.discard(task)


@event.listens_for(Pool, "checkin")
def _given_back(_connection, record):
    if give_back := record.info.pop("give back", None):
        give_back()
