"""An import: loading records, and indexing them meanwhile."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Sequence

from core.bibliographic.formats.reading import Reading
from core.bibliographic.formats.records import ReadOptions
from core.editing.imports.loading import ImportReport, Loader, OnProgress
from core.editing.imports.locations import ImportOptions, readings
from core.libraries.libraries import get_library
from core.platform.concurrency import gather
from core.platform.storage import sql
from core.site import Site
from indexer.drain import BATCH, catch_up, drain_batch

_RECORDS_WORTH_ANALYSING = 5000


Opener = Callable[[ReadOptions], AsyncGenerator[Reading]]
"""Opens a location that is neither a path nor a trusted URL, such as an upload."""


async def import_all(
    site: Site,
    locations: Sequence[str],
    options: ImportOptions,
    on_progress: OnProgress = lambda *_: None,
    opener: Opener | None = None,
) -> ImportReport:
    """Load each location in turn, and return when the records can be searched."""
    async with site.database.transaction() as db:
        await get_library(db, options.library)
    report = ImportReport()
    loaded = asyncio.Event()

    async def load() -> None:
        for location in locations:
            pages = opener(options.reading) if opener else readings(location, options.reading, site.settings)
            await Loader(site, location, options, report, on_progress).run(pages)
        loaded.set()

    async def index_meanwhile() -> None:
        while not loaded.is_set():
            if await drain_batch(site, edits=False) < BATCH // 2:
                await asyncio.sleep(0.1)

    await gather(load(), index_meanwhile())
    await gather(catch_up(site), _analyse(site, report))
    return report


async def _analyse(site: Site, report: ImportReport) -> None:
    """Update the planner's statistics after a large import, or it would treat the tables as still small."""
    if report.counts["created"] >= _RECORDS_WORTH_ANALYSING:
        async with site.database.transaction() as db:
            await sql.execute(db, "SET LOCAL default_statistics_target = 10; ANALYZE (SKIP_LOCKED)")
