"""The site's monitors: work that comes due again after a period. Each runs in one process at a time."""

import time
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from core.assets.resources.discarding import delete_unused_files
from core.assets.resources.keeping import keep_copies
from core.circulation import upkeep
from core.circulation.mail import send_notices
from core.circulation.patron_changes import lift_ended_blocks
from core.discovery.new_matches import tell_of_new_matches
from core.integrations.coverage.batches import run_providers
from core.libraries.configuration.integrations import list_integrations
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.tokens import forget_sessions
from core.platform.errors import Conflict, NotFound
from core.platform.jobs.monitors import Monitor, run_monitor, timestamps
from core.platform.jobs.schemas import MonitorPublic
from core.platform.jobs.tables import Timestamp
from core.platform.repeats.attempts import forget_requests
from core.platform.security.throttle import forget_failures
from core.platform.storage.database import Session
from core.platform.storage.stalls import end_stalls
from core.site import Site
from indexer.harvesting import PREFIX, harvest_monitors
from indexer.housekeeping import clean_up

_KEEPING_SECONDS = 45


async def _expire(site: Site, _: dict[str, Any]) -> str:
    await lift_ended_blocks(site)
    return f"Works whose queue was served: {await upkeep.expire(site)}."


async def _remind(site: Site, _: dict[str, Any]) -> str:
    return f"Reminders queued: {await upkeep.queue_due_soon_notices(site) + await upkeep.queue_overdue_notices(site)}."


async def _find_new_matches(site: Site, _: dict[str, Any]) -> str:
    return f"Notices of new matches queued: {await tell_of_new_matches(site)}."


async def _send(site: Site, _: dict[str, Any]) -> str:
    counts = await send_notices(site)
    return f"Notices sent: {counts['sent']}. Refused: {counts['refused']}."


async def _ask_distributors(site: Site, _: dict[str, Any]) -> str:
    return f"Checkouts and returns finished: {await upkeep.retry_distributor_calls(site)}."


async def _forget_failures(site: Site, _: dict[str, Any]) -> str:
    async with site.database.transaction() as db:
        forgotten = await forget_failures(db, site.clock()) + await forget_sessions(db, site.clock())
        forgotten += await forget_requests(db)
    return f"Records forgotten: {forgotten}."


async def _end_stalls(site: Site, _: dict[str, Any]) -> str:
    async with site.database.transaction() as db:
        return f"Transactions of paused processes ended: {await end_stalls(db)}."


async def _keep_copies(site: Site, _: dict[str, Any]) -> str:
    outcomes: Counter[bool] = Counter()
    stop = time.monotonic() + _KEEPING_SECONDS
    while time.monotonic() < stop and (batch := await keep_copies(site)):
        outcomes += batch
    return f"{outcomes[True]:,} kept, {outcomes[False]:,} failed"


async def _delete_unused_files(site: Site, _: dict[str, Any]) -> str:
    return f"{await delete_unused_files(site):,} deleted"


MONITORS: list[Monitor[Site]] = [
    Monitor("expiry", timedelta(seconds=30), _expire),
    Monitor("reminders", timedelta(minutes=15), _remind),
    Monitor("saved-searches", timedelta(days=1), _find_new_matches),
    Monitor("notices", timedelta(seconds=15), _send),
    Monitor("unconfirmed-loans", timedelta(minutes=1), _ask_distributors),
    Monitor("failed-sign-ins", timedelta(minutes=10), _forget_failures),
    Monitor("stalled-transactions", timedelta(seconds=15), _end_stalls),
    Monitor("clean-up", timedelta(hours=6), clean_up),
    Monitor("coverage", timedelta(minutes=1), run_providers),
    Monitor("kept-copies", timedelta(minutes=1), _keep_copies),
    Monitor("unused-files", timedelta(days=1), _delete_unused_files),
]


async def due(site: Site, monitors: Sequence[Monitor[Site]]) -> list[str]:
    """The names of those among `monitors` that should run now."""
    async with site.database.transaction() as db:
        last = await timestamps(db)
    return [each.name for each in monitors if each.is_due(last.get(each.name), site.clock())]


async def run_if_due(site: Site, name: str) -> None:
    """Run a monitor or a harvest, unless it has just run, is running elsewhere, or has been removed."""
    for monitor in await harvest_monitors(site) if name.startswith(PREFIX) else MONITORS:
        if monitor.name == name:
            await run_monitor(monitor, site, site.database, site.clock)


@requires(Permission.SYSTEM_ADMIN)
async def run_now(site: Site, by: Actor, name: str) -> Timestamp:
    """Run a monitor whether or not it is due, and return how it ended."""
    monitors = [*MONITORS, *await harvest_monitors(site)]
    monitor = next((each for each in monitors if each.name == name), None)
    if monitor is None:
        raise NotFound(f"There is no monitor “{name[:80]}”. Choose from {', '.join(m.name for m in monitors)}.")
    if stamp := await run_monitor(monitor, site, site.database, site.clock, force=True):
        return stamp
    raise Conflict(f"The monitor “{name}” is running already.")


@requires(Permission.SYSTEM_ADMIN)
async def list_monitors(db: Session, by: Actor) -> list[MonitorPublic]:
    """List the monitors, and the harvests that have run, each with its last run."""
    last = await timestamps(db)
    periods = {each.name: int(each.every.total_seconds()) for each in MONITORS}
    for integration in await list_integrations(db):
        if stamp := last.get(PREFIX + integration.name):
            periods[stamp.monitor] = (stamp.progress or {}).get("every_seconds", 0)
    return [
        MonitorPublic(name=name, every_seconds=seconds, **(last[name].model_dump() if name in last else {}))
        for name, seconds in periods.items()
    ]
