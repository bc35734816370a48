"""Background work that outlasts an outage."""

from collections.abc import Awaitable, Callable

import structlog
from cachetools import TTLCache
from tenacity import AsyncRetrying, wait_fixed

from core.platform.errors import Unavailable
from core.platform.logs import reason

log = structlog.get_logger()
_warned: TTLCache[str, bool] = TTLCache(maxsize=100, ttl=300)


def log_failure(name: str, error: Exception) -> None:
    """Log a fault with its traceback. An outage gets one line for each job every five minutes."""
    if not isinstance(error, Unavailable):
        log.error("failed, and will start again", job=name, exc_info=error)
    elif name not in _warned:
        _warned[name] = True
        log.warning("waiting for a service", job=name, reason=reason(error))


async def keep_running(name: str, job: Callable[[], Awaitable[None]]) -> None:
    """Run an endless job, and start it again a second after each failure."""
    async for attempt in AsyncRetrying(wait=wait_fixed(1)):
        with attempt:
            try:
                await job()
            except Exception as error:
                log_failure(name, error)
                raise
