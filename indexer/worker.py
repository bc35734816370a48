"""The worker process. arq is in maintenance-only mode, so this is the one module that knows it."""

import asyncio
from contextlib import aclosing
from dataclasses import dataclass, field, replace
from datetime import UTC
from typing import Any

import msgspec
from arq import cron
from arq.connections import RedisSettings, create_pool
from arq.constants import health_check_key_suffix
from arq.worker import Worker
from redis.exceptions import RedisError

from core.platform.concurrency import gather
from core.platform.errors import Unavailable
from core.platform.jobs import jobs
from core.platform.retrying import keep_running
from core.platform.settings import Settings
from core.search import queue
from core.search.indexes import refresh_index
from core.search.tables import Priority
from core.site import Site
from indexer.drain import BATCH, drain, drain_batch
from indexer.jobs.runner import work_on_jobs
from indexer.monitors import run_monitors
from indexer.rebuild import ensure_index, finish_rebuild

SWEEP_SECONDS = 5
# Each batch of edits costs OpenSearch a refresh, so at a busy time they are gathered for a moment.
_PAUSE_SECONDS = 0.4
# A job whose worker was killed stays locked for the longest timeout of any job, so all of them are short.
_JOB_TIMEOUT_SECONDS = 60


@dataclass(frozen=True, slots=True)
class _Signals:
    """One for each task that sleeps, since each clears its own."""

    changes: asyncio.Event = field(default_factory=asyncio.Event)
    edits: asyncio.Event = field(default_factory=asyncio.Event)
    quiet: asyncio.Event = field(default_factory=asyncio.Event)


async def run_worker(site: Site) -> None:
    """Until cancelled. PostgreSQL wakes the drain, so the index keeps up while Valkey is down."""
    signals = _Signals()
    await gather(
        keep_running("listening for changes", lambda: _listen(site, signals)),
        keep_running("refreshing the index", lambda: _refresh_when_quiet(site, signals.quiet)),
        keep_running("indexing", lambda: _index_bulk(site, signals.changes)),
        keep_running("indexing edits", lambda: _index_edits(site, signals.edits)),
        keep_running("operators' jobs", lambda: _work_on_jobs(site)),
        keep_running("monitors", lambda: run_monitors(site)),
        keep_running("scheduled jobs", lambda: _run_arq(site, signals.changes), outages=(RedisError, OSError)),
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


async def _listen(site: Site, signals: _Signals) -> None:
    async for changed in site.database.notifications(queue.CHANNEL, at_least_every=SWEEP_SECONDS):
        signals.changes.set()
        signals.edits.set()
        if not changed:
            signals.quiet.set()


async def _refresh_when_quiet(site: Site, quiet: asyncio.Event) -> None:
    """Bulk work asks for no refresh, so it is shown when it stops."""
    while True:
        await quiet.wait()
        quiet.clear()
        await refresh_index(site.engine, site.engine.alias)


async def _index_bulk(site: Site, wake: asyncio.Event) -> None:
    await ensure_index(site)
    while True:
        wake.clear()
        await drain(site, edits=False)
        await finish_rebuild(site)
        await asyncio.sleep(_PAUSE_SECONDS)
        await wake.wait()


async def _index_edits(site: Site, wake: asyncio.Event) -> None:
    """Apart from the rest, so that a loan does not wait for a batch of an import or for the check of a new index."""
    while True:
        await wake.wait()
        wake.clear()
        while await drain_batch(site, Priority.EDIT) == BATCH:
            pass
        await asyncio.sleep(_PAUSE_SECONDS)


async def _work_on_jobs(site: Site) -> None:
    async for _ in site.database.notifications(jobs.CHANNEL, at_least_every=SWEEP_SECONDS):
        await work_on_jobs(site)


async def look_after_index(ctx: dict[Any, Any], *_: Any, **__: Any) -> None:
    """Rebuild an index that has gone missing or empty, and wake the drain in case a wake-up was lost."""
    await ensure_index(ctx["site"])
    ctx["wake"].set()


async def _run_arq(site: Site, wake: asyncio.Event) -> None:
    worker = Worker(
        cron_jobs=[cron(look_after_index, second=set(range(0, 60, SWEEP_SECONDS)))],
        ctx={"site": site, "wake": wake},
        redis_settings=_valkey(site.settings),
        queue_name=_queue_name(site.settings),
        # arq's own choice is pickle, with which whoever can write to Valkey could run code here.
        job_serializer=msgspec.json.encode,
        job_deserializer=msgspec.json.decode,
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
