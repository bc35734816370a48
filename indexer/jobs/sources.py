"""Jobs on all that one source has said. Each is one transaction, so it is done wholly or not at all."""

from typing import Literal

from pydantic import Field

from core.catalog.sources import get_source, set_trust
from core.catalog.tables import STAFF_TRUST
from core.maintenance.sources import remove_source
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.site import Site
from indexer.jobs.kind import ChunkResult, JobKind, Json, OnProgress


class OnSource(JobKind):
    source: str

    async def check(self, site: Site, db: Session) -> None:
        await get_source(db, self.source)


class TrustSource(OnSource):
    """Change how far a source is trusted, and present its books again."""

    kind: Literal["trust"] = "trust"
    trust: int = Field(ge=0, le=STAFF_TRUST - 1)

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        async with site.database.transaction() as db:
            await set_trust(db, self.source, self.trust, now=site.clock())
        return ChunkResult({})


class RemoveSource(OnSource):
    """Take back all that a source said, and its copies. It fails if one of them is on loan."""

    kind: Literal["removal"] = "removal"

    async def plan(self, site: Site) -> list[Json]:
        async with site.database.transaction() as db:
            return [{"source": (await get_source(db, self.source)).id}]

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        async with site.database.transaction() as db:
            # By id: run again after a crash, it must spare a source that has since been imported under that name.
            names = await sql.column(db, "SELECT name FROM data_source WHERE id = %s", [chunk["source"]])
            return ChunkResult({"records": await remove_source(db, names[0], now=site.clock()) if names else 0})
