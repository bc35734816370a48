"""The monitors that look after stored files."""

import time
from collections import Counter
from datetime import timedelta
from typing import Any

from core.assets.resources.discarding import delete_unused_files
from core.assets.resources.keeping import keep_copies
from core.platform.jobs.monitors import Monitor
from core.site import Site

_TURN_SECONDS = 45


async def _keep(site: Site, _: dict[str, Any]) -> str:
    outcomes: Counter[bool] = Counter()
    stop = time.monotonic() + _TURN_SECONDS
    while time.monotonic() < stop and (batch := await keep_copies(site)):
        outcomes += batch
    return f"{outcomes[True]:,} kept, {outcomes[False]:,} failed"


async def _discard(site: Site, _: dict[str, Any]) -> str:
    return f"{await delete_unused_files(site):,} deleted"


FILE_MONITORS: list[Monitor[Site]] = [
    Monitor("kept-copies", timedelta(minutes=1), _keep),
    Monitor("unused-files", timedelta(days=1), _discard),
]
