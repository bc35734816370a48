"""Harvesting now, whether or not it is due."""

from typing import Literal

from core.circulation.distributors import integration_of
from core.libraries.collections import get_collection
from core.libraries.configuration.integrations import get_integration
from core.libraries.configuration.tables import ExternalIntegration
from core.platform.errors import InvalidInput
from core.platform.storage.database import Session
from core.site import Site
from indexer.harvesting import harvest, source_named
from indexer.jobs.kind import ChunkResult, JobKind, Json, OnProgress


class Harvest(JobKind):
    """Read a collection's source, or another that is read on a schedule."""

    kind: Literal["harvest"] = "harvest"
    collection: str | None = None
    integration: str | None = None
    """In place of a collection."""

    async def check(self, site: Site, db: Session) -> None:
        await source_named(site, db, (await self._integration(db)).name)

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        async with site.database.transaction() as db:
            name = (await self._integration(db)).name
        counts = await harvest(site, name)
        problems = [{"position": place, "message": each} for place, each in enumerate(counts.pop("problems"), 1)]
        return ChunkResult(counts, problems)

    async def _integration(self, db: Session) -> ExternalIntegration:
        if self.integration and not self.collection:
            return await get_integration(db, self.integration)
        if self.integration or not self.collection:
            raise InvalidInput("Name either a collection or an integration to harvest.")
        collection = await get_collection(db, self.collection)
        if (supplier := await integration_of(db, collection.id)) is None:
            raise InvalidInput(f"No integration supplies “{collection.name}”, so there is nothing to harvest.")
        return await db.get_one(ExternalIntegration, supplier)
