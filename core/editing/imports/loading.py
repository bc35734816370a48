"""Loading files. Each batch is a transaction, so an import that is stopped leaves whole records, and can be undone."""

import asyncio
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing

import psycopg

from core.bibliographic.formats.reading import Reading
from core.bibliographic.formats.records import Failed, Skipped
from core.bibliographic.rights import is_open_access
from core.catalog.works import lock_catalog
from core.circulation.sharing import following_reach
from core.editing.imports.batches import Batch, Entry, next_batch
from core.editing.imports.history import note_progress
from core.editing.imports.locations import Problem
from core.editing.imports.report import ImportReport
from core.editing.imports.screening import Screen, Screened
from core.libraries.collections import ensure_collection, find_collection
from core.libraries.libraries import checked_name
from core.libraries.tables import Collection
from core.metadata.apply import apply_authorities, apply_changes
from core.metadata.journal import Journal
from core.metadata.lending import formats_of
from core.platform.errors import InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.site import Site

_BATCH_RECORDS = 500
"""An edit waits for the current batch, so one should take under a second."""
_NOTE_SOURCES = """
    UPDATE upload SET sources = ARRAY(
        SELECT unnest(sources)
        UNION SELECT name FROM data_source WHERE lower(name) IN (SELECT lower(unnest(%s::text[]))))
    WHERE id = %s
"""

OnProgress = Callable[[str, float, ImportReport], None]
"""Gets the file, the share of it that has been read, and the counts so far."""


class Loader:
    """Loads one file or URL, as the import `upload_id`."""

    def __init__(self, site: Site, location: str, upload_id: int, screen: Screen, on_progress: OnProgress) -> None:
        self._site, self._location, self._upload_id = site, location, upload_id
        self._screen, self._options, self._on_progress = screen, screen.options, on_progress
        self._report = ImportReport()
        self._collection: Collection | None = None
        self._earlier_pages = 0

    async def run(self, pages: AsyncGenerator[Reading]) -> ImportReport:
        try:
            async with aclosing(pages):
                if self._options.collection:
                    checked_name("collection", self._options.collection)
                async for reading in pages:
                    await self._load(reading)
                    self._earlier_pages = self._report.read
        except (InvalidInput, OSError) as error:
            self._report.unreadable += 1
            self._report.note(Problem(self._location, 0, str(error), "failed", getattr(error, "advice", "")))
        return self._report

    async def _load(self, reading: Reading) -> None:
        outcomes = await self._screen.outcomes(reading)
        batch = await asyncio.to_thread(next_batch, outcomes, self._options, _BATCH_RECORDS)
        while not batch.last:
            ahead = asyncio.ensure_future(asyncio.to_thread(next_batch, outcomes, self._options, _BATCH_RECORDS))
            try:
                await self._store(batch)
            finally:
                # The reading cannot be closed while a thread is in it.
                batch = await asyncio.shield(ahead)
            self._on_progress(self._location, reading.fraction, self._report)
        await self._store(batch)
        self._on_progress(self._location, reading.fraction, self._report)
        if batch.error:
            raise batch.error

    async def _store(self, batch: Batch) -> None:
        for refused in batch.refused:
            self._refuse(refused)
        if batch.entries:
            await self._store_records(batch.entries)
        if batch.authorities:
            source, people = batch.authorities[0].data_source, [each.contributor for each in batch.authorities]
            async with self._site.database.transaction() as db:
                await lock_catalog(db, bulk=True)
                effects = await apply_authorities(db, source, people, now=self._site.clock())
                await sql.execute(db, _NOTE_SOURCES, [[source], self._upload_id])
            self._report.counts.update(effect.value for effect in effects)
        async with self._site.database.transaction() as db:
            await note_progress(db, self._upload_id, self._report)

    async def _store_records(self, entries: list[Entry]) -> None:
        try:
            async with self._site.database.transaction() as db:
                await lock_catalog(db, bulk=True)
                found = await self._screen.check(db, [each.fresh() for each in entries])
                collection = await self._write(db, found)
        except (psycopg.DataError, psycopg.IntegrityError, InvalidInput) as error:
            # Halving the batch finds the one record at fault, and loads the others.
            if len(entries) == 1:
                message = f"It could not be stored: {str(error).splitlines()[0]}"
                self._refuse(Failed(entries[0].position, message, entries[0].change.record.title))
            else:
                await self._store_records(entries[: len(entries) // 2])
                await self._store_records(entries[len(entries) // 2 :])
            return
        if collection and found.accepted:
            self._collection, self._report.collections = collection, [collection.name]
        for refused in found.refused:
            self._refuse(refused)
        for entry in sorted(found.accepted + found.known, key=lambda each: each.position):
            self._count(entry)

    async def _write(self, db: Session, found: Screened) -> Collection | None:
        """Store a batch's records with its journal, and return the collection that they are in."""
        if not (listed := [*found.accepted, *(each for each in found.known if each.change.edition_id)]):
            return None
        collection, journal, site = self._collection, Journal(), self._site
        if collection is None and not self._options.metadata_only:
            name, library = self._options.collection or listed[0].change.record.data_source[:200], self._options.library
            async with following_reach(db, site.clock()):
                collection = await (
                    ensure_collection(db, name, library=library) if found.accepted else find_collection(db, name)
                )
        changes, since = [each.change for each in found.accepted], self._screen.since
        await apply_changes(
            db,
            changes,
            now=site.clock(),
            collection=collection,
            files=site.files,
            since=since,
            journal=journal,
            library=self._options.library,
        )
        editions = [(each.change.edition_id, each.position) for each in listed]
        await journal.save(db, self._upload_id, collection.id if collection else None, editions)
        await sql.execute(
            db, _NOTE_SOURCES, [list({each.change.record.data_source for each in listed}), self._upload_id]
        )
        return collection

    def _count(self, entry: Entry) -> None:
        report, change = self._report, entry.change
        report.counts[change.effect.value] += 1
        self._screen.listed.add(change.edition_id)
        if self._collection and (formats := formats_of(change.record)):
            report.in_copyright += not any(is_open_access(each.rights_uri) for each in formats)
        for warning in change.warnings:
            position = self._earlier_pages + entry.position
            report.note(Problem(self._location, position, warning, "warning", title=change.record.title))

    def _refuse(self, refused: Skipped | Failed) -> None:
        problem = Problem.of(self._location, refused)
        self._report.counts[problem.kind] += 1
        self._report.note(problem._replace(position=self._earlier_pages + problem.position))
