"""Borrowing, returning and renewing digital books.

These services own their transactions, because a distributor is called between two of them.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import datetime
from typing import NamedTuple

from core.circulation import borrowing
from core.circulation.books import Book, BookName, find_known_book, require_can_borrow
from core.circulation.digital import digital_supply
from core.circulation.distributors import NoCopy, order_for
from core.circulation.errors import CannotIssueLoan, NothingOnShelf
from core.circulation.loans import activate, get_open_loan, lock_loan, renew
from core.circulation.locked_work import LockedWork
from core.circulation.queue import lock_work
from core.circulation.reader import Reader
from core.circulation.tables import Form, Hold, HoldState, Loan, LoanState
from core.holdings.licensing.pools import identifier_of_pool
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.patrons import lock_patron
from core.platform.errors import RemoteFailure
from core.platform.storage.database import Busy, Session
from core.site import Site

_MOST_LICENSES_TRIED = 10
_QUEUE_SECONDS = 30


class Borrowed(NamedTuple):
    work_id: int
    loan_or_hold: Loan | Hold
    is_new: bool


class Lender:
    """Lends digital books. Each process has one, which keeps lending to half of the database connections."""

    def __init__(self, site: Site) -> None:
        self.site = site
        # A rush on one book waits here, and leaves the other connections to everyone else.
        self._slots = asyncio.Semaphore(site.settings.database_connections // 2)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Session]:
        try:
            async with asyncio.timeout(_QUEUE_SECONDS):
                await self._slots.acquire()
        except TimeoutError as error:
            raise Busy from error
        try:
            async with self.site.database.transaction() as db:
                yield db
        finally:
            self._slots.release()

    async def find_borrowable(self, reader: Reader, name: BookName) -> Book:
        """Find a book, and refuse it if the patron's restrictions keep it from them."""
        async with self.transaction() as db:
            book = await find_known_book(db, reader, name)
        await require_can_borrow(reader, book)
        return book

    async def borrow(
        self, reader: Reader, name: BookName, *, medium: str | None = None, mechanism_id: int | None = None
    ) -> Borrowed:
        """Lend the patron a digital copy or, if none is free, place a hold. Asking again gives the same answer.

        The medium is the one asked for, or else that of the identifier named, or else the ebook if there is one.
        """
        book = await self.find_borrowable(reader, name)
        named = None if isinstance(name, int) else book.identifier_id
        for _ in range(_MOST_LICENSES_TRIED):
            async with self.transaction() as db:
                patron = await lock_patron(db, reader.patron.patron_id)
                async with lock_work(db, book.identifier_id, self.site.clock()) as work:
                    medium = medium or borrowing.medium_for(work, patron, named)
                    loan_or_hold, is_new = await borrowing.lend_or_queue(work, patron, medium, mechanism_id)
            if not isinstance(loan_or_hold, Loan) or loan_or_hold.state is LoanState.ACTIVE:
                return Borrowed(work.work_id, loan_or_hold, is_new)
            try:
                return Borrowed(work.work_id, await self._check_out(loan_or_hold), True)
            except (NoCopy, NothingOnShelf):
                continue
            except RemoteFailure as error:
                message = "The distributor is not answering. The book will be on your shelf when it does."
                raise CannotIssueLoan(message) from error
        raise CannotIssueLoan("The distributor has no copy free. Please try again later.")

    async def revoke(self, reader: Reader, pool_id: int, *, or_hold: bool = False, loan_id: int | None = None) -> int:
        """Return the patron's loan of this pool's book, if it is still the loan `loan_id`. Give the work's id.

        With `or_hold`, their hold is cancelled if they have no loan: reading apps have one link for both.
        """
        patron_id = reader.patron.patron_id
        async with self._lock_pool(pool_id) as (work, medium):
            active = (each for each in work.loans if each.license_pool_id == pool_id and each.state is LoanState.ACTIVE)
            mine = (each for each in active if each.patron_id == patron_id)
            loan = next(mine, work.loan_of(patron_id, Form.DIGITAL, medium))
            if loan and loan_id in (None, loan.id):
                await _give_back(work, loan, LoanState.RETURNED)
            elif or_hold and (hold := work.hold_of(patron_id, Form.DIGITAL, medium)):
                await work.end_hold(hold, HoldState.CANCELLED)
            else:
                raise NothingOnShelf if or_hold else NothingOnShelf("That loan has ended already. Nothing was changed.")
        await self._try_to_finish(loan)
        return work.work_id

    async def renew(self, reader: Reader, pool_id: int, *, seen_due: datetime | None = None) -> int:
        """Renew the patron's loan of this pool's book. Give the work's id."""
        patron_id = reader.patron.patron_id
        async with self._lock_pool(pool_id) as (work, medium):
            loan = work.loan_of(patron_id, Form.DIGITAL, medium)
            if loan is None:
                raise NothingOnShelf
            await renew(work, loan, seen_due=seen_due)
        return work.work_id

    @requires(Permission.LIBRARIAN)
    async def recall(self, by: Actor, loan_id: int) -> None:
        """End a digital loan now. Its copy goes to the next patron."""
        async with self.transaction() as db:
            await get_open_loan(db, by, loan_id)
        async with self.transaction() as db, lock_loan(db, loan_id, self.site.clock()) as (work, loan):
            if loan.form is not Form.DIGITAL:
                raise NothingOnShelf
            if loan.state is LoanState.ACTIVE:
                await _give_back(work, loan, LoanState.REVOKED)
            else:
                await work.end_loan(loan, LoanState.REVOKED)
        await self._try_to_finish(loan)

    async def ended_remotely(self, loan_id: int) -> None:
        """End a loan that the distributor says is over, unless it has ended here too."""
        with suppress(NothingOnShelf):
            async with self.transaction() as db, lock_loan(db, loan_id, self.site.clock()) as (work, loan):
                await work.end_loan(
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
        """Tell the distributor of a return, if it answers. If it is down, a monitor goes on trying."""
        if loan:
            with suppress(RemoteFailure):
                await self.finish(loan)

    async def _check_out(self, pending: Loan) -> Loan:
        async with self.transaction() as db:
            distributor, order = await order_for(db, self.site, pending)
        try:
            confirmed = await distributor.checkout(order)
        except CannotIssueLoan as refusal:
            async with self.transaction() as db, lock_loan(db, pending.id, self.site.clock()) as (work, loan):
                if loan.state is not LoanState.PENDING:
                    return loan
                await borrowing.cancel_pending_loan(work, loan, no_copy=isinstance(refusal, NoCopy))
            raise
        async with self.transaction() as db, lock_loan(db, pending.id, self.site.clock()) as (work, loan):
            if loan.state is LoanState.PENDING:
                loan.external_identifier, loan.due_at = confirmed.external_identifier, confirmed.due_at or loan.due_at
                await activate(work, loan)
        return loan

    @asynccontextmanager
    async def _lock_pool(self, pool_id: int) -> AsyncIterator[tuple[LockedWork, str]]:
        async with self.transaction() as db:
            identifier_id = await identifier_of_pool(db, pool_id)
            if identifier_id is None:
                raise NothingOnShelf
            async with lock_work(db, identifier_id, self.site.clock()) as work:
                pool = digital_supply(work).pools.get(pool_id)
                if pool is None:
                    raise NothingOnShelf
                # A source can change its mind about the medium while the book is out.
                yield work, next((x.medium for x in work.loans if x.license_pool_id == pool_id), pool.medium)


async def _give_back(work: LockedWork, loan: Loan, state: LoanState) -> None:
    if loan.state is LoanState.PENDING:
        raise RemoteFailure("The distributor has not yet confirmed this loan. It can be returned once it has.")
    if loan.integration_id:
        loan.state = LoanState.RETURNING
    else:
        await work.end_loan(loan, state)
