"""Starting background work, and a worker in the test's own process."""

import asyncio
from contextlib import asynccontextmanager

from indexer import monitors
from indexer.jobs import actions
from indexer.worker import run_worker
from tests.support.actors import operator


@asynccontextmanager
async def working(site):
    worker = asyncio.create_task(run_worker(site))
    try:
        yield
    finally:
        worker.cancel()
        await asyncio.wait([worker])


async def until(attempt):
    """The first true result of `attempt`. The timeout only guards against hanging."""
    async with asyncio.timeout(60):
        while not (result := await attempt()):
            await asyncio.sleep(0.02)
    return result


async def start_job(site, kind):
    """Gives the job's id."""
    return (await actions.start_job(site, await operator(site), kind)).id


async def run_now(site, monitor):
    return await monitors.run_now(site, await operator(site), monitor)
