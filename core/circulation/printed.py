"""A work's print copies, as a supply.

A copy belongs to a hold only once it is scanned, and then to the first hold that it can fill. Until then the pull list
only suggests one. A hold is ready once its copy is on the hold shelf of its branch.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple, Self

from sqlmodel import col, select

from core.catalog.tables import WorkIdentifier
from core.circulation.errors import CannotRenew
from core.circulation.locked_work import LockedWork, Supply
from core.circulation.policies import Terms
from core.circulation.tables import Form, Hold, HoldState, Loan
from core.holdings.branches.hours import Branch
from core.holdings.branches.locations import Branches, load_branches
from core.holdings.branches.moves import Move, can, move
from core.holdings.branches.tables import LENDABLE, Item, State, Status
from core.patrons.tables import Patron
from core.platform.storage import sql

# The copies of one holding share these facts.
_HOLDINGS = """
    SELECT h.id, h.collection_id, coalesce(e.medium, 'Book'), nullif(e.format, 'ebook'), h.withdrawn,
        ARRAY(SELECT library_id FROM library_reach WHERE collection_id = h.collection_id)
    FROM holding h JOIN edition e ON e.id = h.edition_id
    WHERE h.id IN (SELECT holding_id FROM work_identifier m JOIN item USING (identifier_id) WHERE m.work_id = %s)
"""
# The order in which copies are suggested: the nearest to the desk, then those on the pull list already. A copy that
# travels with no hold is offered when it is next scanned.
_FREE = {State.TO_CLEAR: 0, State.TO_PULL: 1, State.ON_SHELF: 2}


class Wanted(NamedTuple):
    """All that a hold asks of a copy. Holds that ask the same are matched against the copies once."""

    library_id: int
    medium: str
    format: str | None

    @classmethod
    def by(cls, hold: Hold) -> "Wanted":
        return cls(hold.library_id, hold.medium, hold.format)


@dataclass(slots=True, eq=False)
class Copy:
    item: Item
    collection_id: int
    medium: str
    format_of_record: str | None
    withdrawn: bool
    libraries: list[int]

    def matches(self, wanted: Wanted) -> bool:
        """Say whether the copy is what was asked for, whatever its status."""
        is_same = wanted.medium == self.medium and wanted.format in (None, self.item.format or self.format_of_record)
        return is_same and wanted.library_id in self.libraries and not self.withdrawn

    def can_fill(self, wanted: Wanted) -> bool:
        """Say whether the copy can fill such a hold, now or when it comes back. This is decided nowhere else."""
        return self.item.status in LENDABLE and self.matches(wanted)


class PrintSupply(Supply):
    def __init__(self, work: LockedWork, copies: dict[int | None, Copy], branches: Branches) -> None:
        self._work, self.copies, self.branches = work, copies, branches
        self.in_hand: Copy | None = None
        """The copy that is being checked in."""
        self._sources: dict[Wanted, frozenset[int]] = {}

    @classmethod
    async def load(cls, work: LockedWork) -> Self:
        db = work.db
        rows = await sql.fetch_all(db, tuple[int, int, str, str | None, bool, list[int]], _HOLDINGS, [work.work_id])
        facts = {row[0]: row[1:] for row in rows}
        if not facts:
            return cls(work, {}, Branches({}, work.zones))
        of_work = select(WorkIdentifier.identifier_id).where(WorkIdentifier.work_id == work.work_id)
        statement = select(Item).where(col(Item.identifier_id).in_(of_work), col(Item.holding_id).in_(facts))
        items = await db.exec(statement.order_by(col(Item.id)).execution_options(populate_existing=True))
        copies: dict[int | None, Copy] = {item.id: Copy(item, *facts[item.holding_id]) for item in items}
        return cls(work, copies, await load_branches(db, work.zones))

    def hold_on(self, item: Item) -> Hold | None:
        """Find the hold that a scan has given the copy to."""
        return next((hold for hold in self._work.holds if hold.item_id == item.id), None)

    def loan_of(self, item: Item) -> Loan | None:
        return next((loan for loan in self._work.loans if loan.item_id == item.id), None)

    def look_again(self) -> None:
        self._sources.clear()

    def sources_for(self, hold: Hold) -> frozenset[int]:
        if (wanted := Wanted.by(hold)) not in self._sources:
            self._sources[wanted] = frozenset(copy.item.id for copy in self.copies.values() if copy.can_fill(wanted))
        return self._sources[wanted]

    def source_of(self, loan: Loan) -> int | None:
        return loan.item_id

    def terms_of(self, loan_or_hold: Loan | Hold) -> Terms:
        return self.terms_for(self._work.patrons[loan_or_hold.patron_id], self.copies.get(loan_or_hold.item_id))

    def terms_for(self, patron: Patron, copy: Copy | None) -> Terms:
        if copy is None:
            return self._work.terms(patron, Form.PRINT)
        restriction = copy.item.restriction
        return self._work.terms(patron, Form.PRINT, collection_id=copy.collection_id, item_restriction=restriction)

    def overpromised(self) -> list[Hold]:
        served = (h for h in self._work.holds if h.form is Form.PRINT and h.state is not HoldState.WAITING)
        return [hold for hold in served if hold.item_id not in self.sources_for(hold)]

    async def set_aside(self, hold: Hold) -> None:
        """Give the hold the copy that is being checked in, if that can fill it and is not another hold's."""
        if self.in_hand and self.in_hand.item.id in self.sources_for(hold) and not self.hold_on(self.in_hand.item):
            hold.item_id, hold.state = self.in_hand.item.id, HoldState.ON_ITS_WAY

    def suggestions(self, without: Item | None = None) -> list[tuple[Hold, int | None]]:
        """Pair each waiting hold, in its turn, with the id of a free copy if one is left: at its branch if possible."""
        waiting = [hold for hold in self._work.holds if hold.form is Form.PRINT and self._work.is_eligible(hold)]
        items = (copy.item for copy in self.copies.values() if waiting and copy.item is not without)
        free = [item for item in items if item.state in _FREE and item.status is Status.CAN_CIRCULATE]
        free.sort(key=lambda item: _FREE[item.state])
        # For each kind of hold, the copies at each branch and, under None, all of them. Each list is walked once.
        choices: dict[frozenset[int], dict[int | None, Iterator[int]]] = {}
        taken, pairs = set[int | None](), []
        for hold in waiting:
            if (sources := self.sources_for(hold)) not in choices:
                choices[sources] = _by_branch([item for item in free if item.id in sources])
            nearest_first = (each for at in (hold.pickup_id, None) for each in choices[sources].get(at, ()))
            taken.add(chosen := next((each for each in nearest_first if each not in taken), None))
            pairs.append((hold, chosen))
        return pairs

    async def keep(self, item: Item, hold: Hold) -> None:
        """Put the copy on the hold shelf of the branch where it is. The days to collect it start only once."""
        move(item, Move.KEEP)
        if hold.state is not HoldState.READY:
            branch = self.branches[item.at_id]
            day = branch.last_day_to_collect(branch.day_of(self._work.now), self.terms_of(hold).collect_days)
            await self._work.make_ready(hold, branch.end_of(day), day=day, branch=branch.name)

    async def take_back(self, hold: Hold) -> None:
        copy, hold.item_id = self.copies.get(hold.item_id), None
        if copy and can(copy.item, Move.RELEASE):
            move(copy.item, Move.RELEASE)

    def next_free(self, sources: frozenset[int], terms: Terms) -> list[datetime]:
        # A whole day keeps the guess from moving at every action.
        today = self._work.now.replace(hour=0, minute=0, second=0, microsecond=0)
        lent_before = (key for key, copy in self.copies.items() if copy.item.status is Status.LENT_BEFORE)
        due: dict[int | None, datetime | None] = dict.fromkeys(lent_before, today + terms.loan_period)
        # An overdue copy is guessed to take as long as one that is to be fetched.
        due |= {loan.item_id: loan.due_at for loan in self._work.loans if loan.due_at and loan.due_at > self._work.now}
        for hold in (each for each in self._work.holds if each.item_id):
            due[hold.item_id] = (hold.collect_by or today + terms.collect_period) + terms.loan_period
        fetched = today + terms.collect_period
        return [due.get(source) or fetched for source in sources]

    def ready_by(self, hold: Hold, free: datetime, days: int) -> tuple[datetime | None, date | None]:
        """Give the end of a day on which the hold's branch is open. One with no branch yet goes by a copy's home."""
        branch = self.branches[hold.pickup_id or self.copies[min(self.sources_for(hold))].item.home_id]
        day = branch.next_open_day(branch.day_of(free))
        day = day and branch.next_open_day(day + timedelta(days))
        return (branch.end_of(day), day) if day else (None, None)

    async def extend(self, loan: Loan, terms: Terms) -> None:
        if loan.item_id is None or loan.location_id is None or loan.due_on is None:
            raise CannotRenew("This book belongs to another library. Ask the desk for an extension.")
        branch = self.branches[loan.location_id]
        set_due_date(loan, branch, branch.open_day(max(loan.due_on, branch.day_of(self._work.now)) + terms.loan_period))

    async def recount(self) -> None:
        """Write the pull list, and correct the state of each copy whose hold or loan has gone."""
        lent, kept = {loan.item_id for loan in self._work.loans}, {hold.item_id for hold in self._work.holds}
        for item in (copy.item for copy in self.copies.values()):
            if (state := item.state) is State.ON_LOAN and item.id not in lent:
                # Its borrower was erased, and it has not come back.
                move(item, Move.WRITE_OFF)
                item.status, item.at_id = Status.MISSING, item.home_id
            elif state is State.ON_HOLD_SHELF and item.id not in kept:
                move(item, Move.RELEASE)
        suggested = {hold.id: item_id for hold, item_id in self.suggestions()}
        for hold in self._work.holds:
            if hold.suggested_item_id != suggested.get(hold.id):
                hold.suggested_item_id = suggested.get(hold.id)
        listed = set(suggested.values())
        for key, copy in self.copies.items():
            if copy.item.state is (State.ON_SHELF if key in listed else State.TO_PULL):
                move(copy.item, Move.REQUEST if key in listed else Move.RELEASE)


def _by_branch(items: list[Item]) -> dict[int | None, Iterator[int]]:
    found: dict[int | None, list[int]] = defaultdict(list, {None: [item.id for item in items]})
    for item in items:
        found[item.at_id].append(item.id)
    return {branch: iter(ids) for branch, ids in found.items()}


def due_date(branch: Branch, day: date) -> dict[str, object]:
    """Give the columns of a print loan that is due on this day at this branch."""
    return {"location_id": branch.id, "due_on": day, "due_at": branch.end_of(day)}


def set_due_date(loan: Loan, branch: Branch, day: date) -> None:
    loan.sqlmodel_update(due_date(branch, day))


def print_supply(work: LockedWork) -> PrintSupply:
    supply = work.supplies[Form.PRINT]
    assert isinstance(supply, PrintSupply)
    return supply
