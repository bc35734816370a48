"""What there is to lend: a work's pools and licences, and books that leave the catalog."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import datetime

from sqlmodel import col, select

from core.catalog.tables import WorkIdentifier
from core.circulation.digital import digital_supply
from core.circulation.queue import lock_work
from core.circulation.schemas import LicenseChange, LicenseSummary, PoolSummary
from core.circulation.tables import Form, HoldState
from core.holdings.licensing.licenses import LicenseData, at_once
from core.holdings.licensing.pools import identifier_of_pool
from core.holdings.licensing.tables import License, LicensePool
from core.holdings.licensing.visibility import set_suppressed
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Collection
from core.platform.errors import InvalidInput, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import indexable

# A hold whose identifier has left the catalog goes with what is left of its work.
_FOLLOW = """
    UPDATE hold h SET identifier_id = coalesce((
        SELECT min(m.identifier_id) FROM work w JOIN work_identifier m ON m.work_id = coalesce(w.merged_into_id, w.id)
        WHERE w.identifier_id = h.entry_identifier_id), h.identifier_id)
    WHERE ended_at IS NULL AND NOT EXISTS (SELECT FROM work_identifier WHERE identifier_id = h.identifier_id)
"""
_ORPHANS = """
    DELETE FROM hold h WHERE (ended_at IS NULL OR state = 'merged')
    AND NOT EXISTS (SELECT FROM work_identifier WHERE identifier_id = h.identifier_id)
"""


async def set_licenses(
    db: Session, pool_id: int, licenses: Sequence[LicenseData], *, now: datetime, complete: bool = True
) -> None:
    """Add or update a pool's licences, and fill its holds. If the list is complete, the others end."""
    identifier_id = await identifier_of_pool(db, pool_id)
    if identifier_id is None:
        raise NotFound(f"There is no pool {pool_id}.")
    if any(each.identifier != indexable(each.identifier) for each in licenses):
        raise InvalidInput("A licence is named by one line of 1 to 500 characters.")
    async with lock_work(db, identifier_id, now) as work:
        supply = digital_supply(work)
        pool = supply.pools[pool_id]
        known = {each.identifier: each for each in pool.licenses}
        lent = Counter(loan.license_id for loan in supply.loans_of(pool))
        for missing in known.keys() - {each.identifier for each in licenses} if complete else ():
            known[missing].active = False
        for said in licenses:
            license_ = known.setdefault(said.identifier, License(license_pool_id=pool_id, identifier=said.identifier))
            license_.sqlmodel_update({name: value for name, value in asdict(said).items() if name != "available"})
            license_.active = said.active and (said.expires_at is None or now < said.expires_at)
            scarce = said.available is not None and said.available != said.checkouts_left
            license_.lent_elsewhere = (
                max(0, at_once(license_) - (said.available or 0) - lent[license_.id]) if scarce else 0
            )
            db.add(license_)
        await db.flush()
        pool.licenses = list(known.values())


@requires(Permission.LIBRARIAN)
async def suppress_work(db: Session, by: Actor, work_id: int, *, suppressed: bool) -> str:
    """Hide a work in one library, which cancels its holds there, or show it again. Give its title."""
    identifier_id = await db.scalar(select(WorkIdentifier.identifier_id).filter_by(work_id=work_id).limit(1))
    if identifier_id is None:
        raise NotFound(f"There is no work {work_id}.")
    async with lock_work(db, identifier_id, by.now) as work:
        await set_suppressed(db, by.library.id, [work.work_id], suppressed=suppressed)
        for hold in work.holds:
            if suppressed and hold.library_id == by.library.id:
                await work.end_hold(hold, HoldState.CANCELLED, tell="hold_cancelled")
    return work.name


async def cancel_hopeless_holds(db: Session, identifier_ids: Iterable[int], now: datetime) -> None:
    """After books have gone, cancel the holds that no pool is left to fill."""
    await sql.execute(db, _FOLLOW)
    await sql.execute(db, _ORPHANS)
    statement = """
        SELECT min(h.identifier_id) FROM hold h JOIN work_identifier m USING (identifier_id) WHERE h.ended_at IS NULL
        AND (h.entry_identifier_id = ANY(%(ids)s::bigint[])
            OR m.work_id IN (SELECT work_id FROM work_identifier WHERE identifier_id = ANY(%(ids)s::bigint[])))
        GROUP BY m.work_id ORDER BY m.work_id
    """
    for identifier_id in await sql.fetch_all(db, int, statement, {"ids": sql.ids(identifier_ids)}):
        async with lock_work(db, identifier_id, now) as work:
            for hold in work.holds:
                if hold.form is Form.DIGITAL and not digital_supply(work).sources_for(hold):
                    await work.end_hold(hold, HoldState.CANCELLED, tell="hold_cancelled")


@requires(Permission.SITE_LIBRARIAN)
async def list_pools(db: Session, by: Actor, work_id: int) -> list[PoolSummary]:
    """List a work's pools, and their licences."""
    of_work = select(WorkIdentifier.identifier_id).filter_by(work_id=work_id)
    named = select(LicensePool, Collection.name).join(Collection).where(col(LicensePool.identifier_id).in_(of_work))
    pools = []
    for pool, collection in await db.exec(named.order_by(col(LicensePool.id))):
        licenses = await db.exec(select(License).filter_by(license_pool_id=pool.id).order_by(col(License.id)))
        counts = pool.licenses_owned, pool.licenses_available, pool.licenses_reserved, pool.patrons_in_hold_queue
        listed = [
            LicenseSummary(x.identifier, x.active, x.concurrency, x.checkouts_left, x.expires_at) for x in licenses
        ]
        pools.append(PoolSummary(pool.id, collection, pool.access.value, *counts, listed))
    return pools


@requires(Permission.SITE_MANAGER)
async def set_license(
    db: Session, by: Actor, pool_id: int, sent: LicenseChange, *, keep_others: bool = False
) -> LicenseData:
    """Add a licence to a pool, or change one. From then on the pool is counted from its licences.

    With `keep_others`, a field that is not sent stays as it is.
    """
    known = (
        await db.exec(select(License).filter_by(license_pool_id=pool_id, identifier=indexable(sent.identifier)))
    ).first()
    kept = known.model_dump(include=LicenseChange.model_fields.keys() - sent.model_fields_set) if known else {}
    license_ = LicenseData(**sent.model_dump() | (kept if keep_others else {}))
    await set_licenses(db, pool_id, [license_], now=by.now, complete=False)
    return license_
