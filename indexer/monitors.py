"""The site's monitors. Every worker looks for those that are due, and PostgreSQL lets one run each."""

import asyncio
from datetime import timedelta
from itertools import count
from typing import Any

from core.circulation import upkeep
from core.circulation.mail import send_notices
from core.discovery.new_matches import tell_of_new_matches
from core.integrations.coverage.batches import run_providers
from core.libraries.configuration.integrations import list_integrations
from core.patrons.sessions import forget_sessions
from core.platform.errors import Conflict, NotFound
from core.platform.jobs.monitors import Monitor, run_monitor, timestamps
from core.platform.jobs.tables import Timestamp
from core.platform.security.throttle import forget_failures
from core.platform.storage.database import Session
from core.site import Site
from indexer.copies import FILE_MONITORS
from indexer.harvesting import PREFIX, harvest_monitors
from indexer.housekeeping import clean_up

_LOOK_EVERY_SECONDS = 2
_LOOKS_BETWEEN_HARVESTS = 15
"""Finding the sources means reading their settings, so it is done less often."""


async def _expire(site: Site, _: dict[str, Any]) -> str:
    return f"Works whose queue was served: {await upkeep.expire(site)}."


async def _remind(site: Site, _: dict[str, Any]) -> str:
    return f"Reminders queued: {await upkeep.remind(site) + await upkeep.queue_overdue_notices(site)}."


async def _find_new_matches(site: Site, _: dict[str, Any]) -> str:
    return f"Notices of new matches queued: {await tell_of_new_matches(site)}."


async def _send(site: Site, _: dict[str, Any]) -> str:
    counts = await send_notices(site)
    return f"Notices sent: {counts['sent']}. Refused: {counts['refused']}."


async def _ask_distributors(site: Site, _: dict[str, Any]) -> str:
    return f"Checkouts and returns finished: {await upkeep.ask_distributors_again(site)}."


async def _forget_failures(site: Site, _: dict[str, Any]) -> str:
    async with site.database.transaction() as db:
        forgotten = await forget_failures(db, site.clock()) + await forget_sessions(db, site.clock())
    return f"Records forgotten: {forgotten}."


MONITORS: list[Monitor[Site]] = [
    Monitor("expiry", timedelta(seconds=30), _expire),
    Monitor("reminders", timedelta(minutes=15), _remind),
    Monitor("saved-searches", timedelta(days=1), _find_new_matches),
    Monitor("notices", timedelta(seconds=15), _send),
    Monitor("unconfirmed-loans", timedelta(minutes=1), _ask_distributors),
    Monitor("failed-sign-ins", timedelta(minutes=10), _forget_failures),
    Monitor("clean-up", timedelta(hours=6), clean_up),
    Monitor("coverage", timedelta(minutes=1), run_providers),
    *FILE_MONITORS,
]


async def run_now(site: Site, name: str) -> Timestamp:
    monitors = [*MONITORS, *await harvest_monitors(site)]
    monitor = next((each for each in monitors if each.name == name), None)
    if monitor is None:
        raise NotFound(f"There is no monitor “{name[:80]}”. Choose from {', '.join(m.name for m in monitors)}.")
    if stamp := await run_monitor(monitor, site, site.database, site.clock, force=True):
        return stamp
    raise Conflict(f"The monitor “{name}” is running already.")


async def describe_monitors(db: Session) -> list[dict[str, Any]]:
    last, told = await timestamps(db), ("started_at", "finished_at", "succeeded_at", "achievements", "error")
    periods = {each.name: int(each.every.total_seconds()) for each in MONITORS}
    for integration in await list_integrations(db):
        if stamp := last.get(PREFIX + integration.name):
            periods[stamp.monitor] = (stamp.progress or {}).get("every_seconds", 0)
    return [
        {"name": name, "every_seconds": seconds} | {fact: getattr(last.get(name), fact, None) for fact in told}
        for name, seconds in periods.items()
    ]


async def run_monitors(site: Site) -> None:
    """Until cancelled. They run side by side, so a slow mail server does not hold up the end of a loan."""
    running: dict[str, asyncio.Task[Timestamp | None]] = {}
    try:
        for look in count():
            for name in [name for name, task in running.items() if task.done()]:
                running.pop(name).result()
            harvests = [] if look % _LOOKS_BETWEEN_HARVESTS else await harvest_monitors(site)
            async with site.database.transaction() as db:
                last = await timestamps(db)
            for monitor in (*MONITORS, *harvests):
                if monitor.name not in running and monitor.is_due(last.get(monitor.name), site.clock()):
                    running[monitor.name] = asyncio.create_task(run_monitor(monitor, site, site.database, site.clock))
            await asyncio.sleep(_LOOK_EVERY_SECONDS)
    finally:
        for task in running.values():
            task.cancel()
        await asyncio.gather(*running.values(), return_exceptions=True)
