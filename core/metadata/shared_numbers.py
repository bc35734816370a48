"""An ISBN or the like that is printed in two different books must not let one overwrite the other."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from core.bibliographic.identifiers import IdentifierType
from core.bibliographic.normalize import fingerprint_identifier
from core.bibliographic.values import IdentifierData
from core.catalog.dedup import DedupKey, clearly_differ, read_dedup_key, same_author
from core.catalog.identifiers import Name, find_identifiers
from core.metadata.changes import Change, dedup_key_of
from core.platform.storage import sql
from core.platform.storage.database import Session

PRINTED_NUMBERS = frozenset(
    {
        *(IdentifierType.ISBN, IdentifierType.ISSN, IdentifierType.LCCN, IdentifierType.OCLC),
        *(IdentifierType.DOI, IdentifierType.ASIN, IdentifierType.UPC),
    }
)
"""The numbers that the volumes of a set or a series can share, and that are misprinted."""

_EDITIONS = """
    SELECT identifier_id, data_source_id, likeness, updated_at FROM edition
    WHERE identifier_id = ANY(%s::bigint[]) AND likeness IS NOT NULL
"""


class _Holder(NamedTuple):
    source_id: int
    key: DedupKey
    written_at: datetime


async def set_aside_shared_numbers(db: Session, changes: Sequence[Change], *, since: datetime) -> None:
    """Identify a record by its fingerprint if a clearly different book has its ISBN or the like already.

    What was written from `since` on belongs to the same import.
    """
    numbered = [change for change in changes if change.name[0] in PRINTED_NUMBERS and change.record.title]
    if not numbered:
        return
    holders = await _holders(db, [change.name for change in numbered])
    for change in numbered:
        ours, others = dedup_key_of(change.record), holders[change.name]
        assert ours is not None
        if not others or not all(clearly_differ(ours, other.key) for other in others):
            others.append(_Holder(change.source_id, ours, since))
            continue
        own = fingerprint_identifier(change.record)
        if not _corrects(change, ours, others, since) or await find_identifiers(db, [(own.type, own.value)]):
            number = IdentifierData(*change.name)
            change.become(
                replace(change.record, primary_identifier=own, identifiers=[number, *change.record.identifiers])
            )


def _corrects(change: Change, ours: DedupKey, others: list[_Holder], since: datetime) -> bool:
    """Whether the record corrects a title or an author that its source gave in an earlier import."""
    return any(
        other.source_id == change.source_id and other.written_at < since and _share_title_or_author(ours, other.key)
        for other in others
    )


def _share_title_or_author(ours: DedupKey, theirs: DedupKey) -> bool:
    same_title = (ours.title, ours.volume) == (theirs.title, theirs.volume)
    return same_title or same_author(ours, theirs) or not ours.author or not theirs.author


async def _holders(db: Session, names: list[Name]) -> dict[Name, list[_Holder]]:
    named = {number: name for name, number in (await find_identifiers(db, names)).items()}
    holders: defaultdict[Name, list[_Holder]] = defaultdict(list)
    rows = await sql.fetch_all(db, tuple[int, int, str, datetime], _EDITIONS, [sql.ids(named)])
    for identifier_id, source_id, key, written_at in rows:
        holders[named[identifier_id]].append(_Holder(source_id, read_dedup_key(key), written_at))
    return holders
