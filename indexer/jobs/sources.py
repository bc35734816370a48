"""Jobs on all the records of one source or import. Each is one transaction, so it is done completely or not at all."""

from typing import Literal

from pydantic import Field

from core.catalog.sources import get_source, set_trust
from core.catalog.tables import DataSource
from core.catalog.works import lock_catalog
from core.editing.imports.tables import ImportState
from core.editing.imports.uploads import get_upload
from core.maintenance.schemas import Removal, SourceTrust
from core.maintenance.sources import remove_source
from core.maintenance.undo import check_undoable, undo_import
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
    """Remove a source with all its records and the copies that they brought. It fails if a copy is on loan."""

    kind: Literal["removal"] = "removal"

    async def plan(self, site: Site) -> list[Json]:
        async with site.database.transaction() as db:
            return [{"source": (await get_source(db, self.source)).id}]

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        async with site.database.transaction() as db:
            # By id: run again after a crash, it must spare a source that has since been imported under that name.
            source = await db.get(DataSource, chunk["source"])
            return _result(await remove_source(db, source.name, now=site.clock()) if source else None)


class UndoImport(JobKind):
    """Take back what one import added, and put back what it replaced. It fails if a copy is on loan."""

    kind: Literal["undo"] = "undo"
    import_id: int = Field(default=0, ge=0, lt=2**63)

    async def check(self, site: Site, db: Session) -> None:
        await check_undoable(db, await get_upload(db, None, self.import_id, now=site.clock()))

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        async with site.database.transaction() as db:
            await lock_catalog(db, bulk=True)
            # After a crash, or when it was asked for twice, there is nothing left to do.
            undone = (await get_upload(db, None, self.import_id, now=site.clock())).state is ImportState.UNDONE
            return _result(None if undone else await undo_import(db, self.import_id, now=site.clock()))


def _result(removal: Removal | None) -> ChunkResult:
    if removal is None:
        return ChunkResult({"records": 0})
    counts = removal.model_dump(include={"copies", "restored", "left"}) | {t.kind: t.count for t in removal.touched}
    told = [{"message": each.message} for each in removal.touched]
    return ChunkResult({"records": removal.records} | {name: count for name, count in counts.items() if count}, told)
