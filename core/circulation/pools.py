"""Listing a work's licence pools, and changing their licences."""

from sqlmodel import col, select

from core.catalog.tables import WorkIdentifier
from core.circulation.schemas import LicenseChange, LicenseSummary, PoolSummary
from core.circulation.stock import set_licenses
from core.holdings.licensing.licenses import LicenseData
from core.holdings.licensing.tables import License, LicensePool
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Collection
from core.platform.storage.database import Session


@requires(Permission.SITE_LIBRARIAN)
async def list_pools(db: Session, by: Actor, work_id: int) -> list[PoolSummary]:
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
async def set_license(db: Session, by: Actor, pool_id: int, sent: LicenseChange) -> LicenseData:
    """Add a licence to a pool, or change one. From then on the pool is counted from its licences."""
    license_ = LicenseData(**sent.model_dump())
    await set_licenses(db, pool_id, [license_], now=by.now, complete=False)
    return license_
