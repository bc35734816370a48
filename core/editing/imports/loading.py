"""Loading files. Each batch is a transaction, so an import that is stopped leaves whole records."""

import asyncio
from collections import Counter
from collections.abc import AsyncGenerator, Callable, Iterator
from contextlib import aclosing
from dataclasses import dataclass, field, replace
from datetime import datetime

import psycopg

from core.bibliographic.formats.reading import Reading
from core.bibliographic.formats.records import Authority, Failed, Outcome, Record, Skipped
from core.bibliographic.rights import is_open_access
from core.catalog.works import lock_catalog
from core.editing.imports.locations import ImportOptions, Problem
from core.libraries.collections import ensure_collection
from core.libraries.tables import Collection
from core.metadata.apply import apply_authorities, apply_changes
from core.metadata.changes import Change, prepare
from core.metadata.lending import formats_of
from core.platform.errors import InvalidInput
from core.site import Site

COUNTS = ("created", "updated", "unchanged", "skipped", "failed")

_BATCH_RECORDS = 500
"""An edit waits for the current batch, so one should take under a second."""
_BATCH_BYTES = 32 * 1024 * 1024
_MOST_LISTED = 10_000


@dataclass(slots=True)
class ImportReport:
    counts: Counter[str] = field(default_factory=Counter)
    """The number of records with each outcome in `COUNTS`."""
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    """Remarks on records that were loaded anyway."""
    collections: list[str] = field(default_factory=list)
    in_copyright: int = 0
    """Books with a download that is lent to signed-in patrons, because nothing shows that it is free."""
    unreadable: int = 0
    """Files that could not be read to their end."""

    @property
    def read(self) -> int:
        return self.counts.total()

    @property
    def succeeded(self) -> bool:
        return not self.counts["failed"] and not self.unreadable


@dataclass(slots=True)
class _Batch:
    changes: list[tuple[int, Change]] = field(default_factory=list)
    authorities: list[Authority] = field(default_factory=list)
    refused: list[Skipped | Failed] = field(default_factory=list)
    last: bool = False
    error: InvalidInput | OSError | None = None


OnProgress = Callable[[str, float, ImportReport], None]
"""Gets the file, the share of it that has been read, and the counts so far."""


def _next_batch(outcomes: Iterator[Outcome], options: ImportOptions) -> _Batch:
    """Read and prepare a batch. This needs no database, and runs in a thread while the batch before is stored."""
    batch, weight = _Batch(), 0
    try:
        for count, outcome in enumerate(outcomes, 1):
            if isinstance(outcome, Record):
                weight += len(outcome.metadata.marc or "") + sum(len(k.content or "") for k in outcome.metadata.links)
                _add_record(batch, outcome, options)
            elif isinstance(outcome, Authority):
                batch.authorities.append(outcome)
            else:
                batch.refused.append(outcome)
            if count == _BATCH_RECORDS or weight > _BATCH_BYTES:
                return batch
    except (InvalidInput, OSError) as error:
        batch.error = error
    batch.last = True
    return batch


def _add_record(batch: _Batch, record: Record, options: ImportOptions) -> None:
    try:
        change = prepare(options.applied_to(record.metadata), record.policy)
    except InvalidInput as error:
        batch.refused.append(Failed(record.position, str(error)))
    else:
        change.warnings[:0] = record.warnings
        batch.changes.append((record.position, change))


class Loader:
    """Loads one file or URL, and adds its outcomes to a report."""

    def __init__(
        self, site: Site, location: str, options: ImportOptions, report: ImportReport, on_progress: OnProgress
    ) -> None:
        self._site, self._location, self._options = site, location, options
        self._report, self._on_progress = report, on_progress
        self._started: datetime = site.clock()
        self._collection: Collection | None = None
        self._earlier_pages = 0

    async def run(self, pages: AsyncGenerator[Reading]) -> None:
        before = self._report.read
        try:
            async with aclosing(pages):
                async for reading in pages:
                    await self._load(reading)
                    self._earlier_pages = self._report.read - before
        except (InvalidInput, OSError) as error:
            self._report.unreadable += 1
            self._report.problems.append(Problem(self._location, 0, str(error), "failed", getattr(error, "advice", "")))

    async def _load(self, reading: Reading) -> None:
        outcomes = iter(reading)
        batch = await asyncio.to_thread(_next_batch, outcomes, self._options)
        while not batch.last:
            ahead = asyncio.ensure_future(asyncio.to_thread(_next_batch, outcomes, self._options))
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

    async def _store(self, batch: _Batch) -> None:
        for refused in batch.refused:
            self._refuse(refused)
        if batch.changes:
            await self._store_records(batch.changes)
        if batch.authorities:
            people = [authority.contributor for authority in batch.authorities]
            async with self._site.database.transaction() as db:
                await lock_catalog(db, bulk=True)
                effects = await apply_authorities(db, batch.authorities[0].data_source, people, now=self._site.clock())
            self._report.counts.update(effect.value for effect in effects)

    async def _store_records(self, records: list[tuple[int, Change]]) -> None:
        collection = await self._collection_for(records[0][1])
        # Copies, so that a second try starts from what was read.
        changes = [replace(change, warnings=list(change.warnings)) for _, change in records]
        try:
            async with self._site.database.transaction() as db:
                await lock_catalog(db, bulk=True)
                now, files = self._site.clock(), self._site.files
                await apply_changes(db, changes, now=now, collection=collection, files=files, since=self._started)
        except (psycopg.DataError, psycopg.IntegrityError, InvalidInput) as error:
            # Halving the batch finds the one record at fault, and loads the others.
            if len(records) == 1:
                self._refuse(Failed(records[0][0], f"It could not be stored: {str(error).splitlines()[0]}"))
            else:
                await self._store_records(records[: len(records) // 2])
                await self._store_records(records[len(records) // 2 :])
            return
        for (position, _), change in zip(records, changes, strict=True):
            self._count(position, change)

    async def _collection_for(self, first: Change) -> Collection | None:
        if self._collection is None and not self._options.metadata_only:
            async with self._site.database.transaction() as db:
                name = self._options.collection or first.record.data_source[:200]
                self._collection = await ensure_collection(db, name, library=self._options.library)
            if self._collection.name not in self._report.collections:
                self._report.collections.append(self._collection.name)
        return self._collection

    def _count(self, position: int, change: Change) -> None:
        report = self._report
        report.counts[change.effect.value] += 1
        if self._collection and (formats := formats_of(change.record)):
            report.in_copyright += not any(is_open_access(each.rights_uri) for each in formats)
        for warning in change.warnings:
            self._list(report.warnings, position, warning, "warning")

    def _refuse(self, refused: Skipped | Failed) -> None:
        kind = "skipped" if isinstance(refused, Skipped) else "failed"
        self._report.counts[kind] += 1
        self._list(self._report.problems, refused.position, refused.message, kind)

    def _list(self, among: list[Problem], position: int, message: str, kind: str) -> None:
        if len(among) < _MOST_LISTED:
            among.append(Problem(self._location, self._earlier_pages + position, message, kind))
