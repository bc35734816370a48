import asyncio
from collections.abc import Awaitable, Callable

import structlog

from core.platform.errors import Unavailable
from core.platform.logs import reason

_FIRST_PAUSE_SECONDS = 0.25
_LONGEST_PAUSE_SECONDS = 3

log = structlog.get_logger()


async def keep_running(
    name: str, job: Callable[[], Awaitable[None]], *, outages: tuple[type[Exception], ...] = (Unavailable,)
) -> None:
    """Run a background job for the life of the process, starting it again whenever it stops."""
    loop = asyncio.get_running_loop()
    pause, reported = _FIRST_PAUSE_SECONDS, False
    while True:
        started = loop.time()
        try:
            await job()
        except Exception as error:
            if loop.time() - started > 10 * _LONGEST_PAUSE_SECONDS:
                pause, reported = _FIRST_PAUSE_SECONDS, False
            if not isinstance(error, outages):
                log.exception("failed, and will start again", job=name)
            elif not reported:
                log.warning("waiting for a service", job=name, reason=reason(error))
                reported = True
        await asyncio.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
