"""A work's pools, as a supply of copies."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from sqlmodel import col, select

from core.circulation.errors import CannotRenew
from core.circulation.locked_work import LockedWork, Supply
from core.circulation.policies import Terms
from core.circulation.tables import Form, Hold, HoldState, Loan
from core.holdings.licensing.licenses import UNBOUNDED, free_copies, owned_copies, spending_order
from core.holdings.licensing.tables import Access, License, LicensePool
from core.platform.storage import sql

# The medium is found as `core.search.summarizing.medium_of` finds it, so that it is the one of the borrow link.
_POOLS = """
    SELECT p.id,
        (array_agg(coalesce(e.medium, CASE WHEN dm.content_type LIKE '%%audio%%' THEN 'Audio' ELSE 'Book' END)
            ORDER BY h.id IS NULL, s.trust DESC, h.id, dm.id))[1],
        ARRAY(SELECT library_id FROM library_reach WHERE collection_id = p.collection_id),
        coalesce(array_agg(DISTINCT dm.id) FILTER (WHERE h.id IS NOT NULL), '{}')
    FROM work_identifier m JOIN license_pool p USING (identifier_id)
    LEFT JOIN license_pool_delivery_mechanism d ON d.license_pool_id = p.id
    LEFT JOIN delivery_mechanism dm ON dm.id = d.delivery_mechanism_id
    LEFT JOIN edition e ON e.id = d.edition_id
    LEFT JOIN data_source s ON s.id = e.data_source_id
    LEFT JOIN holding h ON h.edition_id = e.id AND h.collection_id = p.collection_id AND NOT h.withdrawn
    WHERE m.work_id = %s GROUP BY p.id
"""
_MOST_COPIES_FORECAST = 1000


@dataclass(slots=True, eq=False)
class Pool:
    row: LicensePool
    medium: str
    libraries: list[int]
    mechanisms: list[int]
    """Empty once the title is withdrawn."""
    licenses: list[License]

    @property
    def is_metered(self) -> bool:
        return self.row.access is Access.METERED or bool(self.licenses)

    def serves(self, library_id: int) -> bool:
        return bool(self.mechanisms) and library_id in self.libraries


class DigitalSupply(Supply):
    def __init__(self, work: LockedWork, pools: dict[int | None, Pool]) -> None:
        self._work, self.pools = work, pools

    @classmethod
    async def load(cls, work: LockedWork) -> Self:
        rows = await sql.fetch_all(work.db, tuple[int, str, list[int], list[int]], _POOLS, [work.work_id])
        facts = {row[0]: row[1:] for row in rows}
        statement = (
            select(LicensePool, License)
            .outerjoin(License)
            .where(col(LicensePool.id).in_(facts))
            .order_by(col(LicensePool.id))
            .execution_options(populate_existing=True)
        )
        pools: dict[int | None, Pool] = {}
        for row, license_ in await work.db.exec(statement):
            medium, libraries, mechanisms = facts[row.id]
            pool = pools.setdefault(row.id, Pool(row, medium, libraries, mechanisms, []))
            if license_:
                license_.active = license_.active and (license_.expires_at is None or work.now < license_.expires_at)
                pool.licenses.append(license_)
        supply = cls(work, pools)
        for loan in (each for pool in pools.values() if pool.is_metered for each in supply.loans_of(pool)):
            # A loan made while copies were not limited has no end, and would keep its copy for good.
            loan.due_at = loan.due_at or work.now + supply.terms_of(loan).loan_period
        return supply

    def pools_for(self, library_id: int, medium: str) -> list[Pool]:
        return [pool for pool in self.pools.values() if pool.medium == medium and pool.serves(library_id)]

    def loans_of(self, pool: Pool) -> list[Loan]:
        return [loan for loan in self._work.loans if loan.license_pool_id == pool.row.id]

    def free(self, pool: Pool) -> int:
        """Count the copies that are neither lent nor set aside."""
        return max(0, self._not_lent(pool) - len(self._set_aside_in(pool)))

    def best_free(self, pools: list[Pool]) -> Pool | None:
        """Choose a pool with a free copy: open access first, then one with no limit, then the one with most free."""
        free = [pool for pool in pools if self.free(pool)]
        return max(free, key=lambda p: (p.row.access is Access.OPEN, not p.is_metered, self.free(p)), default=None)

    def license_to_spend(self, pool: Pool) -> License | None:
        lent = Counter(loan.license_id for loan in self.loans_of(pool))
        return min(
            (each for each in pool.licenses if free_copies(each, lent[each.id])), key=spending_order, default=None
        )

    def license_of(self, loan: Loan) -> License | None:
        return next((each for each in self.pools[loan.license_pool_id].licenses if each.id == loan.license_id), None)

    def sources_for(self, hold: Hold) -> frozenset[int]:
        return frozenset(pool.row.id for pool in self.pools_for(hold.library_id, hold.medium))

    def source_of(self, loan: Loan) -> int | None:
        return loan.license_pool_id

    def terms_of(self, loan_or_hold: Loan | Hold) -> Terms:
        pool = self.pools.get(loan_or_hold.license_pool_id) or next(
            iter(self.pools_for(loan_or_hold.library_id, loan_or_hold.medium)), None
        )
        patron = self._work.patrons[loan_or_hold.patron_id]
        return self._work.terms(patron, Form.DIGITAL, collection_id=pool.row.collection_id if pool else None)

    def overpromised(self) -> list[Hold]:
        ready = [hold for hold in self._work.holds if hold.form is Form.DIGITAL and hold.state is HoldState.READY]
        lost, kept = [], Counter[int | None]()
        not_lent = {pool_id: self._not_lent(pool) for pool_id, pool in self.pools.items()} if ready else {}
        for hold in ready:
            pool_id = hold.license_pool_id
            if pool_id in self.sources_for(hold) and kept[pool_id] < not_lent[pool_id]:
                kept[pool_id] += 1
            else:
                lost.append(hold)
        return lost

    async def set_aside(self, hold: Hold) -> None:
        if pool := self.best_free(self.pools_for(hold.library_id, hold.medium)):
            hold.license_pool_id = pool.row.id
            await self._work.make_ready(hold, self._work.now + self.terms_of(hold).collect_period)

    async def take_back(self, hold: Hold) -> None:
        hold.license_pool_id = None

    def next_free(self, sources: frozenset[int], terms: Terms) -> list[datetime]:
        # Of a copy that is out elsewhere nothing is known. A whole day keeps the guess from moving at every action.
        unknown = self._work.now.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(1) + terms.loan_period
        times: list[datetime] = []
        for pool in map(self.pools.__getitem__, sources):
            known = [loan.due_at or unknown for loan in self.loans_of(pool)]
            known += [(hold.collect_by or unknown) + terms.loan_period for hold in self._set_aside_in(pool)]
            # With more out than are owned, the first to come back free nothing.
            if owned := min(self._owned(pool), _MOST_COPIES_FORECAST):
                times += (sorted(known) + [unknown] * (owned - len(known)))[-owned:]
        return times

    async def extend(self, loan: Loan, terms: Terms) -> None:
        if loan.integration_id:
            raise CannotRenew("The distributor does not renew loans. The book can be borrowed again once it is due.")
        pool, license_ = self.pools[loan.license_pool_id], self.license_of(loan)
        overlent = pool.is_metered and not license_ and len(self.loans_of(pool)) > pool.row.licenses_owned
        due_at = loan.due_at or self._work.now
        until = within_license(license_, max(due_at, self._work.now) + terms.loan_period, due_at)
        spent = license_ and (not license_.active or license_.checkouts_left == 0 or until == loan.due_at)
        if loan.library_id not in pool.libraries:
            raise CannotRenew("The library no longer lends this book, so the loan ends on its due date.")
        if overlent or spent or not pool.serves(loan.library_id):
            raise CannotRenew("The library's licence for this book has run out.")
        spend(license_)
        loan.due_at = until

    async def recount(self) -> None:
        """Store each metered pool's counts. An unchanged row is not written, so the work is not indexed again."""
        digital = [hold for hold in self._work.holds if hold.form is Form.DIGITAL]
        queued = (h for h in digital if h.state is HoldState.READY or self._work.is_eligible(h))
        waiting = Counter(source for hold in queued for source in self.sources_for(hold))
        for pool in self.pools.values():
            if pool.is_metered:
                row = pool.row
                row.access, row.licenses_owned = Access.METERED, self._owned(pool)
                row.licenses_lent, row.licenses_reserved = len(self.loans_of(pool)), len(self._set_aside_in(pool))
                row.licenses_available = self.free(pool)
                row.patrons_in_hold_queue = waiting[row.id] + row.waiting_elsewhere

    def _owned(self, pool: Pool) -> int:
        return sum(map(owned_copies, pool.licenses)) if pool.licenses else pool.row.licenses_owned

    def _not_lent(self, pool: Pool) -> int:
        loans = self.loans_of(pool)
        if pool.licenses:
            lent = Counter(loan.license_id for loan in loans)
            # A loan from before the pool had licences takes a copy too.
            return max(0, sum(free_copies(each, lent[each.id]) for each in pool.licenses) - lent[None])
        if pool.is_metered:
            return max(0, pool.row.licenses_owned - pool.row.lent_elsewhere - len(loans))
        return UNBOUNDED + len(self._work.holds)

    def _set_aside_in(self, pool: Pool) -> list[Hold]:
        return [hold for hold in self._work.holds if hold.license_pool_id == pool.row.id]


def digital_supply(work: LockedWork) -> DigitalSupply:
    supply = work.supplies[Form.DIGITAL]
    assert isinstance(supply, DigitalSupply)
    return supply


def within_license(license_: License | None, until: datetime, start: datetime) -> datetime:
    """Shorten a due date to the licence's expiry, and to the longest loan that the licence allows."""
    if license_ and license_.longest_loan_seconds and license_.longest_loan_seconds < (until - start).total_seconds():
        until = start + timedelta(seconds=license_.longest_loan_seconds)
    return min(until, license_.expires_at) if license_ and license_.expires_at else until


def spend(license_: License | None, loans: int = 1) -> None:
    if license_ and license_.checkouts_left is not None:
        license_.checkouts_left -= loans
