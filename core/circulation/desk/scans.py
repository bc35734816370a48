"""A scanned copy under its work's lock, and what to do with it next."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime

from sqlmodel import select

from core.circulation.desk.ownership import is_in_reach, ours
from core.circulation.desk.schemas import ScanResult
from core.circulation.locked_work import LockedWork
from core.circulation.printed import Copy, PrintSupply, print_supply
from core.circulation.queue import lock_work
from core.circulation.reader import StaffOrPatron, reach_of
from core.holdings.branches.codes import BOOKS, Kind, claim, closest, look_up
from core.holdings.branches.locations import get_location
from core.holdings.branches.tables import Item, ItemEvent, State, Status
from core.libraries.staff.actor import Actor
from core.patrons.standing import impersonal
from core.platform.days import write_day
from core.platform.errors import Conflict, NotFound, StacklaneError
from core.platform.storage.database import Session
from core.platform.text import clean

CARD_ENDING = 4


class UnknownBarcode(NotFound):
    code = "unknown-barcode"
    title = "Unknown barcode"

    def __init__(self, barcode: str) -> None:
        super().__init__(f"This library has no copy with the barcode “{barcode[:80]}”.")


class BarcodeInUse(Conflict):
    def __init__(self, barcode: object, kind: Kind | None = Kind.COPY) -> None:
        super().__init__(f"The barcode {barcode} is {kind.in_use if kind else 'in use at another library'} already.")


@dataclass(frozen=True, slots=True)
class DeskContext:
    """Who acts on a copy, and at which branch."""

    library_id: int
    now: datetime
    staff: str | None
    """The e-mail address of the member of staff. None when a patron acts for themselves."""
    patron_id: int | None
    """The patron who acts for themselves."""
    location_id: int | None = None


def desk_of(by: StaffOrPatron) -> DeskContext:
    """Require a librarian or a signed-in patron, for an action that needs no branch."""
    library_id, patron_id = reach_of(by)
    return DeskContext(library_id, by.now, by.staff.email if isinstance(by, Actor) else None, patron_id)


async def desk_at(db: Session, by: StaffOrPatron, branch: str | int | None) -> DeskContext:
    desk = desk_of(by)
    return replace(desk, location_id=(await get_location(db, desk.library_id, branch)).id)


@dataclass(frozen=True, slots=True)
class Scan:
    desk: DeskContext
    work: LockedWork
    supply: PrintSupply
    copy: Copy

    @property
    def item(self) -> Item:
        return self.copy.item

    @property
    def here(self) -> int:
        return self.desk.location_id or self.item.at_id

    def log(self, action: str, overrode: Sequence[StacklaneError] = ()) -> None:
        """Add a line to the copy's history. That outlasts the patron, so it has none of their details."""
        where, staff = self.desk.location_id, self.desk.staff
        line = ItemEvent(item_id=self.item.id, at=self.work.now, action=action, location_id=where, staff=staff)
        line.library_id, line.overrode = self.desk.library_id, list(map(impersonal, overrode))
        self.work.db.add(line)

    def result(self, overrode: Sequence[StacklaneError] = ()) -> ScanResult:
        item, loan, hold = self.item, self.supply.loan_of(self.item), self.supply.hold_on(self.item)
        hold = hold or next((each for each in self.work.holds if each.suggested_item_id == item.id), None)
        our_loan, our_hold = ours(loan, self.desk.library_id), ours(hold, self.desk.library_id)
        return ScanResult(
            barcode=item.barcode,
            title=self.work.name,
            state=item.state,
            status=item.status,
            next=self._next(),
            send_to=self.supply.branches[item.bound_for_id].name if item.bound_for_id else None,
            loan_id=our_loan.id if our_loan else None,
            due_at=loan.due_at if loan else None,
            due_on=loan.due_on if loan else None,
            hold_id=our_hold.id if our_hold else None,
            overrode=list(map(str, overrode)),
        )

    def _next(self) -> str:
        item, loan, hold = self.item, self.supply.loan_of(self.item), self.supply.hold_on(self.item)
        if loan and loan.due_on:
            return due_sentence(loan.due_on)
        if item.bound_for_id:
            return f"Send to {self.supply.branches[item.bound_for_id].name}{' for a hold' if hold else ''}."
        if hold and item.state is State.ON_HOLD_SHELF:
            if not ours(hold, self.desk.library_id):
                return "Hold shelf for a patron of another library."
            return f"Hold shelf for card {card_ending(self.work.patrons[hold.patron_id].authorization_identifier)}."
        if item.state is not State.ON_SHELF:
            return "Fetch it, and check it in."
        if item.status not in (Status.CAN_CIRCULATE, Status.REFERENCE):
            return f"Set it aside: it is marked {item.status.replace('_', ' ')}."
        return f"Shelve at {item.shelf_mark}." if item.shelf_mark else "Shelve it."


def due_sentence(due_on: date) -> str:
    return f"Due on {write_day(due_on)}."


def card_ending(card: str) -> str:
    """The last digits of a card number, for a slip that other patrons can see."""
    return f"…{card[-CARD_ENDING:]}"


def as_barcode(text: str) -> str:
    return (clean(text) or "").upper()


async def claim_barcode(db: Session, library_id: int, barcode: str, kind: Kind, owner_id: int | None) -> None:
    """Raise `BarcodeInUse` if any other book or card has the barcode: for a copy, anywhere on the site."""
    for other in await claim(db, None if kind is Kind.COPY else library_id, barcode):
        if (other.kind, other.owner_id) != (kind, owner_id):
            raise BarcodeInUse(barcode, other.kind if other in await look_up(db, library_id, barcode) else None)


async def barcode_meant(db: Session, library_id: int, scanned: str) -> str:
    """Give the stored barcode of the one copy or inter-library book that a scan can mean, or else the scan itself."""
    wanted = as_barcode(scanned)
    meant = closest(await look_up(db, library_id, wanted), BOOKS)
    return meant.text if meant else wanted


@asynccontextmanager
async def lock_copy(db: Session, desk: DeskContext, barcode: str, *, exactly: bool = False) -> AsyncIterator[Scan]:
    """Lock the work of one of the library's copies. A caller that locks a patron does so first.

    An edit asks for the barcode `exactly`, so that when it is sent again it cannot fall on a similar one.
    """
    wanted = as_barcode(barcode) if exactly else await barcode_meant(db, desk.library_id, barcode)
    for item_id, identifier_id in await db.exec(select(Item.id, Item.identifier_id).where(Item.barcode == wanted)):
        async with lock_work(db, identifier_id, desk.now) as work:
            supply = print_supply(work)
            if (copy := supply.copies.get(item_id)) and is_in_reach(supply, copy, desk.library_id):
                yield Scan(desk, work, supply, copy)
                return
    raise UnknownBarcode(wanted)
