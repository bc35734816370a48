"""A worker in the test's own process."""

import asyncio
from contextlib import asynccontextmanager

from indexer.worker import run_worker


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
