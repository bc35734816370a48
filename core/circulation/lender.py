"""Digital lending from end to end. It owns its transactions, because a distributor is called between two of them."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from core.circulation import borrowing
from core.circulation.digital import digital_supply
from core.circulation.distributors import NoCopy, order_for
from core.circulation.errors import CannotIssueLoan, NothingOnShelf
from core.circulation.holds import cancel_hold
from core.circulation.loans import activate, on_loan, renew
from core.circulation.locked_work import LockedWork
from core.circulation.queue import lock_work
from core.circulation.services import Services
from core.circulation.tables import Form, Hold, Loan, LoanState
from core.libraries.configuration.protocols import RemoteFailure
from core.patrons.patrons import lock_patron
from core.platform.storage import sql
from core.platform.storage.database import Session

_MOST_LICENSES_TRIED = 10


class Lender:
    def __init__(self, site: Services) -> None:
        self.site = site
        # A rush on one book waits here, and leaves the other connections to everyone else.
        self._turns = asyncio.Semaphore(site.settings.database_connections // 2)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Session]:
        async with self._turns, self.site.database.transaction() as db:
            yield db

    async def borrow(
        self, patron_id: int, identifier_id: int, mechanism_id: int | None = None
    ) -> tuple[Loan | Hold, bool]:
        """The loan or hold, and whether it is new."""
        for _ in range(_MOST_LICENSES_TRIED):
            async with self.transaction() as db:
                patron = await lock_patron(db, patron_id)
                async with lock_work(db, identifier_id, self.site.clock()) as title:
                    claim, is_new = await borrowing.borrow(title, patron, identifier_id, mechanism_id)
            if not isinstance(claim, Loan) or claim.state is LoanState.ACTIVE:
                return claim, is_new
            try:
                return await self._check_out(claim), True
            except (NoCopy, NothingOnShelf):
                continue
            except RemoteFailure as error:
                message = "The distributor is not answering. The book will be on your shelf when it does."
                raise CannotIssueLoan(message) from error
        raise CannotIssueLoan("The distributor has no copy free. Please try again later.")

    async def revoke(self, patron_id: int, pool_id: int) -> int:
        """Return the patron's loan of this pool's book, or cancel their hold. Gives the id of the work."""
        async with self._on_pool(pool_id) as (title, medium):
            loan = title.loan_of(patron_id, Form.DIGITAL, medium)
            loan = next(
                (
                    x
                    for x in title.loans
                    if (x.patron_id, x.license_pool_id, x.state) == (patron_id, pool_id, LoanState.ACTIVE)
                ),
                loan,
            )
            if loan:
                await _give_back(title, loan, LoanState.RETURNED)
            elif hold := title.hold_of(patron_id, Form.DIGITAL, medium):
                await cancel_hold(title, hold)
            else:
                raise NothingOnShelf
        await self._try_to_finish(loan)
        return title.work_id

    async def renew(self, patron_id: int, pool_id: int) -> int:
        """Gives the id of the work."""
        async with self._on_pool(pool_id) as (title, medium):
            loan = title.loan_of(patron_id, Form.DIGITAL, medium)
            if loan is None:
                raise NothingOnShelf
            await renew(title, loan)
        return title.work_id

    async def recall(self, loan_id: int, patron_id: int | None = None) -> None:
        """Staff end a digital loan."""
        async with self.transaction() as db, on_loan(db, patron_id, loan_id, self.site.clock()) as (title, loan):
            if loan.form is not Form.DIGITAL:
                raise NothingOnShelf
            if loan.state is LoanState.ACTIVE:
                await _give_back(title, loan, LoanState.REVOKED)
            else:
                await title.end_loan(loan, LoanState.REVOKED)
        await self._try_to_finish(loan)

    async def ended_remotely(self, loan_id: int) -> None:
        """The distributor says that a loan is over. One that is over here too is left alone."""
        with suppress(NothingOnShelf):
            async with self.transaction() as db, on_loan(db, None, loan_id, self.site.clock()) as (title, loan):
                await title.end_loan(
                    loan, LoanState.RETURNED if loan.state is LoanState.RETURNING else LoanState.REVOKED
                )

    async def finish(self, loan: Loan) -> None:
        """Ask the distributor again about a loan that is pending or being returned."""
        if loan.state is LoanState.PENDING:
            with suppress(CannotIssueLoan, NothingOnShelf):
                await self._check_out(loan)
        elif loan.state is LoanState.RETURNING:
            async with self.transaction() as db:
                distributor, order = await order_for(db, self.site, loan)
            await distributor.check_in(order)
            await self.ended_remotely(loan.id)

    async def _try_to_finish(self, loan: Loan | None) -> None:
        """The patron need not wait for a distributor that is down: a monitor goes on asking."""
        if loan:
            with suppress(RemoteFailure):
                await self.finish(loan)

    async def _check_out(self, pending: Loan) -> Loan:
        async with self.transaction() as db:
            distributor, order = await order_for(db, self.site, pending)
        try:
            confirmed = await distributor.checkout(order)
        except CannotIssueLoan as refusal:
            async with self.transaction() as db, on_loan(db, None, pending.id, self.site.clock()) as (title, loan):
                if loan.state is not LoanState.PENDING:
                    return loan
                await borrowing.call_off(title, loan, no_copy=isinstance(refusal, NoCopy))
            raise
        async with self.transaction() as db, on_loan(db, None, pending.id, self.site.clock()) as (title, loan):
            if loan.state is LoanState.PENDING:
                loan.external_identifier, loan.due_at = confirmed.external_identifier, confirmed.due_at or loan.due_at
                await activate(title, loan)
        return loan

    @asynccontextmanager
    async def _on_pool(self, pool_id: int) -> AsyncIterator[tuple[LockedWork, str]]:
        async with self.transaction() as db:
            identifier_id = await sql.value(db, "SELECT identifier_id FROM license_pool WHERE id = %s", [pool_id])
            if identifier_id is None:
                raise NothingOnShelf
            async with lock_work(db, identifier_id, self.site.clock()) as title:
                pool = digital_supply(title).pools.get(pool_id)
                if pool is None:
                    raise NothingOnShelf
                # A source can change its mind about the medium while the book is out.
                yield title, next((x.medium for x in title.loans if x.license_pool_id == pool_id), pool.medium)


async def _give_back(title: LockedWork, loan: Loan, state: LoanState) -> None:
    if loan.state is LoanState.PENDING:
        raise RemoteFailure("The distributor has not yet confirmed this loan. It can be returned once it has.")
    if loan.integration_id:
        loan.state = LoanState.RETURNING
    else:
        await title.end_loan(loan, state)
