"""Making the database agree with what sources say. One record is a batch of one."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime

from core.bibliographic.normalize import normalize_contributor
from core.bibliographic.terms import Quantity
from core.bibliographic.values import ADD, REPLACE, CirculationData, ContributorData, Metadata, ReplacementPolicy
from core.catalog.identifiers import ensure_identifiers
from core.catalog.opinions import load_opinions
from core.catalog.sources import ensure_sources, make_room_for_popularity
from core.catalog.tables import STAFF, DataSource
from core.catalog.works import lock_catalog
from core.circulation.queue import regroup
from core.circulation.stock import cancel_hopeless_holds
from core.holdings.licensing.visibility import visibility_warnings
from core.libraries.tables import Collection
from core.metadata.changes import Change, Effect, as_metadata, prepare
from core.metadata.contributors import identifiers_credited_to, resolve_contributors
from core.metadata.editions import write_editions
from core.metadata.journal import Journal
from core.metadata.lending import write_holdings
from core.metadata.resources import Resources
from core.metadata.restate import combine, restate
from core.metadata.shared_numbers import set_aside_shared_numbers
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.storage.files import FileStore

_SHARED_NUMBER = "It shares an identifier with a clearly different title, so the two were not merged."
_REPEATED = "It replaces an earlier record of this file. If they are two books, give each an identifier of its own."


async def apply(
    db: Session,
    values: Iterable[Metadata | CirculationData],
    *,
    now: datetime,
    collection: Collection | None = None,
    policy: ReplacementPolicy = REPLACE,
    files: FileStore | None = None,
) -> list[Change]:
    """Store each value as its source's opinion, and bring the works up to date. The caller commits.

    Without a collection only facts are recorded. `files` is needed when a link holds a file or bytes.
    The result says, in order, what each value's `effect` was and gives its `warnings`.
    Applying the same values again changes nothing.
    """
    changes = [prepare(v, policy) if isinstance(v, Metadata) else prepare(as_metadata(v), ADD) for v in values]
    await apply_changes(db, changes, now=now, collection=collection, files=files)
    return changes


async def apply_changes(
    db: Session,
    changes: Sequence[Change],
    *,
    now: datetime,
    collection: Collection | None = None,
    files: FileStore | None = None,
    since: datetime | None = None,
    journal: Journal | None = None,
    library: str | None = None,
) -> None:
    """As `apply`, for prepared records. `since` is when the file that they come from began to be read.

    A `journal` is told of all that is overwritten. In a shared collection, new copies go to the branches of `library`.
    """
    await lock_catalog(db)
    sources = await ensure_sources(db, (change.record.data_source for change in changes))
    for change in changes:
        change.source_id = sources[change.record.data_source].id
    from_outside = [change for change in changes if sources[change.record.data_source].name != STAFF]
    await set_aside_shared_numbers(db, from_outside, since=since or now)
    identifier_ids = await ensure_identifiers(db, (change.name for change in changes))
    for change in changes:
        change.identifier_id = identifier_ids[change.name]

    touched = set(await _rescale_popularity(db, changes, sources))
    resources = Resources(files)
    for batch in _without_repeats(changes):
        differing = await _compare(db, batch, since)
        if journal:
            await journal.note_records(db, differing)
        if differing:
            touched.update(await write_editions(db, differing, resources, now))
        if journal:
            journal.note_written(differing)
        shelved = await write_holdings(db, batch, collection, resources, now, journal, library) if collection else []
        for change in differing + shelved:
            change.note_update()
            touched.add(change.identifier_id)

    await resources.mend_files(link for change in changes for link in change.record.links)
    regrouped = await regroup(db, touched, now=now)
    visibility = await visibility_warnings(db, regrouped.moves)
    for change in changes:
        change.warnings += visibility[change.identifier_id] if change.identifier_id in touched else []
        if change.identifier_id in regrouped.doubtful:
            change.warnings.append(_SHARED_NUMBER)
    withdrawn = {c.identifier_id for c in changes if c.record.circulation and c.record.circulation.withdrawn}
    if withdrawn := withdrawn & touched:
        await cancel_hopeless_holds(db, withdrawn, now)


async def apply_authorities(
    db: Session, data_source: str, people: Sequence[ContributorData], *, now: datetime
) -> list[Effect]:
    """Add what an authority file knows of people and bodies, chiefly the other names that they go by."""
    await lock_catalog(db)
    source = (await ensure_sources(db, [data_source]))[data_source]
    named = [normalize_contributor(person) for person in people]
    resolved = await resolve_contributors(db, [(source.id, person) for person in named if person])
    await regroup(db, await identifiers_credited_to(db, resolved.changed), now=now)
    effects = dict.fromkeys(resolved.changed, Effect.UPDATED) | dict.fromkeys(resolved.created, Effect.CREATED)
    ids = iter(resolved.ids)
    return [effects.pop(next(ids), Effect.UNCHANGED) if person else Effect.UNCHANGED for person in named]


def _without_repeats(changes: Sequence[Change]) -> list[list[Change]]:
    """Split the changes into batches, so that a repeated record comes later and sees what the first one wrote."""
    batches: list[list[Change]] = []
    seen: Counter[tuple[int, int]] = Counter()
    for change in changes:
        repeat = seen[change.source_id, change.identifier_id]
        seen[change.source_id, change.identifier_id] += 1
        if repeat == len(batches):
            batches.append([])
        batches[repeat].append(change)
    return batches


async def _compare(db: Session, changes: Sequence[Change], since: datetime | None) -> list[Change]:
    """Find each record's edition, and return the records that it does not agree with."""
    statement = """
        SELECT data_source_id, identifier_id, id, fingerprint, updated_at >= %s FROM edition
        WHERE identifier_id = ANY(%s::bigint[])
    """
    ids = sql.ids(change.identifier_id for change in changes)
    rows = await sql.fetch_all(db, tuple[int, int, int, bytes, bool | None], statement, [since, ids])
    stored = {row[:2]: row[2:] for row in rows}
    differing = []
    for change in changes:
        whose = change.source_id, change.identifier_id
        change.edition_id, fingerprint, is_of_this_file = stored.get(whose, (0, None, False))
        if fingerprint is None:
            change.effect = Effect.CREATED
        if fingerprint != change.fingerprint:
            differing.append(change)
            if is_of_this_file and change.policy == REPLACE:
                change.warnings.append(_REPEATED)
    nothing_new = await _add_to_earlier(db, [c for c in differing if c.edition_id and c.policy != REPLACE])
    return [change for change in differing if change not in nothing_new]


async def _add_to_earlier(db: Session, changes: Sequence[Change]) -> set[Change]:
    """Fold in what the policy keeps of the source's earlier opinion. Return the changes that add nothing to it."""
    if not changes:
        return set()
    opinions = await load_opinions(db, (change.identifier_id for change in changes))
    statement = "SELECT id, marc, fingerprint FROM edition WHERE id = ANY(%s::bigint[])"
    rows = await sql.fetch_all(db, tuple[int, bytes | None, bytes], statement, [sql.ids(c.edition_id for c in changes)])
    stored = {row[0]: row[1:] for row in rows}
    nothing_new = set()
    for change in changes:
        opinion = next(o for o in opinions[change.identifier_id] if o.edition_id == change.edition_id)
        marc, fingerprint = stored[change.edition_id]
        earlier = restate(opinion, marc)
        change.become(combine(earlier, change.record, change.policy))
        if replace(change.record, circulation=None) == earlier or change.fingerprint == fingerprint:
            nothing_new.add(change)
    return nothing_new


async def _rescale_popularity(db: Session, changes: Sequence[Change], sources: dict[str, DataSource]) -> list[int]:
    highest: dict[str, float] = {}
    for change in changes:
        for measurement in change.record.measurements:
            if measurement.quantity == Quantity.POPULARITY:
                name = change.record.data_source
                highest[name] = max(measurement.value, highest.get(name, 0))
    return [i for name, top in highest.items() for i in await make_room_for_popularity(db, sources[name], top)]
