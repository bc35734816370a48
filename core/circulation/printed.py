"""A work's print copies, as a supply. A hold is ready only once its copy is on the hold shelf of its branch."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from sqlmodel import col, select

from core.circulation.errors import CannotRenew
from core.circulation.locked_work import LockedWork, Supply
from core.circulation.policies import Terms
from core.circulation.tables import Form, Hold, HoldState, Loan
from core.holdings.branches.locations import Branches, load_branches
from core.holdings.branches.moves import Move, can, move
from core.holdings.branches.tables import Item, State, Status
from core.patrons.tables import Patron
from core.platform.storage import sql

_COPIES = """
    SELECT i.id, h.collection_id, coalesce(e.medium, 'Book'), coalesce(i.format, e.format), h.withdrawn,
        ARRAY(SELECT library_id FROM library_reach WHERE collection_id = h.collection_id)
    FROM work_identifier m JOIN item i USING (identifier_id)
    JOIN holding h ON h.id = i.holding_id JOIN edition e ON e.id = h.edition_id WHERE m.work_id = %s
"""
# A copy that travels with no hold is offered when it is next scanned.
_FREE = (State.IN_HAND, State.TO_CLEAR, State.ON_SHELF)


@dataclass(slots=True, eq=False)
class Copy:
    item: Item
    collection_id: int
    medium: str
    format: str | None
    withdrawn: bool
    libraries: list[int]

    @property
    def is_lendable(self) -> bool:
        return self.item.status is Status.CAN_CIRCULATE and not self.withdrawn

    def suits(self, hold: Hold) -> bool:
        wanted = hold.medium == self.medium and hold.format in (None, self.format)
        return wanted and self.is_lendable and hold.library_id in self.libraries


class PrintSupply(Supply):
    def __init__(self, work: LockedWork, copies: dict[int | None, Copy], branches: Branches) -> None:
        self._work, self.copies, self.branches = work, copies, branches

    @classmethod
    async def load(cls, work: LockedWork) -> Self:
        rows = await sql.fetch_all(work.db, tuple[int, int, str, str | None, bool, list[int]], _COPIES, [work.work_id])
        facts = {row[0]: row[1:] for row in rows}
        if not facts:
            return cls(work, {}, Branches({}, work.zones))
        statement = select(Item).where(col(Item.id).in_(facts)).order_by(col(Item.id))
        items = await work.db.exec(statement.execution_options(populate_existing=True))
        copies: dict[int | None, Copy] = {item.id: Copy(item, *facts[item.id]) for item in items}
        return cls(work, copies, await load_branches(work.db, work.zones))

    def hold_on(self, item: Item) -> Hold | None:
        return next((hold for hold in self._work.holds if hold.item_id == item.id), None)

    def loan_of(self, item: Item) -> Loan | None:
        return next((loan for loan in self._work.loans if loan.item_id == item.id), None)

    def sources_for(self, hold: Hold) -> frozenset[int]:
        return frozenset(copy.item.id for copy in self.copies.values() if copy.suits(hold))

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
        """Assign a free copy to the hold: first the one being scanned, then one at the pickup branch."""
        taken = {each.item_id for each in self._work.holds}
        suitable = (copy.item for copy in self.copies.values() if copy.suits(hold) and copy.item.id not in taken)
        item = min(
            (each for each in suitable if each.state in _FREE),
            key=lambda each: (each.state is not State.IN_HAND, each.at_id != hold.pickup_id, _FREE.index(each.state)),
            default=None,
        )
        if item is None:
            return
        hold.item_id, hold.state = item.id, HoldState.ON_ITS_WAY
        if can(item, Move.REQUEST):
            move(item, Move.REQUEST)
        elif item.state is State.TO_CLEAR and item.at_id == hold.pickup_id:
            await self.keep(item, hold)

    async def keep(self, item: Item, hold: Hold) -> None:
        """Put the copy on the hold shelf of the branch where it is. The days to collect it start only once."""
        move(item, Move.KEEP)
        if hold.state is not HoldState.READY:
            branch = self.branches[item.at_id]
            collect_by = branch.deadline(self._work.now, self.terms_of(hold).collect_days)
            await self._work.make_ready(hold, collect_by, branch=branch.name)

    async def take_back(self, hold: Hold) -> None:
        copy, hold.item_id = self.copies.get(hold.item_id), None
        if copy and can(copy.item, Move.RELEASE):
            move(copy.item, Move.RELEASE)

    def next_free(self, sources: frozenset[int], terms: Terms) -> list[datetime]:
        # A whole day keeps the guess from moving at every action.
        today = self._work.now.replace(hour=0, minute=0, second=0, microsecond=0)
        due = {loan.item_id: loan.due_at for loan in self._work.loans}
        for hold in (each for each in self._work.holds if each.item_id):
            due[hold.item_id] = (hold.collect_by or today + terms.collect_period) + terms.loan_period
        return [due.get(source) or today + terms.collect_period for source in sources]

    async def extend(self, loan: Loan, until: datetime) -> datetime:
        if loan.item_id is None or loan.location_id is None or loan.due_at is None:
            raise CannotRenew("This book belongs to another library. Ask the desk for an extension.")
        start = max(loan.due_at, self._work.now)
        return self.branches[loan.location_id].deadline(start, (until - start).days)

    async def recount(self) -> None:
        """Correct the state of each copy whose hold or loan has gone."""
        for item in (copy.item for copy in self.copies.values()):
            if item.state is State.ON_LOAN and not self.loan_of(item):
                # Its borrower was erased, and it has not come back.
                move(item, Move.WRITE_OFF)
                item.status, item.at_id = Status.MISSING, item.home_id
            if can(item, Move.RELEASE) and not self.hold_on(item):
                move(item, Move.RELEASE)


def print_supply(work: LockedWork) -> PrintSupply:
    supply = work.supplies[Form.PRINT]
    assert isinstance(supply, PrintSupply)
    return supply
