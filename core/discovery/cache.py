"""Rendered feeds, kept briefly in the process."""

import asyncio
import hashlib
import time
from collections.abc import Awaitable, Callable, Hashable
from dataclasses import dataclass
from functools import cached_property

from cachetools import TTLCache
from isal import igzip

_MOST_BYTES = 12 * 1024 * 1024


@dataclass(frozen=True)
class CachedFeed:
    body: bytes
    media_type: str

    @cached_property
    def etag(self) -> str:
        """The ETag is weak, since it also stands for the compressed body."""
        return f'W/"{hashlib.sha1(self.body, usedforsecurity=False).hexdigest()[:24]}"'

    @cached_property
    def compressed(self) -> bytes:
        return igzip.compress(self.body, 1, mtime=0)


class FeedCache:
    def __init__(self, seconds: float, *, timer: Callable[[], float] = time.monotonic) -> None:
        self._kept: TTLCache[Hashable, CachedFeed] = TTLCache(_MOST_BYTES, seconds, timer, lambda feed: len(feed.body))
        self._building: dict[Hashable, asyncio.Task[CachedFeed]] = {}

    async def get(self, key: Hashable, build: Callable[[], Awaitable[CachedFeed]]) -> CachedFeed:
        """Return the cached feed, or build it. When many ask at once, it is built once."""
        if not self._kept.ttl:
            return await build()
        if kept := self._kept.get(key):
            return kept
        if key not in self._building:
            self._building[key] = asyncio.create_task(self._build(key, build))
        # One reader who leaves must not cancel it for the others.
        return await asyncio.shield(self._building[key])

    def clear(self) -> None:
        self._kept.clear()
        self._building.clear()

    async def _build(self, key: Hashable, build: Callable[[], Awaitable[CachedFeed]]) -> CachedFeed:
        try:
            feed = await build()
        finally:
            # One that was begun before the cache was cleared may show the lanes as they were.
            if still_wanted := self._building.get(key) is asyncio.current_task():
                del self._building[key]
        if still_wanted and len(feed.body) <= _MOST_BYTES:
            self._kept[key] = feed
        return feed
