"""The site's monitors. Every worker looks for those that are due, and PostgreSQL lets one run each."""

import asyncio
from datetime import timedelta
from typing import Any

from core.circulation import upkeep
from core.circulation.mail import send_notices
from core.coverage.batches import run_providers
from core.errors import Conflict, NotFound
from core.jobs.monitors import Monitor, run_monitor, timestamps
from core.jobs.tables import Timestamp
from core.security.throttle import forget_failures
from core.site import Site
from core.storage.database import Session
from indexer.copies import FILE_MONITORS
from indexer.harvesting import harvest_what_is_due
from indexer.housekeeping import clean_up
from indexer.outside_sources import read_sources

_LOOK_EVERY_SECONDS = 2


async def _expire(site: Site, _: dict[str, Any]) -> str:
    return f"Works whose queue was served: {await upkeep.expire(site)}."


async def _remind(site: Site, _: dict[str, Any]) -> str:
    return f"Reminders queued: {await upkeep.remind(site) + await upkeep.chase(site)}."


async def _send(site: Site, _: dict[str, Any]) -> str:
    counts = await send_notices(site)
    return f"Notices sent: {counts['sent']}. Refused: {counts['refused']}."


async def _ask_distributors(site: Site, _: dict[str, Any]) -> str:
    return f"Checkouts and returns finished: {await upkeep.ask_distributors_again(site)}."


async def _forget_failures(site: Site, _: dict[str, Any]) -> str:
    async with site.database.transaction() as db:
        return f"Records forgotten: {await forget_failures(db, site.clock())}."


MONITORS: list[Monitor[Site]] = [
    Monitor("expiry", timedelta(seconds=30), _expire),
    Monitor("reminders", timedelta(minutes=15), _remind),
    Monitor("notices", timedelta(seconds=15), _send),
    Monitor("unconfirmed-loans", timedelta(minutes=1), _ask_distributors),
    Monitor("harvests", timedelta(minutes=1), harvest_what_is_due),
    Monitor("failed-sign-ins", timedelta(minutes=10), _forget_failures),
    Monitor("clean-up", timedelta(hours=6), clean_up),
    Monitor("coverage", timedelta(minutes=1), run_providers),
    Monitor("sources", timedelta(minutes=1), read_sources),
    *FILE_MONITORS,
]


async def run_now(site: Site, name: str) -> Timestamp:
    monitor = next((each for each in MONITORS if each.name == name), None)
    if monitor is None:
        raise NotFound(f"There is no monitor “{name[:80]}”. Choose from {', '.join(m.name for m in MONITORS)}.")
    if stamp := await run_monitor(monitor, site, site.database, site.clock, force=True):
        return stamp
    raise Conflict(f"The monitor “{name}” is running already.")


async def describe_monitors(db: Session) -> list[dict[str, Any]]:
    last, told = await timestamps(db), ("started_at", "finished_at", "succeeded_at", "achievements", "error")
    return [
        {"name": each.name, "every_seconds": int(each.every.total_seconds())}
        | {name: getattr(last.get(each.name), name, None) for name in told}
        for each in MONITORS
    ]


async def run_monitors(site: Site) -> None:
    """Until cancelled. They run side by side, so a slow mail server does not hold up the end of a loan."""
    running: dict[str, asyncio.Task[Timestamp | None]] = {}
    try:
        while True:
            for name in [name for name, task in running.items() if task.done()]:
                running.pop(name).result()
            async with site.database.transaction() as db:
                last = await timestamps(db)
            for monitor in MONITORS:
                if monitor.name not in running and monitor.is_due(last.get(monitor.name), site.clock()):
                    running[monitor.name] = asyncio.create_task(run_monitor(monitor, site, site.database, site.clock))
            await asyncio.sleep(_LOOK_EVERY_SECONDS)
    finally:
        for task in running.values():
            task.cancel()
        await asyncio.gather(*running.values(), return_exceptions=True)
