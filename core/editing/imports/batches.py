"""Reading a file's outcomes a batch at a time, and preparing its records. This needs no database."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from core.bibliographic import identifiers
from core.bibliographic.formats.records import Authority, Failed, Outcome, Record, Skipped
from core.catalog.identifiers import Name
from core.editing.imports.locations import ImportOptions
from core.metadata.changes import Change, prepare
from core.platform.errors import InvalidInput

_BATCH_BYTES = 32 * 1024 * 1024


class Entry(NamedTuple):
    position: int
    change: Change
    exported_as: Name | None = None

    def fresh(self) -> Self:
        """Copy it, so that a second try starts from what was read."""
        return self._replace(change=replace(self.change, warnings=list(self.change.warnings)))


@dataclass(slots=True)
class Batch:
    entries: list[Entry] = field(default_factory=list)
    authorities: list[Authority] = field(default_factory=list)
    refused: list[Skipped | Failed] = field(default_factory=list)
    last: bool = False
    error: InvalidInput | OSError | None = None


def next_batch(outcomes: Iterator[Outcome], options: ImportOptions, size: int) -> Batch:
    """Read and prepare a batch. An import does so in a thread while the batch before is stored."""
    batch, weight = Batch(), 0
    try:
        for count, outcome in enumerate(outcomes, 1):
            if isinstance(outcome, Record):
                weight += len(outcome.metadata.marc or "") + sum(len(k.content or "") for k in outcome.metadata.links)
                _add_record(batch, outcome, options)
            elif isinstance(outcome, Authority):
                batch.authorities.append(outcome)
            else:
                batch.refused.append(outcome)
            if count == size or weight > _BATCH_BYTES:
                return batch
    except (InvalidInput, OSError) as error:
        batch.error = error
    batch.last = True
    return batch


def _add_record(batch: Batch, record: Record, options: ImportOptions) -> None:
    try:
        change = prepare(options.applied_to(record.metadata), record.policy)
    except InvalidInput as error:
        batch.refused.append(Failed(record.position, str(error), record.metadata.title))
        return
    change.warnings[:0] = record.warnings
    exported_as = None
    if record.exported_as:
        with suppress(InvalidInput):
            exported_as = identifiers.normalize(record.exported_as.type, record.exported_as.value)
    batch.entries.append(Entry(record.position, change, exported_as))
