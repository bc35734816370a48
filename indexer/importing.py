"""An import: loading records, and indexing them meanwhile."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence

from sqlmodel import func, select

from core.catalog.works import lock_catalog
from core.editing.imports.history import add_import, lock_name, note_progress, note_start
from core.editing.imports.loading import Loader, OnProgress
from core.editing.imports.locations import ImportOptions, Problem, readings
from core.editing.imports.report import ImportReport
from core.editing.imports.schemas import ImportTerms
from core.editing.imports.screening import Screen
from core.editing.imports.tables import Upload
from core.editing.imports.upload_files import upload_readings
from core.libraries.libraries import get_library
from core.maintenance.undo import take_back
from core.metadata.tables import ImportBatch
from core.platform.concurrency import gather
from core.platform.errors import Conflict
from core.platform.jobs.monitors import try_advisory_lock
from core.platform.storage import sql
from core.site import Site
from indexer.drain import BATCH, catch_up, drain_batch

_RECORDS_WORTH_ANALYSING = 5000


async def import_all(
    site: Site,
    locations: Sequence[str],
    options: ImportOptions,
    on_progress: OnProgress = lambda *_: None,
    *,
    job_id: int | None = None,
) -> ImportReport:
    """Load each location in turn, as an import of its own, and return when the records can be searched."""
    async with site.database.transaction() as db:
        await get_library(db, options.library)

    async def load(report: ImportReport) -> None:
        for location in locations:
            upload = await add_import(site, location, options.library, job_id)
            report.include(await _run(site, upload, location, options, on_progress))

    return await _indexing_meanwhile(site, load)


async def import_upload(site: Site, upload: Upload, options: ImportOptions, on_progress: OnProgress) -> ImportReport:
    """Load what staff uploaded. If it was imported before, this run takes the place of that one."""

    async def load(report: ImportReport) -> None:
        if upload.terms is not None and _destination(ImportTerms(**upload.terms)) != _destination(
            ImportTerms.of(options)
        ):
            # Beforehand, or the earlier run's copies would keep their barcodes from this one's.
            async with site.database.transaction() as db:
                await lock_catalog(db, bulk=True)
                await take_back(db, upload, site.clock())
                (await db.get_one(Upload, upload.id)).sources = []
        report.include(await _run(site, upload, upload.name, options, on_progress))

    return await _indexing_meanwhile(site, load)


def _destination(terms: ImportTerms) -> tuple[object, ...]:
    """Return the terms that decide where records go, and which column is their id."""
    source = (terms.source or "").lower()
    return source, (terms.collection or "").lower(), terms.metadata_only, terms.columns.get("id")


async def _run(
    site: Site, upload: Upload, location: str, options: ImportOptions, on_progress: OnProgress
) -> ImportReport:
    async with try_advisory_lock(site.database, lock_name(upload.id)):
        async with site.database.transaction() as db:
            upload = await note_start(db, upload.id, options, site.clock())
            last_turn = await db.scalar(select(func.max(ImportBatch.turn)).filter_by(upload_id=upload.id))
        screen = await Screen.of(options, site.database, upload.fingerprint, site.clock())
        if upload.digest:
            pages = upload_readings(site, upload, options.reading)
        else:
            pages = readings(location, options.reading, site.settings)
        report = await Loader(site, location, upload.id, screen, on_progress).run(pages)
        if last_turn and upload.digest and not upload.url and not report.unreadable:
            await _drop_leftovers(site, upload.id, last_turn, report)
        if (
            screen.earlier_id not in (None, upload.id)
            and not report.unreadable
            and (left := screen.own.keys() - screen.listed)
        ):
            message = (
                f"Import {screen.earlier_id} loaded this same file under another source or other ids, and its records "
                f"({len(left):,}) are still there beside these. If this one takes its place, undo that one, and then "
                "import this file again for any copies whose barcodes were taken."
            )
            report.note(Problem(location, 0, message, "warning"))
        async with site.database.transaction() as db:
            await note_progress(db, upload.id, report, ended=True)
            report.imports = [upload.id] if report.read or not report.unreadable else []
    return report


async def _drop_leftovers(site: Site, upload_id: int, last_turn: int, report: ImportReport) -> None:
    """Take back what an earlier run made of the file and this one does not, such as a heading read as a book."""
    try:
        async with site.database.transaction() as db:
            await lock_catalog(db, bulk=True)
            upload = await db.get_one(Upload, upload_id)
            removal = await take_back(db, upload, site.clock(), before_turn=last_turn + 1)
    except Conflict as error:
        messages = [f"What the earlier run loaded and this one does not is still there. {error}"]
    else:
        removed = f"Records of the earlier run that this one does not give were removed ({removal.records:,})."
        messages = [removed] * bool(removal.records) + [each.message for each in removal.touched]
    for message in messages:
        report.note(Problem("", 0, message, "warning"))


async def _indexing_meanwhile(site: Site, load: Callable[[ImportReport], Awaitable[None]]) -> ImportReport:
    report, loaded = ImportReport(), asyncio.Event()

    async def load_all() -> None:
        await load(report)
        loaded.set()

    async def index() -> None:
        while not loaded.is_set():
            if await drain_batch(site, edits=False) < BATCH // 2:
                await asyncio.sleep(0.1)

    await gather(load_all(), index())
    await gather(catch_up(site), _analyse(site, report))
    return report


async def _analyse(site: Site, report: ImportReport) -> None:
    """Update the planner's statistics after a large import, or it would treat the tables as still small."""
    if report.counts["created"] >= _RECORDS_WORTH_ANALYSING:
        async with site.database.transaction() as db:
            await sql.execute(db, "SET LOCAL default_statistics_target = 10; ANALYZE (SKIP_LOCKED)")
