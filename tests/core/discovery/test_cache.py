import asyncio

import pytest

from core.discovery.cache import CachedFeed, FeedCache


class Builder:
    def __init__(self, size=1):
        self.calls, self.size = 0, size

    async def __call__(self):
        self.calls += 1
        await asyncio.sleep(0)
        return CachedFeed(b"x" * self.size, "text/plain")


async def test_a_feed_is_kept_for_its_seconds():
    now, build = [0], Builder()
    cache = FeedCache(30, timer=lambda: now[0])

    for now[0], calls in ((0, 1), (29, 1), (30, 2)):
        await cache.get("lane", build)
        assert build.calls == calls


async def test_zero_seconds_turns_it_off():
    cache, build = FeedCache(0), Builder()

    await cache.get("lane", build)
    await cache.get("lane", build)

    assert build.calls == 2


async def test_many_who_ask_at_once_cause_one_build():
    cache, build = FeedCache(30), Builder()

    await asyncio.gather(*(cache.get("lane", build) for _ in range(20)))

    assert build.calls == 1


async def test_a_feed_begun_before_a_lane_changed_is_not_kept():
    cache, build = FeedCache(30), Builder()
    begun = asyncio.create_task(cache.get("lane", build))
    await asyncio.sleep(0)

    cache.clear()
    await begun
    await cache.get("lane", build)

    assert build.calls == 2


async def test_a_failure_is_not_kept():
    cache, build = FeedCache(30), Builder()

    async def fail():
        raise LookupError

    with pytest.raises(LookupError):
        await cache.get("lane", fail)

    assert (await cache.get("lane", build)).body == b"x"


async def test_the_least_recently_used_feeds_make_room():
    cache, build = FeedCache(30), Builder(5 * 1024 * 1024)

    for key in ("a", "b", "a", "c", "a"):
        await cache.get(key, build)
    assert build.calls == 3

    await cache.get("b", build)
    assert build.calls == 4
