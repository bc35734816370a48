"""An ISBN that is printed in two different books must not let one overwrite the other."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from core.bibliographic.identifiers import IdentifierType
from core.bibliographic.normalize import fingerprint_identifier
from core.bibliographic.values import IdentifierData
from core.catalog.dedup import DedupKey, clearly_differ, read_likeness, same_author
from core.catalog.identifiers import Name, find_identifiers
from core.metadata.changes import Change, likeness_of
from core.platform.storage import sql
from core.platform.storage.database import Session

_EDITIONS = """
    SELECT identifier_id, data_source_id, likeness, updated_at FROM edition
    WHERE identifier_id = ANY(%s::bigint[]) AND likeness IS NOT NULL
"""


class _Bearer(NamedTuple):
    source_id: int
    likeness: DedupKey
    written_at: datetime


async def set_aside_shared_numbers(db: Session, changes: Sequence[Change], *, since: datetime) -> None:
    """Identify the latecomer by its fingerprint instead. What was written from `since` on is the same delivery."""
    numbered = [change for change in changes if change.name[0] == IdentifierType.ISBN and change.record.title]
    if not numbered:
        return
    bearers = await _bearers(db, [change.name for change in numbered])
    for change in numbered:
        ours, others = likeness_of(change.record), bearers[change.name]
        assert ours is not None
        if not others or not all(clearly_differ(ours, other.likeness) for other in others):
            others.append(_Bearer(change.source_id, ours, since))
            continue
        own = fingerprint_identifier(change.record)
        if not _corrects(change, ours, others, since) or await find_identifiers(db, [(own.type, own.value)]):
            claim = IdentifierData(*change.name)
            change.become(
                replace(change.record, primary_identifier=own, identifiers=[claim, *change.record.identifiers])
            )


def _corrects(change: Change, ours: DedupKey, others: list[_Bearer], since: datetime) -> bool:
    """A source may put right a title, or an author, that it gave on an earlier occasion."""
    return any(
        other.source_id == change.source_id and other.written_at < since and _one_slip_apart(ours, other.likeness)
        for other in others
    )


def _one_slip_apart(ours: DedupKey, theirs: DedupKey) -> bool:
    same_title = (ours.title, ours.volume) == (theirs.title, theirs.volume)
    return same_title or same_author(ours, theirs) or not ours.author or not theirs.author


async def _bearers(db: Session, names: list[Name]) -> dict[Name, list[_Bearer]]:
    named = {number: name for name, number in (await find_identifiers(db, names)).items()}
    bearers: defaultdict[Name, list[_Bearer]] = defaultdict(list)
    for identifier_id, source_id, likeness, written_at in await sql.rows(db, _EDITIONS, [sql.ids(named)]):
        bearers[named[identifier_id]].append(_Bearer(source_id, read_likeness(likeness), written_at))
    return bearers
