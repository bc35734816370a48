"""Harvests. Each source that is read on a schedule is a monitor, whose Timestamp marks how far it has been read."""

import asyncio
from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from sqlmodel import col, delete, func, select

from core.integrations.coverage.providers import CoverageProvider
from core.integrations.harvests import Harvester, harvester_of
from core.integrations.tables import Harvest
from core.libraries.configuration.integrations import connect, get_integration, list_integrations
from core.libraries.configuration.protocols import Goal
from core.libraries.configuration.tables import ExternalIntegration
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import InvalidInput, RemoteFailure, SlowDown, StacklaneError
from core.platform.jobs.monitors import Monitor, run_monitor
from core.platform.jobs.schemas import HarvestState
from core.platform.jobs.tables import Timestamp
from core.platform.storage.database import Session
from core.platform.text import storable
from core.site import Site
from indexer.drain import catch_up
from indexer.rebuild import ensure_index

PREFIX = "harvest:"
"""A harvest's monitor is named by this and its integration's name."""

_AFTER_A_FAILURE = timedelta(minutes=15)
_WAIT_SECONDS = 1


@dataclass(frozen=True, slots=True)
class HarvestMonitor(Monitor[Site]):
    integration_id: int

    def is_due(self, last: Timestamp | None, now: datetime) -> bool:
        progress = (last and last.progress) or {}
        # An integration that was removed and added again has the name, and nothing else, of the one before.
        if last is None or progress.get("integration", self.integration_id) != self.integration_id:
            return True
        if "rest_until" in progress:
            return now >= datetime.fromisoformat(progress["rest_until"])
        pause = min(self.every, _AFTER_A_FAILURE) if last.error or last.finished_at is None else self.every
        return "asked" in progress or not last.started_at <= now < last.started_at + pause


async def harvest_monitors(site: Site) -> list[HarvestMonitor]:
    """Make a monitor for each source as it is set up now, and forget those of removed sources."""
    monitors = []
    async with site.database.transaction() as db:
        current = select(func.concat(PREFIX, ExternalIntegration.name))
        name = col(Timestamp.monitor)
        await db.exec(delete(Timestamp).where(name.startswith(PREFIX), name.not_in(current)))
        for each in await list_integrations(db):
            if each.goal not in (Goal.LICENSES, Goal.METADATA):
                continue
            try:
                if source := harvester_of(await connect(db, site.keyring, each)):
                    monitors.append(HarvestMonitor(PREFIX + each.name, source.every, partial(_run, source), each.id))
            except StacklaneError as error:
                monitors.append(HarvestMonitor(PREFIX + each.name, _AFTER_A_FAILURE, partial(_fail, error), each.id))
    return monitors


async def harvest(site: Site, name: str) -> dict[str, Any]:
    """Read a source now, or as soon as a running harvest has ended. Returns the counts and `problems`."""
    async with site.database.transaction() as db:
        source = await source_named(site, db, name)
    report: dict[str, Any] = {}
    failures: list[StacklaneError] = []

    async def read(site: Site, progress: dict[str, Any]) -> str:
        try:
            report.update(await _read(source, site, progress))
        except StacklaneError as error:
            failures.append(error)
            raise
        return summary(report)

    monitor = Monitor(PREFIX + source.name, source.every, read)
    while not (stamp := await run_monitor(monitor, site, site.database, site.clock, force=True)):  # noqa: ASYNC110
        await asyncio.sleep(_WAIT_SECONDS)
    if stamp.error:
        raise failures[0] if failures else RemoteFailure(stamp.error)
    return report


@requires(Permission.SYSTEM_ADMIN)
async def harvest_now(site: Site, by: Actor, name: str) -> dict[str, Any]:
    """Harvest a source, and return when its titles can be found."""
    await ensure_index(site)
    report = await harvest(site, name)
    await catch_up(site)
    return report


@requires(Permission.SYSTEM_ADMIN)
async def harvest_soon(site: Site, by: Actor, name: str) -> None:
    """Start a harvest of a source. A worker begins within a minute, unless the source has asked us to wait."""
    async with site.database.transaction() as db:
        source = await source_named(site, db, name)
        stamp = await db.get(Timestamp, PREFIX + source.name, with_for_update=True)
        if stamp and stamp.progress:
            stamp.progress = stamp.progress | {"asked": True}


@requires(Permission.SYSTEM_ADMIN)
async def list_harvests(db: Session, by: Actor) -> list[HarvestState]:
    """List each source's last complete harvest, and what has gone wrong since."""
    listed = (col(ExternalIntegration.goal) == Goal.LICENSES) | col(Harvest.integration_id).is_not(None)
    statement = select(ExternalIntegration, Harvest).outerjoin(Harvest).where(listed)
    return [
        HarvestState(name=integration.name, **(state.model_dump() if state else {}))
        for integration, state in await db.exec(statement.order_by(col(ExternalIntegration.id)))
    ]


async def source_named(site: Site, db: Session, name: str) -> Harvester:
    integration = await get_integration(db, name)
    connector = await connect(db, site.keyring, integration)
    if source := harvester_of(connector):
        return source
    message = f"“{integration.name}” has nothing to harvest."
    if isinstance(connector, CoverageProvider):
        raise InvalidInput(
            f"{message} It is asked about each book in turn.", advice="`stacklane monitor run coverage` does that now."
        )
    raise InvalidInput(message)


def summary(report: dict[str, Any]) -> str:
    counts = (f"{kind.capitalize()}: {count:,}." for kind, count in report.items() if kind != "problems")
    return " ".join(counts) or "Nothing has changed."


async def _run(source: Harvester, site: Site, progress: dict[str, Any]) -> str:
    return summary(await _read(source, site, progress))


async def _read(source: Harvester, site: Site, progress: dict[str, Any]) -> dict[str, Any]:
    """Read a source from its mark. After a failure, what was stored stays and the mark does not move."""
    mark = progress.get("mark", {}) if progress.get("integration") == source.integration_id else {}
    progress.clear()
    progress.update(integration=source.integration_id, every_seconds=int(source.every.total_seconds()), mark=mark)
    began, moved = site.clock(), deepcopy(mark)
    await _save_state(site, source, tried_at=began, error="It is running, or was cut short.")
    try:
        found = await source.harvest(site, moved)
    except StacklaneError as error:
        if isinstance(error, SlowDown):
            progress["rest_until"] = (site.clock() + error.wait).isoformat()
        await _save_state(site, source, error=storable(str(error)))
        raise
    report = {**found.counts, "problems": found.problems}
    await _save_state(site, source, harvested_at=began, error=None, report=report, missing=found.missing)
    progress["mark"] = moved
    return report


async def _fail(error: StacklaneError, _site: Site, _progress: dict[str, Any]) -> str:
    raise error


async def _save_state(site: Site, source: Harvester, **changes: object) -> None:
    async with site.database.transaction() as db:
        first = Harvest(integration_id=source.integration_id, tried_at=site.clock())
        db.add((await db.get(Harvest, source.integration_id) or first).sqlmodel_update(changes))
