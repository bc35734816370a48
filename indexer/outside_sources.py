"""Running the sources that are read on a schedule and are no OPDS feed."""

from contextlib import suppress
from copy import deepcopy
from datetime import datetime, timedelta
from typing import Any

from core.cataloguing.text import storable
from core.configuration.integrations import connect, list_integrations
from core.configuration.protocols import RemoteFailure
from core.coverage.providers import SlowDown
from core.errors import Conflict, StacklaneError
from core.integrations.tables import Harvest
from core.jobs.monitors import turn
from core.site import Site
from core.sources.harvests import Harvester

_AFTER_A_FAILURE = timedelta(minutes=15)
_UNFINISHED = "It is running, or was cut short."


async def read_source(site: Site, source: Harvester) -> dict[str, int]:
    """After a failure what was stored stays, and so does the mark."""
    async with turn(site.database, f"harvest {source.integration_id}") as ours:
        if not ours:
            raise Conflict(f"“{source.name}” is being harvested already.")
        began = site.clock()
        state = await _state(site, source) or Harvest(integration_id=source.integration_id, tried_at=began)
        await _save(site, state, tried_at=began, error=_UNFINISHED)
        mark = deepcopy((state.report or {}).get("mark", {}))
        try:
            counts = dict(+await source.harvest(site, mark))
        except StacklaneError as error:
            await _save(site, state, error=storable(str(error)))
            raise
        await _save(site, state, harvested_at=began, error=None, report=counts | {"mark": mark})
    return counts


async def read_sources(site: Site, rests: dict[str, Any]) -> str:
    """A monitor, which fails for as long as any source does. Its progress says who has asked us to wait, until when."""
    async with site.database.transaction() as db:
        connectors = [await connect(db, site.keyring, each) for each in await list_integrations(db)]
    read, troubles = 0, []
    for source in (each for each in connectors if isinstance(each, Harvester)):
        key = str(source.integration_id)
        if key in rests and datetime.fromisoformat(rests[key]) <= site.clock():
            del rests[key]
        if key not in rests and _is_due(source, await _state(site, source), site.clock()):
            with suppress(StacklaneError):  # It is in the source's state, which is read below.
                try:
                    await read_source(site, source)
                    read += 1
                except SlowDown as error:
                    rests[key] = (site.clock() + error.wait).isoformat()
        if (state := await _state(site, source)) and state.error not in (None, _UNFINISHED):
            troubles.append(f"{source.name}: {state.error}")
    if troubles:
        raise RemoteFailure(" ".join(troubles))
    return f"Sources read: {read}."


def _is_due(source: Harvester, state: Harvest | None, now: datetime) -> bool:
    pause = min(source.every, _AFTER_A_FAILURE) if state and state.error else source.every
    return state is None or now >= state.tried_at + pause


async def _state(site: Site, source: Harvester) -> Harvest | None:
    async with site.database.transaction() as db:
        return await db.get(Harvest, source.integration_id)


async def _save(site: Site, state: Harvest, **changes: object) -> None:
    async with site.database.transaction() as db:
        db.add(state.sqlmodel_update(changes))
