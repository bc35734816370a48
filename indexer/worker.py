"""The worker process. arq is in maintenance-only mode, so this is the one module that knows it."""

import asyncio
from contextlib import aclosing
from dataclasses import replace
from datetime import UTC
from typing import Any

import orjson
from arq import cron
from arq.connections import RedisSettings, create_pool
from arq.constants import health_check_key_suffix
from arq.worker import Worker
from redis.exceptions import RedisError

from core.errors import Unavailable
from core.jobs import jobs
from core.retrying import keep_running
from core.search import queue
from core.settings import Settings
from core.site import Site
from indexer.drain import drain
from indexer.jobs.runner import work_on_jobs
from indexer.monitors import run_monitors
from indexer.rebuild import ensure_index, finish_rebuild
from indexer.tasks import gather

SWEEP_SECONDS = 5
# A job whose worker was killed stays locked for the longest timeout of any job, so all of them are short.
_JOB_TIMEOUT_SECONDS = 60


async def run_worker(site: Site) -> None:
    """Until cancelled. PostgreSQL wakes the drain, so the index keeps up while Valkey is down."""
    wake = asyncio.Event()
    await gather(
        keep_running("listening for changes", lambda: _listen(site, wake)),
        keep_running("indexing", lambda: _index(site, wake)),
        keep_running("operators' jobs", lambda: _work_on_jobs(site)),
        keep_running("monitors", lambda: run_monitors(site)),
        keep_running("scheduled jobs", lambda: _run_jobs(site, wake), outages=(RedisError, OSError)),
    )


async def worker_is_running(settings: Settings) -> bool:
    """Whether any worker has reported in lately."""
    try:
        async with aclosing(await create_pool(_valkey(settings))) as valkey:
            return bool(await valkey.exists(_queue_name(settings) + health_check_key_suffix))
    except (RedisError, OSError) as error:
        raise Unavailable(f"Valkey is not answering ({error}). Check STACKLANE_REDIS_URL.") from error


def _valkey(settings: Settings) -> RedisSettings:
    return replace(RedisSettings.from_dsn(settings.redis_url or ""), conn_retries=0)


def _queue_name(settings: Settings) -> str:
    return f"{settings.search_index}:jobs"


async def _listen(site: Site, wake: asyncio.Event) -> None:
    async for _ in site.database.notifications(queue.CHANNEL, at_least_every=SWEEP_SECONDS):
        wake.set()


async def _index(site: Site, wake: asyncio.Event) -> None:
    await ensure_index(site)
    while True:
        wake.clear()
        await drain(site)
        await finish_rebuild(site)
        await wake.wait()


async def _work_on_jobs(site: Site) -> None:
    async for _ in site.database.notifications(jobs.CHANNEL, at_least_every=SWEEP_SECONDS):
        await work_on_jobs(site)


async def look_after_index(ctx: dict[Any, Any], *_: Any, **__: Any) -> None:
    """Rebuild an index that has gone missing or empty, and wake the drain in case a wake-up was lost."""
    await ensure_index(ctx["site"])
    ctx["wake"].set()


async def _run_jobs(site: Site, wake: asyncio.Event) -> None:
    worker = Worker(
        cron_jobs=[cron(look_after_index, second=set(range(0, 60, SWEEP_SECONDS)))],
        ctx={"site": site, "wake": wake},
        redis_settings=_valkey(site.settings),
        queue_name=_queue_name(site.settings),
        # arq's own choice is pickle, with which whoever can write to Valkey could run code here.
        job_serializer=orjson.dumps,
        job_deserializer=orjson.loads,
        job_timeout=_JOB_TIMEOUT_SECONDS,
        keep_result=0,
        health_check_interval=SWEEP_SECONDS,
        timezone=UTC,
        handle_signals=False,
    )
    try:
        await worker.async_run()
    finally:
        for task in worker.tasks.values():
            task.cancel()
        if worker._pool:
            await worker.pool.aclose()
