"""The worker process, which runs `indexer.tasks`. arq is in maintenance-only mode, so no other module knows it."""

import asyncio
from collections import defaultdict
from collections.abc import Collection, Coroutine
from contextlib import aclosing, suppress
from datetime import UTC, timedelta
from typing import Any

import msgspec
from arq import ArqRedis, Worker, cron, func
from arq.typing import WorkerCoroutine
from redis.exceptions import RedisError

from core.platform.jobs import jobs
from core.platform.jobs.valkey import ValkeyUnavailable, connection_pool, health_key, key_prefix
from core.platform.retrying import keep_running, log_failure
from core.search import queue as index_queue
from core.site import Site
from indexer import tasks
from indexer.tasks import CRON, QUEUES, Queue, Task

SWEEP_SECONDS = 5
QUIET_SECONDS = 5
"""Bulk work is shown when no change has come for this long."""

_PAUSE_SECONDS = 0.3
"""Each batch of edits costs OpenSearch a refresh, so at a busy time they are gathered for a moment."""
_MOST_WAITING = 16
"""The jobs in a queue of long work are all alike, so a few are enough to wake the idle workers."""
_HEALTH_SECONDS = 5
_LONGEST_JOB = timedelta(days=7)


async def run_worker(site: Site) -> None:
    """Run tasks until cancelled."""
    async with aclosing(connection_pool(site.settings)) as pool:
        # arq's own choice is pickle, with which whoever can write to Valkey could run code here.
        await _Process(site, ArqRedis(pool, job_serializer=msgspec.json.encode)).run()


class _Process:
    """One worker: an arq `Worker` for each queue, and the sweep that stands in for them while Valkey is down."""

    def __init__(self, site: Site, valkey: ArqRedis) -> None:
        self.site, self._valkey = site, valkey
        self._prefix, self._arq_is_running = "", False
        self._outside_arq: set[asyncio.Task[None]] = set()
        self._waiting: set[tuple[object, ...]] = set()
        self._locks: defaultdict[tuple[object, ...], asyncio.Lock] = defaultdict(asyncio.Lock)

    async def run(self) -> None:
        try:
            await self._run_together(
                keep_running("running tasks", self._run_arq_or_sweep),
                keep_running("listening for changes", self._listen_for_changes),
                keep_running("listening for jobs", self._listen_for_jobs),
            )
        finally:
            await _stop(self._outside_arq)

    async def enqueue(self, task: Task, *arguments: str) -> None:
        """Give a task to arq or, while Valkey is down, start it here.

        Each job has an id of its own. arq drops a job whose id is still running, and with it the news of a change.
        """
        if self._arq_is_running:
            with suppress(RedisError, OSError):
                name = self._name_of(queue := QUEUES[task])
                if queue.max_jobs > 1 or await self._valkey.zcard(name) < _MOST_WAITING:
                    await self._valkey.enqueue_job(task.__name__, *arguments, _queue_name=name)
                return
        self._keep(asyncio.create_task(self._call(task, *arguments)))

    async def _listen_for_changes(self) -> None:
        async for changed in self.site.database.notifications(index_queue.CHANNEL, at_least_every=QUIET_SECONDS):
            for task in (tasks.index_edits, tasks.index_bulk) if changed else (tasks.show_bulk_work,):
                await self.enqueue(task)
            await asyncio.sleep(_PAUSE_SECONDS)

    async def _listen_for_jobs(self) -> None:
        async for changed in self.site.database.notifications(jobs.CHANNEL, at_least_every=QUIET_SECONDS):
            if changed:
                await self.enqueue(tasks.run_chunk)

    async def _run_arq_or_sweep(self) -> None:
        async with self.site.database.transaction() as db:
            self._prefix = await key_prefix(db, self.site.settings)
        while True:
            try:
                await self._run_arq()
            except (RedisError, OSError) as error:
                log_failure("arq", ValkeyUnavailable(error))
            for task in CRON:
                await self.enqueue(task)
            await asyncio.sleep(SWEEP_SECONDS)

    async def _run_arq(self) -> None:
        """Run arq until Valkey fails. The jobs that have started go on."""
        # A write, since a Valkey that is full or read-only still answers a ping.
        await self._valkey.set(health_key(self._prefix), b"starting", ex=_HEALTH_SECONDS)
        workers = [self._arq_worker(queue) for queue in Queue]
        self._arq_is_running = True
        try:
            await self._run_together(*(worker.async_run() for worker in workers))
        finally:
            self._arq_is_running = False
            for worker in workers:
                for running in worker.tasks.values():
                    self._keep(running)

    def _arq_worker(self, queue: Queue) -> Worker:
        async def leave_queue(ctx: dict[Any, Any]) -> None:
            # arq would keep a running job in the queue, and a killed worker's until its timeout, where every poll
            # looks at it and a hundred hide the rest. `resume_work` finds such work in PostgreSQL instead.
            await self._valkey.zrem(self._name_of(queue), ctx["job_id"])

        functions = [func(self._job(task), name=task.__name__) for task in QUEUES if QUEUES[task] is queue]
        # A tick's id is its name and time, and ids are shared by all of Valkey.
        cron_jobs = [
            cron(
                self._job(task),
                name=f"{self._prefix}:{task.__name__}",
                second=set(range(0, 60, seconds)),
                run_at_startup=True,
            )
            for task, seconds in CRON.items()
        ]
        worker = Worker(
            functions,
            cron_jobs=cron_jobs if queue is Queue.QUICK else None,
            redis_pool=self._valkey,
            queue_name=self._name_of(queue),
            max_jobs=queue.max_jobs,
            poll_delay=queue.poll_delay,
            on_job_start=leave_queue,
            job_serializer=msgspec.json.encode,
            job_deserializer=msgspec.json.decode,
            job_timeout=_LONGEST_JOB,
            keep_result=0,
            health_check_key=health_key(self._prefix),
            health_check_interval=_HEALTH_SECONDS,
            timezone=UTC,
            handle_signals=False,
        )
        # A job needs arq's lock only until it has left the queue.
        worker.in_progress_timeout_s = 10
        return worker

    def _job(self, task: Task) -> WorkerCoroutine:
        async def job(ctx: dict[Any, Any], *arguments: Any, **_: Any) -> None:
            await self._call(task, *arguments)

        return job

    async def _call(self, task: Task, *arguments: str) -> None:
        """Run a task, one at a time in this process. One more may wait, which answers for all that come meanwhile."""
        key = (task, *arguments)
        if key in self._waiting:
            return
        self._waiting.add(key)
        try:
            await self._locks[key].acquire()
        finally:
            self._waiting.remove(key)
        try:
            await task(self, *arguments)
        except Exception as error:  # noqa: BLE001 - the work is still in PostgreSQL, for the next tick
            log_failure(task.__name__, error)
        finally:
            self._locks[key].release()

    async def _run_together(self, *loops: Coroutine[Any, Any, None]) -> None:
        """Run endless loops until one fails, and then stop the others and raise its error."""
        running = [asyncio.create_task(loop) for loop in loops]
        for each in running:
            self._keep(each)
        try:
            ended, _ = await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED)
            ended.pop().result()
        finally:
            await _stop(running)

    def _keep(self, running: asyncio.Task[None]) -> None:
        """Hold a task that no arq `Worker` watches, so that it can be stopped with the process."""
        self._outside_arq.add(running)
        running.add_done_callback(self._outside_arq.discard)
        # `_call` logs its own failures. What is left are Valkey's, of which one has been logged.
        running.add_done_callback(lambda done: done.cancelled() or done.exception())

    def _name_of(self, queue: Queue) -> str:
        return f"{self._prefix}:{queue.name.lower()}"


async def _stop(running: Collection[asyncio.Task[None]]) -> None:
    """Cancel tasks until they end. Before Python 3.12, redis-py's `asyncio.wait_for` can swallow a cancellation."""
    while left := [each for each in running if not each.done()]:
        for each in left:
            each.cancel()
        await asyncio.wait(left, timeout=0.5)
