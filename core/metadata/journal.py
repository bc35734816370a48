"""Noting what a batch of an import overwrites, and putting it back."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

import msgspec

from core.catalog.opinions import Opinion, load_opinions
from core.holdings.licensing.tables import Access
from core.metadata.changes import Change, prepare
from core.metadata.editions import write_editions
from core.metadata.resources import Resources, resource_id_of
from core.metadata.restate import restate
from core.platform.storage import sql
from core.platform.storage.database import Session

Row = dict[str, Any]


class EarlierRecord(msgspec.Struct, omit_defaults=True):
    opinion: Opinion
    fingerprint: bytes
    marc: str | None = None


class EarlierHolding(msgspec.Struct, omit_defaults=True):
    row: Row | None = None
    """None if the batch added the holding."""
    deliveries: list[Row] = []
    pool: Row | None = None
    added: list[int] = []
    """The ids of the copies that the batch added."""
    removed: list[Row] = []
    refiled: list[tuple[Row, Row]] = []
    """Copies as they were before the batch, and after it."""


class Earlier(msgspec.Struct):
    """What was there before a batch, by edition. It is stored as JSON, so the names here are a storage format."""

    records: dict[int, EarlierRecord | None] = {}
    """None for a record that the batch created."""
    holdings: dict[int, EarlierHolding] = {}


read_earlier = msgspec.json.Decoder(Earlier).decode

_FILED = ("home_id", "internal_location_id", "shelf_mark", "restriction", "origin")
_ITEM = ", ".join(("id, barcode, identifier_id, holding_id, at_id, state, status, format, features, added_at", *_FILED))
_ITEMS = f"""
    SELECT h.edition_id, to_jsonb(i) FROM holding h,
    LATERAL (SELECT {_ITEM} FROM item WHERE holding_id = h.id AND origin IS NOT NULL) i
    WHERE h.edition_id = ANY(%s::bigint[]) AND h.collection_id = %s
"""
_NEW_ITEMS = """
    SELECT h.edition_id, array_agg(i.id) FROM holding h JOIN item i ON i.holding_id = h.id
    WHERE h.edition_id = ANY(%s::bigint[]) AND h.collection_id = %s GROUP BY 1
"""
_HOLDINGS = """
    SELECT edition_id,
        jsonb_build_object('id', id, 'withdrawn', withdrawn, 'fingerprint', fingerprint, 'counted', counted)
    FROM holding WHERE edition_id = ANY(%s::bigint[]) AND collection_id = %s
"""
_POOLS = """
    SELECT identifier_id, jsonb_build_object('id', id, 'access', access, 'licenses_owned', licenses_owned,
        'lent_elsewhere', lent_elsewhere, 'waiting_elsewhere', waiting_elsewhere)
    FROM license_pool WHERE identifier_id = ANY(%s::bigint[]) AND collection_id = %s
"""
_DELIVERIES = """
    SELECT d.edition_id, to_jsonb(d) FROM license_pool_delivery_mechanism d
    JOIN license_pool p ON p.id = d.license_pool_id WHERE d.edition_id = ANY(%s::bigint[]) AND p.collection_id = %s
"""
_SAVE = """
    INSERT INTO import_batch (id, turn, upload_id, collection_id, editions, positions, earlier, files)
    SELECT id, coalesce(%s, id), %s, %s, %s::bigint[], %s::bigint[], %s::jsonb, %s::text[]
    FROM nextval('import_batch_id_seq') id
"""
_RESTORE_HOLDINGS = """
    UPDATE holding h SET withdrawn = was.withdrawn, fingerprint = was.fingerprint, counted = was.counted
    FROM jsonb_populate_recordset(NULL::holding, %s::jsonb) was WHERE was.id = h.id
"""
# A pool that has licences is counted from them. The holds are filled, and so counted, before the undoing commits.
_RESTORE_POOLS = f"""
    UPDATE license_pool p SET access = was.access, licenses_owned = was.licenses_owned, licenses_reserved = 0,
        lent_elsewhere = was.lent_elsewhere, waiting_elsewhere = was.waiting_elsewhere,
        patrons_in_hold_queue = was.waiting_elsewhere,
        licenses_lent = CASE was.access WHEN '{Access.METERED}' THEN p.licenses_lent ELSE 0 END,
        licenses_available = greatest(0, was.licenses_owned - was.lent_elsewhere - p.licenses_lent)
    FROM jsonb_populate_recordset(NULL::license_pool, %s::jsonb) was
    WHERE was.id = p.id AND NOT EXISTS (SELECT FROM license WHERE license_pool_id = p.id)
"""
_DROP_DELIVERIES = """
    DELETE FROM license_pool_delivery_mechanism d USING license_pool p, holding h
    WHERE h.id = ANY(%s::bigint[]) AND d.edition_id = h.edition_id
        AND p.id = d.license_pool_id AND p.collection_id = h.collection_id
"""
_DELIVERY = "license_pool_id, edition_id, delivery_mechanism_id, rights_status_id, resource_id"
_RESTORE_DELIVERIES = f"""
    INSERT INTO license_pool_delivery_mechanism ({_DELIVERY})
    SELECT {_DELIVERY} FROM jsonb_populate_recordset(NULL::license_pool_delivery_mechanism, %s::jsonb) was
    WHERE EXISTS (SELECT FROM license_pool WHERE id = was.license_pool_id)
        AND EXISTS (SELECT FROM edition WHERE id = was.edition_id)
    ON CONFLICT DO NOTHING
"""
_STILL_THERE = """
    EXISTS (SELECT FROM location WHERE id = was.home_id) AND (was.internal_location_id IS NULL
        OR EXISTS (SELECT FROM internal_location WHERE id = was.internal_location_id))
"""
_RESTORE_ITEMS = f"""
    INSERT INTO item ({_ITEM}) SELECT {_ITEM} FROM jsonb_populate_recordset(NULL::item, %s::jsonb) was
    WHERE {_STILL_THERE} AND EXISTS (SELECT FROM location WHERE id = was.at_id)
        AND EXISTS (SELECT FROM holding WHERE id = was.holding_id)
    ON CONFLICT DO NOTHING
"""
# What staff have changed since is theirs. A room goes with its branch.
_REFILE = f"""
    UPDATE item i SET origin = was.origin,
        shelf_mark = CASE WHEN i.shelf_mark IS DISTINCT FROM made.shelf_mark THEN i.shelf_mark ELSE was.shelf_mark END,
        restriction = CASE WHEN i.restriction IS DISTINCT FROM made.restriction THEN i.restriction
            ELSE was.restriction END,
        (home_id, internal_location_id) = (
            SELECT was.home_id, was.internal_location_id WHERE untouched
            UNION ALL SELECT i.home_id, i.internal_location_id WHERE NOT untouched)
    FROM jsonb_populate_recordset(NULL::item, %s::jsonb) was
    JOIN jsonb_populate_recordset(NULL::item, %s::jsonb) made USING (id) JOIN item present USING (id),
    LATERAL (SELECT {_STILL_THERE} AND (present.home_id, present.internal_location_id)
        IS NOT DISTINCT FROM (made.home_id, made.internal_location_id) AS untouched) place
    WHERE i.id = was.id
"""


class Journal:
    """What one batch overwrites. Where a record is written twice, the first note stands."""

    def __init__(self) -> None:
        self.earlier = Earlier()
        self._items: dict[int, dict[int, Row]] = {}
        self._with_new_items: set[int] = set()

    async def note_records(self, db: Session, changes: Sequence[Change]) -> None:
        """Note the stored descriptions that these changes are about to replace."""
        old = {c.edition_id: c.identifier_id for c in changes if c.edition_id}
        if old := {number: each for number, each in old.items() if number not in self.earlier.records}:
            opinions = {o.edition_id: o for each in (await load_opinions(db, old.values())).values() for o in each}
            statement = "SELECT id, fingerprint, marc FROM edition WHERE id = ANY(%s::bigint[])"
            rows = await sql.fetch_all(db, tuple[int, bytes, bytes | None], statement, [sql.ids(old)])
            for number, fingerprint, marc in rows:
                self.earlier.records[number] = EarlierRecord(
                    opinions[number], fingerprint, marc.decode() if marc else None
                )

    def note_written(self, changes: Sequence[Change]) -> None:
        """Note as new the records that replaced nothing."""
        for change in changes:
            self.earlier.records.setdefault(change.edition_id, None)

    async def note_holdings(self, db: Session, changes: Sequence[Change], collection_id: int) -> None:
        """Note the holdings, pools and copies that these changes are about to write."""
        self._with_new_items.update(c.edition_id for c in changes if c.record.circulation)
        if not (changes := [each for each in changes if each.edition_id not in self.earlier.holdings]):
            return
        identifiers = [sql.ids(each.identifier_id for each in changes), collection_id]
        pools = dict(await sql.fetch_all(db, tuple[int, Row], _POOLS, identifiers))
        self.earlier.holdings |= {c.edition_id: EarlierHolding(pool=pools.get(c.identifier_id)) for c in changes}
        if old := [each.edition_id for each in changes if self.earlier.records.get(each.edition_id, True)]:
            which = [sql.ids(old), collection_id]
            for number, row in await sql.fetch_all(db, tuple[int, Row], _HOLDINGS, which):
                self.earlier.holdings[number].row, self._items[number] = row, {}
            for number, row in await sql.fetch_all(db, tuple[int, Row], _DELIVERIES, which):
                self.earlier.holdings[number].deliveries.append(row)
            self._items |= await _items_of(db, old, collection_id)

    async def save(
        self, db: Session, upload_id: int, collection_id: int | None, listed: Sequence[tuple[int, int]]
    ) -> None:
        """Store the journal, after its batch. `listed` has the edition's id and the position of each record."""
        if new := self._with_new_items - self._items.keys():
            for number, ids in await sql.fetch_all(
                db, tuple[int, list[int]], _NEW_ITEMS, [sql.ids(new), collection_id]
            ):
                self.earlier.holdings[number].added = ids
        now = await _items_of(db, self._items, collection_id) if self._items else {}
        for number, before in self._items.items():
            holding, after = self.earlier.holdings[number], now.get(number, {})
            holding.added = sorted(after.keys() - before.keys())
            holding.removed = [row for each, row in before.items() if each not in after]
            pairs = ((_filing(row), _filing(after[each])) for each, row in before.items() if each in after)
            holding.refiled = [(was, made) for was, made in pairs if was != made]
        await save_batch(db, upload_id, collection_id, self.earlier, listed)


async def _items_of(db: Session, editions: Iterable[int], collection_id: int | None) -> dict[int, dict[int, Row]]:
    found: defaultdict[int, dict[int, Row]] = defaultdict(dict)
    for number, row in await sql.fetch_all(db, tuple[int, Row], _ITEMS, [sql.ids(editions), collection_id]):
        found[number][row["id"]] = row
    return found


def _filing(row: Row) -> Row:
    return {name: row[name] for name in ("id", *_FILED)}


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()


async def save_batch(
    db: Session,
    upload_id: int,
    collection_id: int | None,
    earlier: Earlier,
    listed: Sequence[tuple[int, int]] = (),
    *,
    turn: int | None = None,
) -> None:
    """Store what was there before a batch, and keep the files that it names from being deleted."""
    links = (link for each in earlier.records.values() if each for link in each.opinion.links)
    files = {resource_id_of(link.digest) for link in links if link.digest and not link.url}
    files.update(d["resource_id"] for each in earlier.holdings.values() for d in each.deliveries if d["resource_id"])
    editions, positions = (sql.ids(pair[n] for pair in listed) for n in (0, 1))
    await sql.execute(db, _SAVE, [turn, upload_id, collection_id, editions, positions, _json(earlier), sorted(files)])


async def restore_records(db: Session, records: Mapping[int, EarlierRecord], now: datetime) -> list[int]:
    """Write earlier descriptions again. Return the identifiers whose works the caller must refresh."""
    statement = "SELECT id, data_source_id FROM edition WHERE id = ANY(%s::bigint[])"
    changes = []
    for number, source_id in await sql.fetch_all(db, tuple[int, int], statement, [sql.ids(records)]):
        was = records[number]
        change = prepare(restate(was.opinion, was.marc.encode() if was.marc else None))
        change.edition_id, change.source_id, change.identifier_id = number, source_id, was.opinion.identifier_id
        change.fingerprint = was.fingerprint
        changes.append(change)
    return [*await write_editions(db, changes, Resources(None), now), *(each.identifier_id for each in changes)]


async def restore_holdings(db: Session, holdings: Sequence[EarlierHolding]) -> None:
    """Put back one batch's holdings, pools, files and copies. What the batch added is left for the caller to remove."""
    rows = [each.row for each in holdings if each.row]
    refiled = [pair for each in holdings for pair in each.refiled]
    # Holdings come first: their trigger locks the works.
    if rows:
        await sql.execute(db, _RESTORE_HOLDINGS, [_json(rows)])
        await sql.execute(db, _DROP_DELIVERIES, [sql.ids(row["id"] for row in rows)])
        await sql.execute(db, _RESTORE_DELIVERIES, [_json([row for each in holdings for row in each.deliveries])])
        await sql.execute(db, _RESTORE_ITEMS, [_json([row for each in holdings for row in each.removed])])
        await sql.execute(db, _REFILE, [_json([pair[n] for pair in refiled]) for n in (0, 1)])
    if pools := [each.pool for each in holdings if each.pool]:
        await sql.execute(db, _RESTORE_POOLS, [_json(pools)])
