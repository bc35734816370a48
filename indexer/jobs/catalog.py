"""Jobs on the catalog and its index."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from core.browsing.snapshot import load_snapshot
from core.catalog.works import begin_cataloguing
from core.circulation.queue import regroup
from core.errors import InvalidInput
from core.libraries.collections import get_collection
from core.libraries.libraries import get_library
from core.query.parser import parse
from core.query.tree import Node
from core.search.filters import Scope
from core.search.finder import find_page
from core.search.paging import Cursor, Order
from core.search.queue import written_indexes
from core.site import Site
from core.storage import sql
from indexer import rebuild, verify
from indexer.drain import drain
from indexer.importing import import_all
from indexer.jobs.kind import ChunkResult, JobKind, Json, OnProgress
from indexer.sources import ImportOptions, reading_limits

CHUNK = 2000

_IN_COLLECTION = """
    SELECT DISTINCT m.work_id FROM holding h JOIN edition e ON e.id = h.edition_id
    JOIN work_identifier m USING (identifier_id) WHERE h.collection_id = %s ORDER BY 1
"""


class _OnWorks(JobKind):
    collection: str | None = None
    """Only the works of this collection."""
    query: str | None = None
    """Only the works that this query finds in the library."""
    library: str | None = None

    async def check(self, site: Site) -> None:
        async with site.database.transaction() as db:
            if self.collection:
                await get_collection(db, self.collection)
        await self._asked(site)

    async def plan(self, site: Site) -> list[Json]:
        async with site.database.transaction() as db:
            if self.collection:
                ids = await sql.column(db, _IN_COLLECTION, [(await get_collection(db, self.collection)).id])
            else:
                ids = await sql.column(db, "SELECT id FROM work WHERE presentation IS NOT NULL ORDER BY id")
        if self.query:
            ids = sorted((await self._matching(site)).intersection(ids))
        return [{"works": ids[start : start + CHUNK]} for start in range(0, len(ids), CHUNK)]

    async def _asked(self, site: Site) -> tuple[Node, Scope]:
        async with site.database.transaction() as db:
            catalog = (await load_snapshot(db)).catalog(self.library)
        query = parse(self.query or "", catalog.names, max_length=site.settings.max_saved_query_characters)
        return query.root, Scope(catalog.collections, site.clock(), catalog.names)

    async def _matching(self, site: Site) -> set[int]:
        node, scope = await self._asked(site)
        found: set[int] = set()
        start: Cursor | int | None = 0
        while start is not None:
            page = await find_page(site.engine, node, scope, Order.ADDED, size=CHUNK, start=start)
            found.update(card.id for card in page.cards)
            start = page.next
        return found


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
            await begin_cataloguing(db, bulk=True)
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

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        async with site.database.transaction() as db:
            await begin_cataloguing(db, bulk=True)
            statement = "SELECT identifier_id FROM work_identifier WHERE work_id = ANY(%s::bigint[])"
            await regroup(db, await sql.column(db, statement, [sql.ids(chunk["works"])]), now=site.clock())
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


class Import(JobKind):
    """Load files or feeds. Each is a chunk, and one that is stopped passes quickly over what it has loaded."""

    kind: Literal["import"] = "import"
    locations: list[str] = Field(min_length=1, max_length=1000)
    source: str | None = None
    collection: str | None = None
    library: str | None = None
    format: str | None = None
    encoding: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    copies: int | None = Field(default=None, ge=0, le=10_000)
    open_access: bool = False
    metadata_only: bool = False

    def options(self, site: Site) -> ImportOptions:
        how = self.model_dump(include={"source", "format", "encoding", "columns"})
        terms = self.model_dump(include={"collection", "library", "copies", "open_access", "metadata_only"})
        return ImportOptions(reading=replace(reading_limits(site.settings), **how), **terms)

    async def check(self, site: Site) -> None:
        self.options(site)
        async with site.database.transaction() as db:
            await get_library(db, self.library)

    async def plan(self, site: Site) -> list[Json]:
        return [{"location": location} for location in self.locations]

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        report = await import_all(
            site, [chunk["location"]], self.options(site), lambda _, share, __: on_progress(share)
        )
        if report.unreadable:
            raise InvalidInput(report.problems[-1].message)
        problems = [{"position": each.position, "message": each.message} for each in report.problems]
        return ChunkResult(report.counts, problems)
