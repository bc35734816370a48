"""A work under its row lock, with its open loans and holds. Every decision about them is made on one of these."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any, Self

from core.circulation.events import Event, record
from core.circulation.notices import notify, withdraw_notices
from core.circulation.policies import Case, Policies, Terms
from core.circulation.tables import Form, Hold, HoldState, Loan, LoanState
from core.libraries.configuration.settings import Zones
from core.patrons.standing import objection
from core.patrons.tables import Patron
from core.platform.storage.database import Session

_HOLD_EVENTS = {
    HoldState.FULFILLED: Event.HOLD_CONVERTED,
    HoldState.CANCELLED: Event.HOLD_RELEASE,
    HoldState.EXPIRED: Event.HOLD_EXPIRED,
}


class Supply(ABC):
    """One form of copy, as the queue sees it. A source is a thing that has copies: a pool, or a print item."""

    @classmethod
    @abstractmethod
    async def load(cls, work: "LockedWork") -> Self: ...

    def look_again(self) -> None:  # noqa: B027
        """Forget what has been worked out, since a copy may have changed."""

    @abstractmethod
    def sources_for(self, hold: Hold) -> frozenset[int]:
        """The ids of the sources that could fill the hold, now or later."""

    @abstractmethod
    def source_of(self, loan: Loan) -> int | None: ...

    @abstractmethod
    def terms_of(self, loan_or_hold: Loan | Hold) -> Terms: ...

    @abstractmethod
    def overpromised(self) -> list[Hold]:
        """The holds whose copy, once set aside, is no longer there."""

    @abstractmethod
    async def set_aside(self, hold: Hold) -> None:
        """If a copy that suits is free, take it; and once the patron can collect it, call `LockedWork.make_ready`."""

    @abstractmethod
    async def take_back(self, hold: Hold) -> None:
        """Free the copy that was set aside for the hold."""

    @abstractmethod
    def next_free(self, sources: frozenset[int], terms: Terms) -> list[datetime]:
        """For each copy of these sources, the latest that it should come free."""

    def ready_by(self, hold: Hold, free: datetime, days: int) -> tuple[datetime | None, date | None]:
        """Estimate when a hold is ready, so many days after a copy comes free: the moment and, for print, its day."""
        return free + timedelta(days), None

    @abstractmethod
    async def extend(self, loan: Loan, terms: Terms) -> None:
        """Move the due date on by one period, or raise `CannotRenew`.

        An overdue loan counts from today: counting from the old date could grant a period that has already run out.
        """

    @abstractmethod
    async def recount(self) -> None:
        """Store the counts and states that follow from the loans and holds."""


@dataclass(slots=True, eq=False, kw_only=True)
class LockedWork:
    db: Session
    now: datetime
    work_id: int
    entry_identifier_id: int
    name: str
    hidden_in: list[int]
    """The libraries that suppress it."""
    zones: Zones
    policies: Policies
    loans: list[Loan]
    holds: list[Hold]
    """In the order of the queue."""
    merged_holds: list[Hold]
    """Those that a merge has put by."""
    patrons: dict[int | None, Patron]
    """The patrons of the loans and holds, by id."""
    supplies: dict[Form, Supply] = field(default_factory=dict)

    def loan_of(self, patron_id: int | None, form: Form, medium: str) -> Loan | None:
        mine = (each for each in self.loans if each.patron_id == patron_id and each.state is not LoanState.RETURNING)
        return next((each for each in mine if (each.form, each.medium) == (form, medium)), None)

    def hold_of(self, patron_id: int | None, form: Form, medium: str) -> Hold | None:
        return next((h for h in self.holds if (h.patron_id, h.form, h.medium) == (patron_id, form, medium)), None)

    def has_other_claim(self, hold: Hold) -> bool:
        """Whether the hold's patron has a loan or an open hold here, in the same form and medium."""
        claims: list[Loan | Hold] = [*self.loans, *self.holds]
        return any(_are_twins(each, hold) for each in claims)

    def is_eligible(self, hold: Hold) -> bool:
        """Whether a copy may be set aside for the hold now. One that is passed over keeps its place."""
        patron = self.patrons[hold.patron_id]
        # Suppressing a work cancels its holds, so only a merge leaves one on a hidden work.
        waiting = hold.state is HoldState.WAITING and not hold.suspended and hold.library_id not in self.hidden_in
        return waiting and objection(patron.expires_on, patron.block_reason, self.today_for(patron)) is None

    def today_for(self, patron: Patron) -> date:
        return self.zones.today(patron.library_id, self.now)

    def terms(
        self, patron: Patron, form: Form, *, collection_id: int | None = None, item_restriction: str | None = None
    ) -> Terms:
        return self.policies.terms(case_of(patron, form, collection_id, item_restriction))

    async def add_loan(self, patron: Patron, form: Form, medium: str, identifier_id: int, **columns: Any) -> Loan:
        """Store a loan that starts now. It is pending until `activate`, and no limit is checked."""
        loan = Loan(form=form, medium=medium, identifier_id=identifier_id, state=LoanState.PENDING, started_at=self.now)
        await self._add(loan, patron, columns)
        self.loans.append(loan)
        return loan

    async def add_hold(self, patron: Patron, form: Form, medium: str, identifier_id: int, **columns: Any) -> Hold:
        """Store a hold at the end of the queue. No limit is checked."""
        hold = Hold(form=form, medium=medium, identifier_id=identifier_id, placed_at=self.now)
        await self._add(hold, patron, columns)
        self.holds.append(hold)
        record(self.db, Event.HOLD_PLACE, hold, self.now)
        return hold

    async def tell_due_date(self, loan: Loan, kind: str, *, step: str = "", **more: object) -> bool:
        """Queue a notice that names the loan's book and due date, as `notify` does."""
        facts = {"title": self.name, "due_at": loan.due_on or loan.due_at, **more}
        return await notify(self.db, self.patrons[loan.patron_id], kind, facts, now=self.now, about=loan, step=step)

    async def tell_collect_by(self, hold: Hold, kind: str, branch: str | None) -> None:
        facts = {"title": self.name, "collect_by": hold.collect_by_day or hold.collect_by, "branch": branch}
        await notify(self.db, self.patrons[hold.patron_id], kind, facts, now=self.now, about=hold)

    async def make_ready(
        self, hold: Hold, collect_by: datetime, *, day: date | None = None, branch: str | None = None
    ) -> None:
        hold.state, hold.ready_at, hold.collect_by, hold.collect_by_day = HoldState.READY, self.now, collect_by, day
        record(self.db, Event.HOLD_READY, hold, self.now)
        await self.tell_collect_by(hold, "hold_ready", branch)

    async def send_back(self, hold: Hold) -> None:
        """Return a hold to its old place in the queue, and free any copy kept for it."""
        if hold.state is not HoldState.WAITING:
            hold.state, hold.ready_at, hold.collect_by, hold.collect_by_day = HoldState.WAITING, None, None, None
            await self.supplies[hold.form].take_back(hold)
            await withdraw_notices(self.db, hold)

    async def end_hold(self, hold: Hold, state: HoldState, *, tell: str | None = None) -> None:
        """End a hold and free its copy. `tell` is the kind of notice to send, if any."""
        if state is HoldState.FULFILLED:
            hold = await self._hold_for_record_lent(hold)
        record(self.db, _HOLD_EVENTS[state], hold, self.now)
        had_copy, twins = hold.state is not HoldState.WAITING, self._twins_of(hold)
        hold.state, hold.ended_at, hold.position, hold.expected_at = state, self.now, None, None
        hold.expected_on = hold.suggested_item_id = None
        self.holds = [each for each in self.holds if each is not hold]
        if had_copy:
            await self.supplies[hold.form].take_back(hold)
        if tell:
            await notify(self.db, self.patrons[hold.patron_id], tell, {"title": self.name}, now=self.now)
        await self._unlink(hold)
        # Where a hold lapsed as it waited, its twin, which has dates of its own, takes over.
        if had_copy or state is not HoldState.EXPIRED:
            await self._forget_merged(twins)

    async def put_by(self, hold: Hold) -> None:
        """Take a hold that a merge has doubled out of the queue, and free any copy kept for it."""
        await self.send_back(hold)
        hold.state, hold.ended_at, hold.position, hold.expected_at = HoldState.MERGED, self.now, None, None
        hold.expected_on = hold.suggested_item_id = None
        self.holds = [each for each in self.holds if each is not hold]
        self.merged_holds = [*self.merged_holds, hold]

    async def _hold_for_record_lent(self, hold: Hold) -> Hold:
        """Of a hold and its twins, return the one placed on the record that is lent. The others stay put by."""
        lent = {loan.identifier_id for loan in self.loans if _are_twins(loan, hold)} - {hold.identifier_id}
        for twin in self._twins_of(hold):
            if twin.identifier_id in lent:
                await self.put_by(hold)
                twin.state = HoldState.WAITING
                self.merged_holds = [each for each in self.merged_holds if each is not twin]
                return twin
        return hold

    def _twins_of(self, claim: Loan | Hold) -> list[Hold]:
        return [each for each in self.merged_holds if _are_twins(each, claim)]

    async def _forget_merged(self, twins: list[Hold]) -> None:
        """End for good the holds that were put by for a loan or hold that is now over."""
        for twin in twins:
            if not self.has_other_claim(twin):
                twin.state = HoldState.CANCELLED
                self.merged_holds = [each for each in self.merged_holds if each is not twin]
                await self._unlink(twin)

    async def end_loan(self, loan: Loan, state: LoanState) -> None:
        expired, twins = state is LoanState.EXPIRED, self._twins_of(loan)
        ended_at = min(loan.due_at or self.now, self.now) if expired else self.now
        record(self.db, Event.LOAN_EXPIRED if expired else Event.CHECK_IN, loan, ended_at)
        loan.state, loan.ended_at = state, ended_at
        # The distributor knows the patron by these.
        loan.external_identifier = loan.checkout_id = None
        self.loans = [each for each in self.loans if each is not loan]
        await self._unlink(loan)
        await self._forget_merged(twins)

    async def _add(self, new: Loan | Hold, patron: Patron, columns: dict[str, Any]) -> None:
        new.library_id, new.patron_id, new.entry_identifier_id = patron.library_id, patron.id, self.entry_identifier_id
        self.db.add(new.sqlmodel_update(columns))
        await self.db.flush()
        self.patrons[patron.id] = patron

    async def _unlink(self, ended: Loan | Hold) -> None:
        if not self.patrons[ended.patron_id].keep_history and ended.state is not LoanState.LOST:
            ended.patron_id = None
        await withdraw_notices(self.db, ended)


def _are_twins(one: Loan | Hold, other: Loan | Hold) -> bool:
    return (one.patron_id, one.form, one.medium) == (other.patron_id, other.form, other.medium)


def case_of(patron: Patron, form: Form, collection_id: int | None = None, item_restriction: str | None = None) -> Case:
    return Case(
        library_id=patron.library_id,
        patron_type=patron.patron_type,
        form=form,
        collection_id=collection_id,
        item_restriction=item_restriction,
    )
