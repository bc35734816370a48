"""What an import would understand, with no service running."""

from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import aclosing
from dataclasses import asdict
from typing import Any

from core.bibliographic.formats.jsonl import as_json
from core.bibliographic.formats.records import Authority, Outcome, Record, Skipped
from core.bibliographic.normalize import normalize, normalize_contributor
from core.editing.imports.locations import ImportOptions, Problem, readings
from core.platform.errors import InvalidInput
from core.platform.settings import Settings

Json = dict[str, Any]


async def preview(
    locations: Sequence[str], options: ImportOptions, settings: Settings
) -> AsyncIterator[Json | Problem]:
    """Yield each record as it would be loaded, and each problem."""
    for location in locations:
        try:
            async with aclosing(readings(location, options.reading, settings)) as pages:
                async for reading in pages:
                    for outcome in reading:
                        for found in understood(location, outcome, options):
                            yield found
        except (InvalidInput, OSError) as error:
            yield Problem(location, 0, str(error), "failed", getattr(error, "advice", ""))


def understood(location: str, outcome: Outcome, options: ImportOptions) -> Iterator[Json | Problem]:
    """Yield the problems of one outcome of a reading, and its record unless that is refused."""
    if isinstance(outcome, Authority):
        yield {"title": None, "contributors": [asdict(p) for p in [normalize_contributor(outcome.contributor)] if p]}
    elif not isinstance(outcome, Record):
        yield Problem(
            location, outcome.position, outcome.message, "skipped" if isinstance(outcome, Skipped) else "failed"
        )
    else:
        try:
            record, warnings = normalize(options.applied_to(outcome.metadata))
        except InvalidInput as error:
            yield Problem(location, outcome.position, str(error), "failed")
            return
        yield from (Problem(location, outcome.position, text, "warning") for text in outcome.warnings + warnings)
        for link in record.links:
            if isinstance(link.content, bytes):
                link.content = f"({len(link.content):,} bytes)"
        yield as_json(record)


def describe(record: Json) -> str:
    """Describe a record in one line."""
    title = ": ".join(filter(None, (record["title"], record.get("subtitle"))))
    names = "; ".join(person["display_name"] for person in record["contributors"])
    series = record.get("series") and f"{record['series']} {record['series_position'] or ''}".strip().removesuffix(".0")
    numbers = (f"{each['type']} {each['value'][:20]}" for each in record.get("identifiers", [])[:1])
    facts = (title, names, series, record.get("language"), record.get("published") or record.get("issued"), *numbers)
    return " | ".join(filter(None, facts))
