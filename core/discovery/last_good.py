"""The last good copy of each lane's feed, kept in PostgreSQL for when OpenSearch is down."""

import asyncio
import gzip
import hashlib
from datetime import datetime, timedelta

from cachetools import TTLCache
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, delete, select

from core.discovery.cache import CachedFeed
from core.discovery.tables import LastGoodFeed
from core.platform.clock import Clock
from core.platform.storage.database import Database, Session

MOST_KEPT = 20_000
KEPT_FOR = timedelta(days=7)

_RENEW_AFTER = timedelta(minutes=5)
_SAVE_EVERY_SECONDS = 2
_MOST_WAITING = 50


def key_of(*parts: object) -> bytes:
    """Make a cache key that is the same in every process."""
    return hashlib.blake2b(repr(parts).encode(errors="replace"), digest_size=16).digest()


class LastGoodFeeds:
    def __init__(self, database: Database, clock: Clock) -> None:
        self._database, self._clock = database, clock
        self._waiting: dict[bytes, CachedFeed] = {}
        self._saved_lately: TTLCache[bytes, bool] = TTLCache(
            MOST_KEPT, _RENEW_AFTER.total_seconds(), lambda: clock().timestamp()
        )

    def offer(self, key: bytes, feed: CachedFeed) -> None:
        """Note a feed for `save` to write later, so that the request does not wait."""
        if key not in self._saved_lately and len(self._waiting) < _MOST_WAITING:
            self._waiting[key] = feed

    def renew_all(self) -> None:
        """Have the next copy of every feed saved, because the lanes have changed."""
        self._saved_lately.clear()

    async def recall(self, key: bytes) -> tuple[CachedFeed, timedelta] | None:
        """Return the last good copy of a feed, and its age."""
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
                    fields = {"media_type": feed.media_type, "body": feed.compressed, "saved_at": now}
                    row = insert(LastGoodFeed).values(key=key, **fields)
                    await db.exec(row.on_conflict_do_update(index_elements=["key"], set_=fields))
        for key, _ in batch:
            del self._waiting[key]
            self._saved_lately[key] = True

    async def keep_saving(self) -> None:
        while True:
            await asyncio.sleep(_SAVE_EVERY_SECONDS)
            await self.save()


async def forget_old_feeds(db: Session, now: datetime) -> int:
    surplus = select(LastGoodFeed.key).order_by(col(LastGoodFeed.saved_at).desc()).offset(MOST_KEPT)
    unwanted = (col(LastGoodFeed.saved_at) < now - KEPT_FOR) | col(LastGoodFeed.key).in_(surplus)
    return (await db.exec(delete(LastGoodFeed).where(unwanted))).rowcount
