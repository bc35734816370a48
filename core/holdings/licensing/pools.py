"""Making a collection's pools agree with what its sources promise to deliver."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from sqlmodel import select

from core.bibliographic.rights import is_open_access
from core.holdings.licensing.tables import Access, DeliveryMechanism, LicensePool, RightsStatus
from core.libraries.tables import Collection
from core.platform.storage import sql
from core.platform.storage.database import Session

_COUNTS = (
    "access, licenses_owned, licenses_available, licenses_reserved, patrons_in_hold_queue, "
    "licenses_lent, lent_elsewhere, waiting_elsewhere"
)
_DELIVERY = "license_pool_id, edition_id, delivery_mechanism_id, rights_status_id, resource_id"


class Delivery(NamedTuple):
    content_type: str
    drm_scheme: str | None
    rights_uri: str
    resource_id: str | None

    @property
    def is_open_access(self) -> bool:
        return bool(self.resource_id) and not self.drm_scheme and is_open_access(self.rights_uri)


@dataclass(frozen=True, slots=True, kw_only=True)
class Stock:
    """What one edition's source says that the collection has. A count of None is not stated."""

    identifier_id: int
    edition_id: int
    deliveries: list[Delivery]
    replaces_deliveries: bool
    owned: int | None
    available: int | None
    reserved: int | None
    waiting: int | None


class _Counts(NamedTuple):
    access: str = Access.UNLIMITED.value
    owned: int = 0
    available: int = 0
    reserved: int = 0
    waiting: int = 0
    lent: int = 0
    lent_elsewhere: int = 0
    waiting_elsewhere: int = 0


async def identifier_of_pool(db: Session, pool_id: int) -> int | None:
    return (await db.exec(select(LicensePool.identifier_id).filter_by(id=pool_id))).first()


async def stock_pools(db: Session, collection: Collection, stock: Sequence[Stock], now: datetime) -> None:
    if not stock:
        return
    statement = f"""
        SELECT identifier_id, id, {_COUNTS} FROM license_pool
        WHERE identifier_id = ANY(%s::bigint[]) AND collection_id = %s ORDER BY id FOR NO KEY UPDATE
    """
    wanted = [sql.ids(each.identifier_id for each in stock), collection.id]
    found = await sql.fetch_all(db, tuple[int, int, str, int, int, int, int, int, int, int], statement, wanted)
    known = {row[0]: row[1] for row in found}
    counts = {row[0]: _Counts._make(row[2:]) for row in found}

    stock = [each for each in stock if each.deliveries or each.identifier_id in known]
    for each in stock:
        counts[each.identifier_id] = _recount(counts.get(each.identifier_id, _Counts()), each)
    fresh = sorted(counts.keys() - known.keys())
    added = dict(zip(fresh, await sql.new_ids(db, "license_pool", len(fresh)), strict=True))
    rows = [(pool_id, collection.id, identifier, now, *counts[identifier]) for identifier, pool_id in added.items()]
    await sql.copy(db, "license_pool", f"id, collection_id, identifier_id, created_at, {_COUNTS}", rows)
    await sql.update(db, "license_pool", f"id, {_COUNTS}", [(i, *counts[each]) for each, i in known.items()])
    await _store_deliveries(db, stock, known | added, revised=known.keys())


def _recount(before: _Counts, stock: Stock) -> _Counts:
    """Count a pool as if it had no holds here. Where it has, they are filled before the import commits."""
    if stock.owned is None and any(delivery.is_open_access for delivery in stock.deliveries):
        return _Counts(Access.OPEN.value)
    if stock.owned is None and before.access != Access.METERED:
        return _Counts() if stock.deliveries else before
    # A file that gives no count leaves the licences as they were, and those on loan stay on loan.
    owned = before.owned if stock.owned is None else stock.owned
    if stock.available is not None:
        elsewhere = max(0, owned - stock.available - before.lent)
    else:
        elsewhere = before.lent_elsewhere if stock.reserved is None else stock.reserved
    waiting = before.waiting_elsewhere if stock.waiting is None else stock.waiting
    available = max(0, owned - elsewhere - before.lent)
    return _Counts(Access.METERED.value, owned, available, 0, waiting, before.lent, elsewhere, waiting)


async def _store_deliveries(
    db: Session, stock: Sequence[Stock], pool_ids: dict[int, int], *, revised: Iterable[int]
) -> None:
    deliveries = [delivery for each in stock for delivery in each.deliveries]
    mechanisms = await _mechanisms(db, {delivery[:2] for delivery in deliveries})
    statuses = await _rights_statuses(db, {delivery.rights_uri for delivery in deliveries})
    rows = [
        (pool_ids[each.identifier_id], each.edition_id, mechanisms[d[:2]], statuses[d.rights_uri], d.resource_id)
        for each in stock
        for d in each.deliveries
    ]
    revised = set(revised)
    for_old_pools = [each for each in stock if each.identifier_id in revised]
    if for_old_pools:
        statement = (
            f"SELECT {_DELIVERY}::text FROM license_pool_delivery_mechanism WHERE license_pool_id = ANY(%s::bigint[])"
        )
        old_pools = sql.ids({pool_ids[each.identifier_id] for each in for_old_pools})
        replaced = {
            (pool_ids[each.identifier_id], each.edition_id) for each in for_old_pools if each.replaces_deliveries
        }
        restated = {row[:3] for row in rows}
        earlier = await sql.fetch_all(db, tuple[int, int, int, int, str | None], statement, [old_pools])
        rows += [row for row in earlier if row[:2] not in replaced and row[:3] not in restated]
        await sql.execute(db, f"DELETE {statement[statement.index('FROM') :]}", [old_pools])
    await sql.copy(db, "license_pool_delivery_mechanism", _DELIVERY, rows)


async def _mechanisms(db: Session, wanted: set[tuple[str, str | None]]) -> dict[tuple[str, str | None], int]:
    known = {(each.content_type, each.drm_scheme): each for each in await db.exec(select(DeliveryMechanism))}
    for pair in sorted(wanted - known.keys(), key=str):
        db.add(known.setdefault(pair, DeliveryMechanism(content_type=pair[0], drm_scheme=pair[1])))
    await db.flush()
    return {pair: each.id for pair, each in known.items()}


async def _rights_statuses(db: Session, wanted: set[str]) -> dict[str, int]:
    known = {each.uri: each for each in await db.exec(select(RightsStatus))}
    for uri in sorted(wanted - known.keys()):
        db.add(known.setdefault(uri, RightsStatus(uri=uri, open_access=is_open_access(uri))))
    await db.flush()
    return {uri: each.id for uri, each in known.items()}
