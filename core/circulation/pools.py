"""A work's licence pools, as staff see them."""

from dataclasses import dataclass, field, replace
from datetime import datetime

from sqlmodel import col, select

from core.holdings.licensing.tables import License
from core.platform.storage import sql
from core.platform.storage.database import Session

_POOLS = """
    SELECT p.id, c.name, p.access, p.licenses_owned, p.licenses_available, p.licenses_reserved, p.patrons_in_hold_queue
    FROM work_identifier m JOIN license_pool p USING (identifier_id) JOIN collection c ON c.id = p.collection_id
    WHERE m.work_id = %s ORDER BY p.id
"""


@dataclass(frozen=True, slots=True)
class LicenseSummary:
    identifier: str
    active: bool
    concurrency: int | None
    checkouts_left: int | None
    expires_at: datetime | None


@dataclass(frozen=True, slots=True)
class PoolSummary:
    id: int
    collection: str
    access: str
    owned: int
    available: int
    reserved: int
    waiting: int
    licenses: list[LicenseSummary] = field(default_factory=list)


async def pools_of(db: Session, work_id: int) -> list[PoolSummary]:
    pools = []
    for pool in (PoolSummary(*row) for row in await sql.rows(db, _POOLS, [work_id])):
        licenses = await db.exec(select(License).where(License.license_pool_id == pool.id).order_by(col(License.id)))
        listed = [
            LicenseSummary(x.identifier, x.active, x.concurrency, x.checkouts_left, x.expires_at) for x in licenses
        ]
        pools.append(replace(pool, licenses=listed))
    return pools
