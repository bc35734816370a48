"""The last good copy of each lane's feed, kept in PostgreSQL for when OpenSearch is down."""

import asyncio
import gzip
import hashlib
from datetime import datetime, timedelta

from cachetools import TTLCache

from core.discovery.cache import CachedFeed
from core.discovery.tables import LastGoodFeed
from core.platform.clock import Clock
from core.platform.storage import sql
from core.platform.storage.database import Database, Session

MOST_KEPT = 20_000
KEPT_FOR = timedelta(days=7)

_RENEW_AFTER = timedelta(minutes=5)
_SAVE_EVERY_SECONDS = 2
_MOST_WAITING = 50
_SAVE = """
    INSERT INTO cached_feed (key, media_type, body, saved_at) VALUES (%s, %s, %s, %s) ON CONFLICT (key)
    DO UPDATE SET media_type = excluded.media_type, body = excluded.body, saved_at = excluded.saved_at
"""


def key_of(*parts: object) -> bytes:
    """The same in every process."""
    return hashlib.blake2b(repr(parts).encode(errors="replace"), digest_size=16).digest()


class LastGoodFeeds:
    def __init__(self, database: Database, clock: Clock) -> None:
        self._database, self._clock = database, clock
        self._waiting: dict[bytes, CachedFeed] = {}
        self._saved_lately: TTLCache[bytes, bool] = TTLCache(
            MOST_KEPT, _RENEW_AFTER.total_seconds(), lambda: clock().timestamp()
        )

    def offer(self, key: bytes, feed: CachedFeed) -> None:
        """It costs the request nothing: `save` writes it later."""
        if key not in self._saved_lately and len(self._waiting) < _MOST_WAITING:
            self._waiting[key] = feed

    def renew_all(self) -> None:
        """The lanes have changed, so the next copy of each is worth saving."""
        self._saved_lately.clear()

    async def recall(self, key: bytes) -> tuple[CachedFeed, timedelta] | None:
        """The feed and its age."""
        if waiting := self._waiting.get(key):
            return waiting, timedelta()
        async with self._database.transaction() as db:
            kept = await db.get(LastGoodFeed, key)
        return (
            (CachedFeed(gzip.decompress(kept.body), kept.media_type), self._clock() - kept.saved_at) if kept else None
        )

    async def save(self) -> None:
        batch, now = sorted(self._waiting.items()), self._clock()
        if batch:
            async with self._database.transaction() as db:
                for key, feed in batch:
                    await sql.execute(db, _SAVE, [key, feed.media_type, feed.compressed, now])
        for key, _ in batch:
            del self._waiting[key]
            self._saved_lately[key] = True

    async def keep_saving(self) -> None:
        while True:
            await asyncio.sleep(_SAVE_EVERY_SECONDS)
            await self.save()


async def forget_old_feeds(db: Session, now: datetime) -> int:
    statement = """
        DELETE FROM cached_feed
        WHERE saved_at < %s OR key IN (SELECT key FROM cached_feed ORDER BY saved_at DESC OFFSET %s)
    """
    return (await sql.execute(db, statement, [now - KEPT_FOR, MOST_KEPT])).rowcount
