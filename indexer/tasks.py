"""The arq jobs and cron entries.

A task only says that it is time to look. It claims its work in PostgreSQL, under a lock that ends with its connection,
so one that is lost, repeated or killed does no harm.
"""

from collections.abc import Awaitable, Callable
from enum import Enum
from typing import Protocol

from core.search.indexes import refresh_index
from core.search.tables import Priority
from core.site import Site
from indexer import monitors
from indexer.drain import BATCH, drain, drain_batch
from indexer.harvesting import harvest_monitors
from indexer.jobs.runner import run_next_chunk
from indexer.rebuild import ensure_index, finish_rebuild

Task = Callable[..., Awaitable[None]]


class Context(Protocol):
    site: Site

    async def enqueue(self, task: Task, *arguments: str) -> None: ...


async def index_edits(ctx: Context) -> None:
    """Index edits and loans. They have their own task so that they never wait for a batch of bulk work."""
    while await drain_batch(ctx.site, Priority.EDIT) == BATCH:
        pass


async def index_bulk(ctx: Context) -> None:
    """Index what imports and rebuilds have queued, and switch to a new index once it is full."""
    await drain(ctx.site, edits=False)
    await finish_rebuild(ctx.site)


async def show_bulk_work(ctx: Context) -> None:
    """Refresh the index, which bulk work does not ask for."""
    await refresh_index(ctx.site.engine, ctx.site.engine.alias)


async def run_chunk(ctx: Context) -> None:
    """Run one chunk of an import, reindex or other stored job, and enqueue the next."""
    if await run_next_chunk(ctx.site):
        await ctx.enqueue(run_chunk)


async def run_monitor(ctx: Context, name: str) -> None:
    """Run a monitor or a harvest, if it is still due."""
    await monitors.run_if_due(ctx.site, name)


async def resume_work(ctx: Context) -> None:
    """Take up the long work that an outage, a killed worker or a wiped Valkey has left waiting."""
    await ctx.enqueue(index_bulk)
    await ctx.enqueue(run_chunk)


async def check_index(ctx: Context) -> None:
    """Start a rebuild if the index is missing, empty or of another mapping."""
    await ensure_index(ctx.site)


async def start_monitors(ctx: Context) -> None:
    """Enqueue the monitors that are due. PostgreSQL knows their last runs, so a missed tick skips none."""
    for name in await monitors.due(ctx.site, monitors.MONITORS):
        await ctx.enqueue(run_monitor, name)


async def start_harvests(ctx: Context) -> None:
    """Enqueue the harvests that are due."""
    for name in await monitors.due(ctx.site, await harvest_monitors(ctx.site)):
        await ctx.enqueue(run_monitor, name)


class Queue(Enum):
    """An arq queue: how many of its jobs one worker runs at once, and the seconds between its polls.

    A worker that is busy with bulk work or a chunk leaves that queue to the others.
    """

    QUICK = 100, 0.05
    BULK = 1, 0.25
    CHUNKS = 1, 0.1

    def __init__(self, max_jobs: int, poll_delay: float) -> None:
        self.max_jobs, self.poll_delay = max_jobs, poll_delay


QUEUES: dict[Task, Queue] = {
    index_edits: Queue.QUICK,
    show_bulk_work: Queue.QUICK,
    run_monitor: Queue.QUICK,
    index_bulk: Queue.BULK,
    run_chunk: Queue.CHUNKS,
}
CRON: dict[Task, int] = {index_edits: 1, resume_work: 5, check_index: 5, start_monitors: 5, start_harvests: 30}
"""The seconds between runs of each cron entry. They run in the quick queue, and also when a worker starts."""
