"""Making one patron's loans and holds agree with their account at OverDrive.

Ours are read before OverDrive is asked, and only those can be ended: a loan made meanwhile is not in its answer.
"""

from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple

from sqlmodel import col, delete, select

from core.catalog.tables import Identifier
from core.circulation.digital import Pool, digital_supply
from core.circulation.errors import NothingOnShelf
from core.circulation.lender import Lender
from core.circulation.loans import lock_loan
from core.circulation.locked_work import LockedWork
from core.circulation.queue import lock_work
from core.circulation.tables import Form, HoldState, Loan, LoanState
from core.integrations.overdrive import mirror
from core.integrations.overdrive.patrons import PatronAccount
from core.integrations.overdrive.replies import Checkout, Hold
from core.integrations.tables import RemoteHold
from core.patrons.patrons import lock_patron
from core.patrons.tables import Patron
from core.platform.storage import sql
from core.site import Site

COLLECTIONS = """
    SELECT c.id FROM collection c JOIN external_integration x ON x.collection_id IN (c.id, c.parent_id)
    WHERE x.id = %(integration)s
"""
# A hold is on a work, which may be OverDrive's under another identifier than the hold's own.
WANTED = f"""
    SELECT DISTINCT ON (h.id) h.patron_id, i.value, i.id, h.id, placed.patron_id IS NOT NULL FROM hold h
    JOIN work_identifier own ON own.identifier_id = h.identifier_id JOIN work_identifier m USING (work_id)
    JOIN license_pool p ON p.identifier_id = m.identifier_id AND p.licenses_owned > 0
    JOIN identifier i ON i.id = p.identifier_id AND i.type = 'Overdrive ID'
    JOIN edition e ON e.identifier_id = i.id AND coalesce(e.medium, 'Book') = h.medium
    JOIN library_reach r ON r.collection_id = p.collection_id AND r.library_id = h.library_id
    LEFT JOIN remote_hold placed ON (placed.patron_id, placed.identifier_id) = (h.patron_id, i.id)
    WHERE h.ended_at IS NULL AND h.form = 'digital' AND p.collection_id IN ({COLLECTIONS})
        AND h.patron_id = coalesce(%(patron)s, h.patron_id)
        AND (h.state = 'waiting' AND NOT h.suspended OR h.state <> 'waiting' AND placed.patron_id IS NOT NULL)
    ORDER BY h.id, placed.patron_id IS NULL, p.id
"""
# A hold is also cancelled here when the last copy goes, and that is not the patron's wish.
_PLACED = f"""
    SELECT i.value, i.id, r.hold_id, r.made_there, h.id IS NOT NULL AND h.ended_at IS NULL,
        h.state IN ('cancelled', 'fulfilled') AND EXISTS (SELECT FROM license_pool
            WHERE identifier_id = i.id AND licenses_owned > 0 AND collection_id IN ({COLLECTIONS}))
    FROM remote_hold r JOIN identifier i ON i.id = r.identifier_id LEFT JOIN hold h ON h.id = r.hold_id
    WHERE r.integration_id = %(integration)s AND r.patron_id = %(patron)s
"""
# The library's own Advantage copies come first, as they do at OverDrive.
_POOL = f"""
    SELECT p.identifier_id, p.id FROM license_pool p JOIN identifier i ON i.id = p.identifier_id
    JOIN collection c ON c.id = p.collection_id JOIN library_reach r ON r.collection_id = c.id
    WHERE i.type = 'Overdrive ID' AND i.value = %(title)s AND r.library_id = %(library)s AND c.id IN ({COLLECTIONS})
    ORDER BY p.licenses_owned = 0, c.parent_id IS NULL, c.id LIMIT 1
"""


class WantedHold(NamedTuple):
    """A hold of ours that OverDrive can fill."""

    patron_id: int
    title: str
    identifier_id: int
    hold_id: int
    is_placed: bool


class _Placed(NamedTuple):
    title: str
    identifier_id: int
    hold_id: int | None
    made_there: bool
    is_open: bool
    given_up: bool | None


class AccountSync:
    """One patron's loans and holds at OverDrive, with titles named by its ids. The caller holds the patron's lock."""

    def __init__(self, site: Site, integration_id: int, patron: Patron, account: PatronAccount) -> None:
        self._site, self._integration_id, self._patron, self._account = site, integration_id, patron, account
        self._where = {"integration": integration_id, "patron": patron.id, "library": patron.library_id}
        self.counts = Counter[str]()
        self.titles: set[str] = set()
        """The titles whose counts of copies and holds may have changed."""

    async def review(self) -> None:
        """Make our loans and holds agree with OverDrive's. Nothing changes unless both its lists arrive whole."""
        async with self._site.database.transaction() as db:
            lent = select(Identifier.value, Loan).join(Loan, col(Loan.identifier_id) == Identifier.id)
            lent = lent.where(Loan.integration_id == self._integration_id, Loan.patron_id == self._patron.id)
            loans = list(await db.exec(lent.where(col(Loan.ended_at).is_(None))))
            wanted = {each.title: each.hold_id for each in await sql.fetch_all(db, WantedHold, WANTED, self._where)}
            placed = {each.title: each for each in await sql.fetch_all(db, _Placed, _PLACED, self._where)}
        # In this order, a hold that becomes a checkout between the two is in one of them.
        holds, checkouts = await self._account.holds(), await self._account.checkouts()
        await self._review_loans(loans, checkouts)
        for name, ours in placed.items():
            if await self._review_hold(name, ours, wanted.get(name), holds.get(name)):
                holds.pop(name, None)
        for theirs in holds.values():
            await self._take_hold(theirs, made_there=True)
        self.titles.update(placed, holds)

    async def place(self, name: str) -> None:
        """Place a hold at OverDrive, unless it has been placed or given up since the harvest began."""
        async with self._site.database.transaction() as db:
            wanted = await sql.fetch_all(db, WantedHold, WANTED, self._where)
            if not (found := next((each for each in wanted if each.title == name and not each.is_placed), None)):
                return
            identifier_id, hold_id = found.identifier_id, found.hold_id
            # Noted first: a hold whose answer is lost must still be cancelled one day.
            db.add(noted := self._remote_hold(identifier_id))
        if await self._account.place_hold(name):
            async with self._site.database.transaction() as db:
                db.add(noted.sqlmodel_update({"hold_id": hold_id}))
            self.counts["holds placed"] += 1
        else:
            await self._forget(identifier_id)
            self.counts["holds refused"] += 1

    async def _review_loans(self, loans: list[tuple[str, Loan]], checkouts: dict[str, Checkout]) -> None:
        for name, loan in loans:
            if loan.state is LoanState.ACTIVE and name not in checkouts:
                await Lender(self._site).ended_remotely(loan.id)
                self.titles.add(name)
                self.counts["loans ended"] += 1
            elif loan.state is LoanState.ACTIVE and checkouts[name].expires != loan.due_at:
                await self._move_due_date(loan.id, checkouts[name])
        for name in sorted(checkouts.keys() - {name for name, _ in loans}):
            async with self._lock_title(name) as found:
                if found and await mirror.mirror_loan(*found, checkouts[name], self._integration_id):
                    self.titles.add(name)
                    self.counts["loans found"] += 1

    async def _move_due_date(self, loan_id: int, theirs: Checkout) -> None:
        with suppress(NothingOnShelf):
            async with self._site.database.transaction() as db, lock_loan(db, loan_id, self._site.clock()) as found:
                found[1].due_at = theirs.expires

    async def _review_hold(self, name: str, ours: _Placed, wanted_as: int | None, theirs: Hold | None) -> bool:
        """Reconcile one hold. Returns False if OverDrive's hold outlives ours, and is to be recorded afresh."""
        if theirs and (wanted_as or (ours.made_there and ours.is_open)):
            await self._take_hold(theirs, made_there=ours.made_there, is_new=False)
            return True
        cancel = theirs is not None and (bool(ours.given_up) or not ours.made_there)
        if cancel:
            await self._account.cancel_hold(name)
            self.counts["holds cancelled"] += 1
        elif not theirs and ours.hold_id and ours.is_open:
            now = self._site.clock()
            async with self._site.database.transaction() as db, lock_work(db, ours.identifier_id, now) as work:
                self.counts["holds ended"] += await mirror.end_hold(work, ours.hold_id)
        await self._forget(ours.identifier_id)
        return cancel

    async def _take_hold(self, theirs: Hold, *, made_there: bool, is_new: bool = True) -> None:
        async with self._lock_title(theirs.reserve_id) as found:
            if not found:
                return
            work, patron, pool = found
            # A hold that we knew of, and that has ended since ours were read, is not brought back.
            known = work.hold_of(patron.id, Form.DIGITAL, pool.medium)
            hold = await mirror.mirror_hold(work, patron, pool) if is_new else known
            if hold is None or await self._stands_for_another(work, hold.id, pool):
                return
            facts = {"hold_id": hold.id, "made_there": made_there, "ready": theirs.is_ready}
            await work.db.merge(self._remote_hold(pool.row.identifier_id).sqlmodel_update(facts))
            if theirs.is_ready and hold.state is HoldState.WAITING:
                await mirror.mirror_ready_hold(work, hold, pool, theirs)
            self.counts["holds found"] += is_new

    async def _stands_for_another(self, work: LockedWork, hold_id: int, pool: Pool) -> bool:
        """Tell whether our hold mirrors another edition's. A patron can queue for two there, and has one hold here."""
        others = select(RemoteHold.patron_id).where(RemoteHold.identifier_id != pool.row.identifier_id)
        return await work.db.scalar(others.where(RemoteHold.hold_id == hold_id)) is not None

    @asynccontextmanager
    async def _lock_title(self, name: str) -> AsyncIterator[tuple[LockedWork, Patron, Pool] | None]:
        """Lock the patron and the title's work. Yields None if no harvest has brought the title to their library."""
        async with self._site.database.transaction() as db:
            if not (found := await sql.fetch_one(db, tuple[int, int], _POOL, self._where | {"title": name})):
                yield None
                return
            identifier_id, pool_id = found
            patron = await lock_patron(db, self._patron.id)
            async with lock_work(db, identifier_id, self._site.clock()) as work:
                yield work, patron, digital_supply(work).pools[pool_id]

    def _remote_hold(self, identifier_id: int) -> RemoteHold:
        return RemoteHold(integration_id=self._integration_id, patron_id=self._patron.id, identifier_id=identifier_id)

    async def _forget(self, identifier_id: int) -> None:
        async with self._site.database.transaction() as db:
            which = {"integration_id": self._integration_id, "patron_id": self._patron.id}
            await db.exec(delete(RemoteHold).filter_by(identifier_id=identifier_id, **which))
