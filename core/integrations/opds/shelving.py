"""Bringing a collection into line with what its distributor lists, and recording what changed there as events."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import NamedTuple

from sqlmodel import col, func, select

from core.bibliographic.terms import Rel
from core.bibliographic.values import CirculationData, IdentifierData
from core.catalog.identifiers import find_identifiers
from core.catalog.tables import DataSource, Edition, Holding, Identifier
from core.circulation.digital import digital_supply
from core.circulation.events import DistributorEvent
from core.circulation.queue import lock_work
from core.circulation.stock import set_licenses
from core.circulation.tables import CirculationEvent
from core.holdings.licensing.licenses import LicenseData
from core.holdings.licensing.tables import Access
from core.libraries.tables import Collection
from core.metadata.apply import apply, apply_changes
from core.metadata.changes import Change
from core.platform.storage import sql
from core.platform.storage.database import Session

_COUNTS = ("licenses_owned", "licenses_available", "licenses_reserved", "licenses_lent", "patrons_in_hold_queue")
_POOLS = """
    SELECT p.identifier_id, p.id, p.licenses_owned,
        (SELECT coalesce(sum(lent_elsewhere), 0)::bigint FROM license
            WHERE license_pool_id = p.id AND concurrency IS NOT NULL),
        EXISTS (SELECT FROM holding h JOIN edition e ON e.id = h.edition_id
            WHERE e.identifier_id = p.identifier_id AND h.collection_id = p.collection_id AND NOT h.withdrawn),
        p.access = 'metered'
    FROM license_pool p WHERE p.collection_id = %s AND p.identifier_id = ANY(%s::bigint[])
"""


@dataclass(frozen=True, slots=True)
class SuppliedTitle:
    change: Change
    licenses: list[LicenseData]
    complete: bool
    """Whether these are all of the title's licenses."""


class _Pool(NamedTuple):
    identifier_id: int = 0
    id: int = 0
    owned: int = 0
    lent_elsewhere: int = 0
    is_held: bool = False
    is_metered: bool = False


async def shelve_titles(db: Session, collection: Collection, titles: Sequence[SuppliedTitle], now: datetime) -> None:
    """Store titles and their licenses in one transaction, so that a title is never seen without them."""
    known = await find_identifiers(db, (each.change.name for each in titles))
    before = await _pools(db, collection, known.values())
    await apply_changes(db, [each.change for each in titles], now=now, collection=collection)
    identifier_ids = [each.change.identifier_id for each in titles]
    pools = await _pools(db, collection, identifier_ids)
    for each in titles:
        pool = pools.get(each.change.identifier_id)
        if pool and each.licenses:
            await set_licenses(db, pool.id, each.licenses, now=now, complete=each.complete)
        elif pool and pool.is_metered and each.complete:
            await _lift_limit(db, pool.id, each.change, now)
    _record(db, before, await _pools(db, collection, identifier_ids), now)


async def held_titles(db: Session, collection_id: int, source: str) -> dict[tuple[str, str], int]:
    """Return the ids of the identifiers that the distributor has put in the collection."""
    held = select(Identifier.id, Identifier.type, Identifier.value).join(Edition).join(Holding)
    held = held.where(Holding.collection_id == collection_id, ~col(Holding.withdrawn))
    held = held.join(DataSource, col(DataSource.id) == Edition.data_source_id)
    found = await db.exec(held.where(func.lower(DataSource.name) == func.lower(source)))
    return {(kind, value): identifier_id for identifier_id, kind, value in found}


async def withdraw_titles(
    db: Session, collection: Collection, source: str, titles: dict[tuple[str, str], int], now: datetime
) -> None:
    """Withdraw titles. Their loans run on, and the holds that nothing can fill now are cancelled."""
    before = await _pools(db, collection, titles.values())
    gone = (
        CirculationData(data_source=source, primary_identifier=IdentifierData(*name), withdrawn=True) for name in titles
    )
    await apply(db, gone, now=now, collection=collection)
    _record(db, before, await _pools(db, collection, titles.values()), now)


async def _lift_limit(db: Session, pool_id: int, change: Change, now: datetime) -> None:
    """Remove the licenses of a title that is now supplied without any. A limit that staff set is left alone."""
    async with lock_work(db, change.identifier_id, now) as work:
        pool = digital_supply(work).pools[pool_id]
        if any(each.checkout_url for each in pool.licenses):
            for license_ in pool.licenses:
                await db.delete(license_)
            is_open = any(link.rel == Rel.OPEN_ACCESS for link in change.record.links)
            pool.licenses, pool.row.access = [], Access.OPEN if is_open else Access.UNLIMITED
            pool.row.sqlmodel_update(dict.fromkeys(_COUNTS, 0))


async def _pools(db: Session, collection: Collection, identifier_ids: Iterable[int]) -> dict[int, _Pool]:
    pools = await sql.fetch_all(db, _Pool, _POOLS, [collection.id, sql.ids(identifier_ids)])
    return {pool.identifier_id: pool for pool in pools}


def _record(db: Session, before: dict[int, _Pool], after: dict[int, _Pool], now: datetime) -> None:
    for identifier_id, pool in after.items():
        event_of_pool = partial(CirculationEvent, at=now, identifier_id=identifier_id, license_pool_id=pool.id)
        for event, old, new in _differences(before.get(identifier_id, _Pool()), pool):
            db.add(event_of_pool(type=event, old_value=old, new_value=new))


def _differences(old: _Pool, new: _Pool) -> Iterator[tuple[DistributorEvent, int, int]]:
    for was, now, rose, fell in (
        (int(old.is_held), int(new.is_held), DistributorEvent.TITLE_ADD, DistributorEvent.TITLE_REMOVE),
        (old.owned, new.owned, DistributorEvent.LICENSE_ADD, DistributorEvent.LICENSE_REMOVE),
        (old.lent_elsewhere, new.lent_elsewhere, DistributorEvent.CHECK_OUT, DistributorEvent.CHECK_IN),
    ):
        if now != was:
            yield rose if now > was else fell, was, now
