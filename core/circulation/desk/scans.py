"""A copy under its work's lock, and what to tell whoever holds it."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime

from core.circulation.locked_work import LockedWork
from core.circulation.printed import Copy, PrintSupply, print_supply
from core.circulation.queue import lock_work
from core.holdings.branches.tables import Item, ItemEvent, State, Status
from core.platform.errors import Conflict, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean

_CARD_ENDING = 4


class UnknownBarcode(NotFound):
    code = "unknown-barcode"
    title = "Unknown barcode"

    def __init__(self, barcode: str) -> None:
        super().__init__(f"This library has no copy with the barcode “{barcode[:80]}”.")


class BarcodeInUse(Conflict):
    def __init__(self, barcode: object) -> None:
        super().__init__(f"The barcode {barcode} is on another copy already.")


@dataclass(frozen=True, slots=True)
class DeskContext:
    """Who acts, and where."""

    library_id: int
    now: datetime
    staff: str | None = None
    """None is the patron."""
    location_id: int | None = None


@dataclass(frozen=True, slots=True)
class Answer:
    barcode: str
    title: str
    state: State
    status: Status
    next: str
    """What to do with the copy, in a sentence."""
    send_to: str | None
    loan_id: int | None
    due_at: datetime | None
    hold_id: int | None
    overrode: Sequence[str] = ()


@dataclass(frozen=True, slots=True)
class Scan:
    counter: DeskContext
    title: LockedWork
    supply: PrintSupply
    copy: Copy

    @property
    def item(self) -> Item:
        return self.copy.item

    @property
    def here(self) -> int:
        return self.counter.location_id or self.item.at_id

    def log(self, action: str, overrode: Sequence[str] = ()) -> None:
        where, staff = self.counter.location_id, self.counter.staff
        line = ItemEvent(item_id=self.item.id, at=self.title.now, action=action, location_id=where, staff=staff)
        line.overrode = list(overrode)
        self.title.db.add(line)

    def answer(self, overrode: Sequence[str] = ()) -> Answer:
        item, loan, hold = self.item, self.supply.loan_of(self.item), self.supply.hold_on(self.item)
        return Answer(
            barcode=item.barcode,
            title=self.title.name,
            state=item.state,
            status=item.status,
            next=self._next(),
            send_to=self.supply.branches[item.bound_for_id].name if item.bound_for_id else None,
            loan_id=loan.id if loan else None,
            due_at=loan.due_at if loan else None,
            hold_id=hold.id if hold else None,
            overrode=overrode,
        )

    def _next(self) -> str:
        item, loan, hold = self.item, self.supply.loan_of(self.item), self.supply.hold_on(self.item)
        if loan and loan.due_at:
            due = self.supply.branches[loan.location_id or item.home_id].day_of(loan.due_at)
            return f"Due on {due:%A} {due.day} {due:%B %Y}."
        if item.bound_for_id:
            return f"Send to {self.supply.branches[item.bound_for_id].name}{' for a hold' if hold else ''}."
        if hold and item.state is State.ON_HOLD_SHELF:
            return f"Hold shelf for card {card_ending(self.title.patrons[hold.patron_id].authorization_identifier)}."
        if item.state is not State.ON_SHELF:
            return "Fetch it, and check it in."
        if item.status not in (Status.CAN_CIRCULATE, Status.REFERENCE):
            return f"Set it aside: it is marked {item.status.replace('_', ' ')}."
        return f"Shelve at {item.shelf_mark}." if item.shelf_mark else "Shelve it."


def card_ending(card: str) -> str:
    """Enough for a slip that other patrons can see."""
    return f"…{card[-_CARD_ENDING:]}"


def as_barcode(text: str) -> str:
    return (clean(text) or "").upper()


@asynccontextmanager
async def on_copy(db: Session, counter: DeskContext, barcode: str) -> AsyncIterator[Scan]:
    """Lock the patron first, if there is one."""
    wanted = as_barcode(barcode)
    for item_id, identifier_id in await sql.rows(db, "SELECT id, identifier_id FROM item WHERE barcode = %s", [wanted]):
        async with lock_work(db, identifier_id, counter.now) as title:
            supply = print_supply(title)
            if (copy := supply.copies.get(item_id)) and counter.library_id in copy.libraries:
                yield Scan(counter, title, supply, copy)
                return
    raise UnknownBarcode(wanted)
