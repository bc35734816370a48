"""Jobs on the catalog and its index."""

from dataclasses import replace
from typing import Literal
from uuid import uuid4

from pydantic import Field
from sqlmodel import col, select

from core.catalog.tables import Edition, Holding, Work, WorkIdentifier
from core.catalog.vocabularies.tables import VocabularyType
from core.catalog.vocabularies.terms import checked_terms
from core.catalog.works import lock_catalog
from core.circulation.queue import regroup
from core.editing.bulk import tag_works
from core.editing.imports.schemas import ImportTerms
from core.editing.imports.tables import Upload
from core.editing.imports.upload_files import keep_for_import, stored_digest
from core.editing.imports.uploads import get_upload
from core.editing.selection import Among, Selection
from core.libraries.collections import get_collection
from core.libraries.libraries import get_library
from core.platform.errors import InvalidInput
from core.platform.jobs.tables import JobChunk
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.query.parser import parse
from core.search.filters import Scope
from core.search.queue import written_indexes
from core.search.snapshot import load_snapshot
from core.site import Site
from indexer import rebuild, verify
from indexer.drain import drain
from indexer.importing import import_all, import_upload
from indexer.jobs.kind import ChunkResult, JobKind, Json, OnProgress

CHUNK = 2000


class _OnWorks(JobKind):
    collection: str | None = None
    """Only the works of this collection."""
    query: str | None = None
    """Only the works that this query finds in the library."""
    library: str | None = None

    async def check(self, site: Site, db: Session) -> None:
        if self.collection:
            await get_collection(db, self.collection)
        await self._selection(site, db)

    async def plan(self, site: Site) -> list[Json]:
        async with site.database.transaction() as db:
            works = select(Work.id).where(col(Work.presentation).is_not(None))
            if self.collection:
                collection = await get_collection(db, self.collection)
                held = select(Edition.identifier_id).join(Holding).where(Holding.collection_id == collection.id)
                works = select(WorkIdentifier.work_id).where(col(WorkIdentifier.identifier_id).in_(held)).distinct()
            ids = sorted(await db.exec(works))
            selection = await self._selection(site, db) if self._needs_search else None
        if selection:
            ids = sorted(set(await selection.ids()).intersection(ids))
        return [{"works": ids[start : start + CHUNK]} for start in range(0, len(ids), CHUNK)]

    @property
    def _needs_search(self) -> bool:
        return bool(self.query)

    async def _selection(self, site: Site, db: Session) -> Selection:
        catalog = (await load_snapshot(db)).catalog(self.library)
        query = parse(self.query or "", catalog.names, max_length=site.settings.max_saved_query_characters)
        scope = Scope(catalog.collections, site.clock(), catalog.names, suppressed=catalog.suppressed)
        return Selection(site.engine, scope, query)


class Reindex(_OnWorks):
    """Build a new index and switch to it. With a collection or a query, write those works again in the live one."""

    kind: Literal["reindex"] = "reindex"

    @property
    def _is_whole(self) -> bool:
        return not (self.collection or self.query)

    async def plan(self, site: Site) -> list[Json]:
        return [{"index": await rebuild.start_rebuild(site)}] if self._is_whole else await super().plan(site)

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        if self._is_whole:
            async with site.database.transaction() as db:
                planned = chunk["index"] in (index.name for index in (await written_indexes(db)).values())
            # The index is gone if the job was cancelled, and is now tried again.
            name = chunk["index"] if planned else await rebuild.start_rebuild(site)
            await rebuild.await_rebuild(site, name, lambda left, total: on_progress(1 - left / total))
            return ChunkResult({"indexes": 1})
        async with site.database.transaction() as db:
            await lock_catalog(db, bulk=True)
            statement = "UPDATE work SET version = version + 1 WHERE id = ANY(%s::bigint[])"
            await sql.execute(db, statement, [sql.ids(chunk["works"])])
        await drain(site)
        return ChunkResult({"works": len(chunk["works"])})

    async def abandon(self, site: Site) -> None:
        if self._is_whole:
            await rebuild.abandon_rebuild(site)


class Reclassify(_OnWorks):
    """Group, present and classify works again by today's rules. Only those that come out differently are changed."""

    kind: Literal["reclassify"] = "reclassify"
    tag: str | None = None
    """Give this tag of the vocabulary to the library's works that the query finds."""
    untag: bool = False
    """Take the tag off them instead."""
    among: Among = Among.ALL
    """Whether the query finds what the library shows, what it suppresses, or both."""

    @property
    def _needs_search(self) -> bool:
        return bool(self.query or self.tag or self.among is not Among.ALL)

    async def _selection(self, site: Site, db: Session) -> Selection:
        return replace(await super()._selection(site, db), among=self.among)

    async def check(self, site: Site, db: Session) -> None:
        await super().check(site, db)
        if self.tag is not None:
            await checked_terms(db, VocabularyType.TAG, [self.tag])

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        async with site.database.transaction() as db:
            if self.tag:
                await tag_works(db, chunk["works"], self.tag, tagged=not self.untag, now=site.clock())
            else:
                await lock_catalog(db, bulk=True)
                statement = "SELECT identifier_id FROM work_identifier WHERE work_id = ANY(%s::bigint[])"
                await regroup(db, await sql.fetch_all(db, int, statement, [sql.ids(chunk["works"])]), now=site.clock())
        return ChunkResult({"works": len(chunk["works"])})


class Verify(JobKind):
    """Compare every work with its document in the index."""

    kind: Literal["verify"] = "verify"
    repair: bool = False

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        repaired = await verify.repair_live_index(site) if self.repair else 0
        found = await verify.verify_live_index(site)
        rejected = [{"work": work_id, "message": why} for work_id, why in found.rejected.items()]
        return ChunkResult(found.counts | {"repaired": repaired}, rejected)


class Import(JobKind, ImportTerms):
    """Load files or feeds. Each is a chunk. One that is resumed skips quickly over what it has loaded."""

    kind: Literal["import"] = "import"
    locations: list[str] = Field(default_factory=list, max_length=1000)
    upload: int | None = Field(default=None, ge=1, lt=2**63)
    """In place of locations, the id of an upload to `/imports`."""
    library: str | None = None

    async def check(self, site: Site, db: Session) -> None:
        if bool(self.locations) == bool(self.upload):
            raise InvalidInput("An import needs either locations or an upload.")
        self.options(site.settings, self.library)
        await get_library(db, self.library)
        # A URL is fetched again, so only a file needs to be still here.
        if (upload := await self._upload(site, db)) and stored_digest(upload) and upload.url is None:
            await keep_for_import(site, db, upload)

    async def plan(self, site: Site) -> list[Json]:
        # The key tells a chunk from any other job's, so that one which is resumed goes on as the same import.
        return [{"location": location, "key": uuid4().hex} for location in self.locations] or [{}]

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        async with site.database.transaction() as db:
            upload = await self._upload(site, db)
        options = self.options(site.settings, self.library)
        if upload:
            report = await import_upload(site, upload, options, lambda _, share, __: on_progress(share))
        else:
            async with site.database.transaction() as db:
                job_id = await db.scalar(select(JobChunk.job_id).where(JobChunk.payload == chunk))
            locations = [chunk["location"]]
            report = await import_all(site, locations, options, lambda _, share, __: on_progress(share), job_id=job_id)
        if report.unreadable:
            raise InvalidInput(report.problems[-1].message, advice=report.problems[-1].advice)
        problems = [
            {"position": each.position, "message": each.message, "title": each.title} for each in report.problems
        ]
        return ChunkResult(report.counts, problems)

    async def _upload(self, site: Site, db: Session) -> Upload | None:
        if self.upload is None:
            return None
        return await get_upload(db, (await get_library(db, self.library)).id, self.upload, now=site.clock())
