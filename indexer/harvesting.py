"""Harvesting distributors' feeds, when they are due or when asked to."""

from datetime import datetime, timedelta
from typing import Any

from sqlmodel import col, select

from core.cataloguing.text import storable
from core.configuration.integrations import connect, get_integration, list_integrations
from core.configuration.protocols import Goal, RemoteFailure
from core.configuration.tables import ExternalIntegration
from core.errors import Conflict, InvalidInput, StacklaneError
from core.integrations.opds.distributor import OpdsDistributor
from core.integrations.opds.harvest import Pass
from core.integrations.tables import Harvest
from core.jobs.monitors import turn
from core.licensing.tables import Collection
from core.site import Site
from core.storage import sql
from core.storage.database import Session

_AFTER_A_FAILURE = timedelta(minutes=15)


async def harvest(site: Site, name: str) -> dict[str, Any]:
    """Gives the report. After a failure the pages that were read are kept, the mark stays, and nothing is withdrawn."""
    async with site.database.transaction() as db:
        integration, distributor = await _distributor(site, db, name)
    async with turn(site.database, f"harvest {integration.id}") as ours:
        if not ours:
            raise Conflict(f"“{integration.name}” is being harvested already.")
        async with site.database.transaction() as db:
            collection = await db.get_one(Collection, integration.collection_id)
            first = Harvest(integration_id=integration.id, tried_at=site.clock())
            state = await db.get(Harvest, integration.id) or first
            state.tried_at, state.error = site.clock(), "It is running, or was cut short."
            db.add(state)
        reading = Pass(site, distributor, collection)
        try:
            state.missing = await reading.run(state.missing or [])
            state.harvested_at, state.report, state.error = state.tried_at, reading.report, None
        except StacklaneError as error:
            state.error = storable(str(error))
            raise
        finally:
            async with site.database.transaction() as db:
                db.add(state)
    return reading.report


async def harvest_soon(site: Site, db: Session, name: str) -> None:
    """The worker begins within a minute."""
    integration, _ = await _distributor(site, db, name)
    statement = "UPDATE harvest SET tried_at = %s WHERE integration_id = %s"
    await sql.execute(db, statement, [site.clock() - timedelta(days=366), integration.id])


async def harvest_what_is_due(site: Site, _: dict[str, Any]) -> str:
    """One distributor's failure does not hold up the next."""
    async with site.database.transaction() as db:
        names = [each.name for each in await list_integrations(db) if each.goal == Goal.LICENSES]
    done, failures = 0, []
    for name in names:
        try:
            if await _is_due(site, name, site.clock()):
                await harvest(site, name)
                done += 1
        except Conflict:
            continue
        except StacklaneError as error:
            failures.append(f"{name}: {error}")
    if failures:
        raise RemoteFailure(" ".join(failures))
    return f"Feeds harvested: {done}."


async def describe_harvests(db: Session) -> list[dict[str, Any]]:
    statement = select(ExternalIntegration, Harvest).outerjoin(Harvest).where(ExternalIntegration.goal == Goal.LICENSES)
    return [
        {"name": integration.name} | {told: getattr(state, told, None) for told in ("harvested_at", "error", "report")}
        for integration, state in await db.exec(statement.order_by(col(ExternalIntegration.id)))
    ]


async def _distributor(site: Site, db: Session, name: str) -> tuple[ExternalIntegration, OpdsDistributor]:
    integration = await get_integration(db, name)
    distributor = await connect(db, site.keyring, integration)
    if not isinstance(distributor, OpdsDistributor):
        raise InvalidInput(f"“{integration.name}” has no feed to harvest.")
    return integration, distributor


async def _is_due(site: Site, name: str, now: datetime) -> bool:
    async with site.database.transaction() as db:
        integration = await get_integration(db, name)
        distributor, state = await connect(db, site.keyring, integration), await db.get(Harvest, integration.id)
    if not isinstance(distributor, OpdsDistributor):
        return False
    every = timedelta(minutes=distributor.options.harvest_minutes)
    return state is None or now >= state.tried_at + (min(every, _AFTER_A_FAILURE) if state.error else every)
