"""When patrons' accounts at OverDrive are read: at each harvest, and when a patron looks at their shelf."""

from collections import Counter
from collections.abc import Awaitable, Callable
from datetime import timedelta
from functools import partial

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, select

from core.circulation.tables import Loan, LoanState
from core.integrations.overdrive.account_sync import WANTED, AccountSync, WantedHold
from core.integrations.overdrive.patrons import CardRefused, PatronAccount
from core.integrations.tables import RemoteHold, RemoteShelf
from core.patrons.tables import Patron
from core.platform.errors import RemoteFailure, SlowDown
from core.platform.jobs.monitors import try_advisory_lock
from core.platform.storage import sql
from core.site import Site

_MOST_FAILURES_IN_A_ROW = 5
_BETWEEN_VISITS = timedelta(minutes=2)


class AccountSyncs:
    def __init__(self, site: Site, integration_id: int, account_of: Callable[[Patron], PatronAccount]) -> None:
        self._site, self._integration_id, self._account_of = site, integration_id, account_of
        self._passed_over: set[int] = set()
        self._failures_in_a_row = 0
        self.counts = Counter[str]()
        self.titles: set[str] = set()
        """The titles whose counts of copies and holds may have changed."""

    async def align(self) -> None:
        borrowers = select(Loan.patron_id).where(
            Loan.integration_id == self._integration_id, Loan.state == LoanState.ACTIVE, col(Loan.ended_at).is_(None)
        )
        holders = select(RemoteHold.patron_id).where(RemoteHold.integration_id == self._integration_id)
        async with self._site.database.transaction() as db:
            patron_ids = {*await db.exec(borrowers), *await db.exec(holders)}
        for patron_id in sorted(filter(None, patron_ids)):
            await self._for(patron_id, AccountSync.review)
        async with self._site.database.transaction() as db:
            wanted = await sql.fetch_all(db, WantedHold, WANTED, {"integration": self._integration_id, "patron": None})
        # In the order of our queue, which thereby is theirs too.
        for hold in wanted:
            self.titles.add(hold.title)
            if not hold.is_placed:
                await self._for(hold.patron_id, partial(AccountSync.place, name=hold.title))

    async def visit(self, patron_id: int) -> bool:
        """Sync a patron's account. Returns False, doing nothing, if that was tried in the last two minutes."""
        now = self._site.clock()
        which = {"integration_id": self._integration_id, "patron_id": patron_id}
        note = (
            insert(RemoteShelf)
            .values(asked_at=now, **which)
            .on_conflict_do_update(
                index_elements=list(which),
                set_={"asked_at": now},
                where=col(RemoteShelf.asked_at) <= now - _BETWEEN_VISITS,
            )
        )
        async with self._site.database.transaction() as db:
            is_due = await db.scalar(note.returning(col(RemoteShelf.patron_id)))
        if is_due:
            await self._for(patron_id, AccountSync.review)
        return bool(is_due)

    async def _for(self, patron_id: int, step: Callable[[AccountSync], Awaitable[None]]) -> None:
        """Run a step for one patron. Trouble with their account holds up neither the others nor the catalog."""
        if patron_id in self._passed_over or self._failures_in_a_row >= _MOST_FAILURES_IN_A_ROW:
            return
        try:
            await self._in_turn(patron_id, step)
            self._failures_in_a_row = 0
        except SlowDown:
            raise
        except CardRefused:
            self._passed_over.add(patron_id)
            self.counts["cards refused"] += 1
        except RemoteFailure:
            self._passed_over.add(patron_id)
            self._failures_in_a_row += 1
            self.counts["accounts not reached"] += 1

    async def _in_turn(self, patron_id: int, step: Callable[[AccountSync], Awaitable[None]]) -> None:
        async with self._site.database.transaction() as db:
            patron = await db.get(Patron, patron_id)
        async with try_advisory_lock(self._site.database, f"shelf {self._integration_id} {patron_id}") as ours:
            if patron and ours:
                shelf = AccountSync(self._site, self._integration_id, patron, self._account_of(patron))
                try:
                    await step(shelf)
                finally:
                    self.counts += shelf.counts
                    self.titles |= shelf.titles
