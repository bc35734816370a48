"""Open loans and holds, and a work's licences, as staff see them."""

from dataclasses import asdict, dataclass, field, replace
from datetime import datetime

from sqlmodel import col, select

from core.circulation.tables import Hold, Loan
from core.holdings.licensing.tables import License
from core.platform.errors import NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session

_OPEN = """
    SELECT t.id, p.id, p.authorization_identifier, w.id, w.presentation->>'title', t.form, t.medium, t.state, {columns}
    FROM {table} t JOIN patron p ON p.id = t.patron_id
    JOIN work_identifier m USING (identifier_id) JOIN work w ON w.id = m.work_id
    WHERE t.ended_at IS NULL AND t.library_id = %(library)s AND t.id > %(after)s
    AND p.id = coalesce(%(patron)s, p.id) AND w.id = coalesce(%(work)s, w.id) ORDER BY t.id LIMIT %(size)s
"""
_LOANS = _OPEN.format(table="loan", columns="t.started_at, t.due_at, t.renewals")
_HOLDS = _OPEN.format(
    table="hold", columns="t.placed_at, t.position, t.expected_at, t.collect_by, t.suspended, t.suspended_until"
)
_POOLS = """
    SELECT p.id, c.name, p.access, p.licenses_owned, p.licenses_available, p.licenses_reserved, p.patrons_in_hold_queue
    FROM work_identifier m JOIN license_pool p USING (identifier_id) JOIN collection c ON c.id = p.collection_id
    WHERE m.work_id = %s ORDER BY p.id
"""


@dataclass(frozen=True, slots=True)
class _Listed:
    id: int
    patron_id: int
    card: str
    work_id: int
    title: str
    form: str
    medium: str
    state: str


@dataclass(frozen=True, slots=True)
class LoanSummary(_Listed):
    started_at: datetime
    due_at: datetime | None
    renewals: int


@dataclass(frozen=True, slots=True)
class HoldSummary(_Listed):
    placed_at: datetime
    position: int | None
    expected_at: datetime | None
    collect_by: datetime | None
    suspended: bool
    suspended_until: datetime | None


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


@dataclass(frozen=True, slots=True)
class Wanted:
    library: int
    patron: int | None = None
    work: int | None = None
    after: int = 0
    """The last id of the page before."""
    size: int | None = None


async def open_loans(db: Session, wanted: Wanted) -> list[LoanSummary]:
    return [LoanSummary(*row) for row in await sql.rows(db, _LOANS, asdict(wanted))]


async def open_holds(db: Session, wanted: Wanted) -> list[HoldSummary]:
    return [HoldSummary(*row) for row in await sql.rows(db, _HOLDS, asdict(wanted))]


async def patron_of(db: Session, table: type[Loan] | type[Hold], claim_id: int, library_id: int) -> int:
    """Whose an open loan or hold is. One of another library is not there."""
    claim = await db.get(table, claim_id)
    if isinstance(claim, Loan | Hold) and claim.library_id == library_id and claim.patron_id and not claim.ended_at:
        return claim.patron_id
    raise NotFound(f"This library has no open {table.__tablename__} {claim_id}.")


async def pools_of(db: Session, work_id: int) -> list[PoolSummary]:
    pools = []
    for pool in (PoolSummary(*row) for row in await sql.rows(db, _POOLS, [work_id])):
        licenses = await db.exec(select(License).where(License.license_pool_id == pool.id).order_by(col(License.id)))
        listed = [
            LicenseSummary(x.identifier, x.active, x.concurrency, x.checkouts_left, x.expires_at) for x in licenses
        ]
        pools.append(replace(pool, licenses=listed))
    return pools
