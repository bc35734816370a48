"""Writing a batch of editions, each with all that hangs on it."""

from collections.abc import Sequence
from datetime import datetime

import msgspec

from core.catalog.identifiers import ensure_identifiers
from core.catalog.opinions import EDITION_FIELDS
from core.metadata.changes import Change, dedup_key_of
from core.metadata.contributors import identifiers_credited_to, resolve_contributors
from core.metadata.resources import Resources
from core.platform.storage import sql
from core.platform.storage.database import Session

_COLUMNS = (
    f"id, data_source_id, identifier_id, {', '.join(EDITION_FIELDS)}, "
    "marc, likeness, match_key, fingerprint, updated_at"
)
_DEPENDENTS = ("contribution", "classification", "hyperlink", "measurement", "equivalency", "recommendation")


async def write_editions(db: Session, changes: Sequence[Change], resources: Resources, now: datetime) -> list[int]:
    """Write editions. Return the identifiers of other books whose contributors gained an alias or a detail."""
    old = [change for change in changes if change.edition_id]
    new = [change for change in changes if not change.edition_id]
    for change, number in zip(new, await sql.new_ids(db, "edition", len(new)), strict=True):
        change.edition_id = number
    await sql.copy(db, "edition", _COLUMNS, [_row(change, now) for change in new])
    await sql.update(db, "edition", _COLUMNS, [_row(change, now) for change in old])
    for table in _DEPENDENTS:
        await sql.delete(db, table, "edition_id", (change.edition_id for change in old))

    await _write_subjects(db, changes)
    await _write_identifiers(db, changes)
    await _write_links(db, changes, resources, now)
    measurements = [(c.edition_id, m.quantity, m.value, now) for c in changes for m in c.record.measurements]
    await sql.copy(db, "measurement", "edition_id, quantity, value, taken_at", measurements)
    return await _write_contributions(db, changes)


def _row(change: Change, now: datetime) -> tuple[object, ...]:
    r, key = change.record, dedup_key_of(change.record)
    # psycopg would write an enum's name, and is slow to adapt an empty list.
    return (
        *(change.edition_id, change.source_id, change.identifier_id),
        *(r.title, r.subtitle, r.sort_title, r.variant_titles or "{}", r.series, r.series_position, r.language),
        *(r.publisher, r.imprint, r.medium and str(r.medium), r.format and str(r.format)),
        *([str(feature) for feature in r.features] or "{}", r.issued, r.published, r.pages, r.duration, r.marc),
        *(key and msgspec.json.encode(key).decode(), key and key.match_key),
        *(change.fingerprint, now),
    )


async def _write_subjects(db: Session, changes: Sequence[Change]) -> None:
    terms = ((s.type, s.identifier) for change in changes for s in change.record.subjects)
    ids = await sql.ensure_pairs(db, "subject", ("type", "identifier"), terms)
    votes = [
        (change.edition_id, ids[s.type, s.identifier], s.name, position, s.weight)
        for change in changes
        for position, s in enumerate(change.record.subjects)
    ]
    await sql.copy(db, "classification", "edition_id, subject_id, name, position, weight", votes)


async def _write_identifiers(db: Session, changes: Sequence[Change]) -> None:
    named = ((i.type, i.value) for c in changes for i in (*c.record.identifiers, *c.record.recommendations))
    ids = await ensure_identifiers(db, named)
    edges = [(c.edition_id, ids[i.type, i.value], i.strength) for c in changes for i in c.record.identifiers]
    await sql.copy(db, "equivalency", "edition_id, identifier_id, strength", edges)
    recommended = [
        (c.edition_id, ids[i.type, i.value], n) for c in changes for n, i in enumerate(c.record.recommendations)
    ]
    await sql.copy(db, "recommendation", "edition_id, identifier_id, position", recommended)


async def _write_links(db: Session, changes: Sequence[Change], resources: Resources, now: datetime) -> None:
    await resources.keep_files(link for change in changes for link in change.record.links)
    links = [
        (change.edition_id, position, link.rel, resources.add(link), link.media_type, link.rights_uri)
        for change in changes
        for position, link in enumerate(change.record.links)
    ]
    await resources.save(db, now)
    await sql.copy(db, "hyperlink", "edition_id, position, rel, resource_id, media_type, rights_uri", links)


async def _write_contributions(db: Session, changes: Sequence[Change]) -> list[int]:
    resolved = await resolve_contributors(db, [(c.source_id, p) for c in changes for p in c.record.contributors])
    ids = iter(resolved.ids)
    rows = []
    for change in changes:
        people = [(next(ids), person) for person in change.record.contributors]
        roles = [(i, str(role), p.display_name, p.sort_name, p.dates) for i, p in people for role in p.roles]
        rows += [(change.edition_id, position, *role) for position, role in enumerate(roles)]
    await sql.copy(
        db, "contribution", "edition_id, position, contributor_id, role, display_name, sort_name, dates", rows
    )
    return await identifiers_credited_to(db, resolved.changed)
