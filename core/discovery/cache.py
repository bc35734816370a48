"""Rendered feeds, kept briefly in the process."""

import asyncio
import hashlib
import time
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Hashable
from dataclasses import dataclass
from functools import cached_property

from isal import igzip

_MOST_BYTES = 12 * 1024 * 1024


@dataclass(frozen=True)
class CachedFeed:
    body: bytes
    media_type: str

    @cached_property
    def etag(self) -> str:
        """Weak, since it also stands for the compressed body."""
        return f'W/"{hashlib.sha1(self.body, usedforsecurity=False).hexdigest()[:24]}"'

    @cached_property
    def compressed(self) -> bytes:
        return igzip.compress(self.body, 1, mtime=0)


class FeedCache:
    def __init__(self, seconds: float, *, timer: Callable[[], float] = time.monotonic) -> None:
        self._seconds, self._timer = seconds, timer
        self._kept: OrderedDict[Hashable, tuple[float, CachedFeed]] = OrderedDict()
        self._building: dict[Hashable, asyncio.Task[CachedFeed]] = {}
        self._bytes = 0

    async def get(self, key: Hashable, build: Callable[[], Awaitable[CachedFeed]]) -> CachedFeed:
        """When many ask at once, the feed is built once."""
        if not self._seconds:
            return await build()
        if (kept := self._kept.get(key)) and kept[0] > self._timer():
            self._kept.move_to_end(key)
            return kept[1]
        if key not in self._building:
            self._building[key] = asyncio.create_task(self._build(key, build))
        # One reader who leaves must not cancel it for the others.
        return await asyncio.shield(self._building[key])

    def clear(self) -> None:
        self._kept.clear()
        self._building.clear()
        self._bytes = 0

    async def _build(self, key: Hashable, build: Callable[[], Awaitable[CachedFeed]]) -> CachedFeed:
        try:
            feed = await build()
        finally:
            # One that was begun before the cache was cleared may show the lanes as they were.
            if still_wanted := self._building.get(key) is asyncio.current_task():
                del self._building[key]
        if still_wanted:
            self._keep(key, feed)
        return feed

    def _keep(self, key: Hashable, feed: CachedFeed) -> None:
        if replaced := self._kept.pop(key, None):
            self._bytes -= len(replaced[1].body)
        self._kept[key] = self._timer() + self._seconds, feed
        self._bytes += len(feed.body)
        while self._bytes > _MOST_BYTES:
            self._bytes -= len(self._kept.popitem(last=False)[1][1].body)
