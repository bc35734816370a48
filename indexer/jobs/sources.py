"""Jobs on all the records of one source. Each is one transaction, so it is done completely or not at all."""

from typing import Literal

from core.catalog.sources import get_source, set_trust
from core.catalog.tables import DataSource
from core.maintenance.schemas import SourceTrust
from core.maintenance.sources import remove_source
from core.platform.storage.database import Session
from core.site import Site
from indexer.jobs.kind import ChunkResult, JobKind, Json, OnProgress


class OnSource(JobKind):
    source: str

    async def check(self, site: Site, db: Session) -> None:
        await get_source(db, self.source)


class TrustSource(OnSource, SourceTrust):
    """Change how far a source is trusted, and present its books again."""

    kind: Literal["trust"] = "trust"

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        async with site.database.transaction() as db:
            await set_trust(db, self.source, self.trust, now=site.clock())
        return ChunkResult({})


class RemoveSource(OnSource):
    """Remove a source with all its records and copies. It fails if a copy is on loan."""

    kind: Literal["removal"] = "removal"

    async def plan(self, site: Site) -> list[Json]:
        async with site.database.transaction() as db:
            return [{"source": (await get_source(db, self.source)).id}]

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        async with site.database.transaction() as db:
            # By id: run again after a crash, it must spare a source that has since been imported under that name.
            source = await db.get(DataSource, chunk["source"])
            return ChunkResult({"records": await remove_source(db, source.name, now=site.clock()) if source else 0})
