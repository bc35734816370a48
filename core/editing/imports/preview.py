"""What an import would understand and, where there is a catalog to compare with, what it would replace or refuse."""

import asyncio
from collections.abc import AsyncGenerator, Iterator, Sequence
from contextlib import aclosing
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any

from core.bibliographic.formats.jsonl import as_json
from core.bibliographic.formats.reading import Reading
from core.bibliographic.normalize import normalize_contributor
from core.bibliographic.values import Metadata
from core.editing.imports.batches import Batch, next_batch
from core.editing.imports.history import fingerprint_of
from core.editing.imports.locations import ImportOptions, Problem, readings
from core.editing.imports.screening import Screen, Screened
from core.platform.errors import InvalidInput
from core.platform.settings import Settings
from core.platform.storage import sql
from core.platform.storage.database import Database

Json = dict[str, Any]

REPLACES = "replaces"
"""The kind of a `Problem` that says what a record would overwrite."""

_BATCH_RECORDS = 500


async def preview(
    locations: Sequence[str], options: ImportOptions, settings: Settings, database: Database | None, now: datetime
) -> AsyncGenerator[Json | Problem]:
    """Yield each record as it would be loaded, and each problem."""
    for location in locations:
        screen = Screen(options, now)
        if database:
            screen = await Screen.of(options, database, await fingerprint_of(location), now)
        try:
            async with aclosing(readings(location, options.reading, settings)) as pages:
                async for reading in pages:
                    async for found in understood(location, reading, screen):
                        yield found if isinstance(found, Problem) else _shown(found)
        except (InvalidInput, OSError) as error:
            yield Problem(location, 0, str(error), "failed", getattr(error, "advice", ""))


async def understood(location: str, reading: Reading, screen: Screen) -> AsyncGenerator[Metadata | Json | Problem]:
    """Yield a reading's problems, its authority records as JSON, and its records unless they are refused."""
    outcomes, batch = await screen.outcomes(reading), Batch()
    while not batch.last:
        batch = await asyncio.to_thread(next_batch, outcomes, screen.options, _BATCH_RECORDS)
        found = Screened(accepted=batch.entries)
        if screen.database and batch.entries:
            async with screen.database.transaction() as db:
                await sql.prefer_indexes(db)
                found = await screen.check(db, [each.fresh() for each in batch.entries])
        for _, each in sorted(_placed(location, batch, found), key=lambda pair: pair[0]):
            yield each
    if batch.error:
        raise batch.error


def _placed(location: str, batch: Batch, found: Screened) -> Iterator[tuple[int, Metadata | Json | Problem]]:
    for refused in (*batch.refused, *found.refused):
        yield refused.position, Problem.of(location, refused)
    for authority in batch.authorities:
        people = filter(None, [normalize_contributor(authority.contributor)])
        yield authority.position, {"title": None, "contributors": [asdict(person) for person in people]}
    for (position, change, _), loss in found.replacing:
        yield position, Problem(location, position, loss, REPLACES, title=change.record.title)
    for position, change, _ in (*found.accepted, *found.known):
        for warning in change.warnings:
            yield position, Problem(location, position, warning, "warning", title=change.record.title)
    # As they were read: the screen takes out of a record what the library has already.
    refusals = {(each.position, each.title) for each in found.refused}
    yield from (
        (e.position, e.change.record) for e in batch.entries if (e.position, e.change.record.title) not in refusals
    )


def _shown(record: Metadata | Json) -> Json:
    if not isinstance(record, Metadata):
        return record
    links = [
        replace(k, content=f"({len(k.content):,} bytes)") if isinstance(k.content, bytes) else k for k in record.links
    ]
    return as_json(replace(record, links=links))


def describe(record: Json) -> str:
    """Describe a record in one line."""
    title = ": ".join(filter(None, (record["title"], record.get("subtitle"))))
    names = "; ".join(person["display_name"] for person in record["contributors"])
    series = record.get("series") and f"{record['series']} {record['series_position'] or ''}".strip().removesuffix(".0")
    numbers = (f"{each['type']} {each['value'][:20]}" for each in record.get("identifiers", [])[:1])
    facts = (title, names, series, record.get("language"), record.get("published") or record.get("issued"), *numbers)
    return " | ".join(filter(None, facts))
