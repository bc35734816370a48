"""The desk. Each scan answers with what to do next."""

from datetime import date, datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from api.rest.access import Db, Id, Key, Librarian, Now, RequestModel, StaffAt
from core.acquisitions.returns import check_in_any
from core.bibliographic.terms import BookFormat
from core.circulation.desk import checkout, lists, renewals, requests
from core.circulation.desk.lists import CopySummary, RequestSummary
from core.circulation.desk.renewals import Renewal
from core.circulation.desk.scans import Answer, DeskContext
from core.circulation.listing import patron_of
from core.circulation.tables import Hold
from core.holdings.branches.locations import get_location
from core.patrons.patrons import get_patron

router = APIRouter(tags=["The desk"], prefix="/desk")

_BRANCH = "A branch's name. A library with one branch can leave it out."
Branch = Annotated[str | None, Field(description=_BRANCH)]
At = Annotated[str, Query(description=_BRANCH)]


class Scanned(RequestModel):
    barcode: str
    at: Branch = None


class Checkout(Scanned):
    card: str
    due_on: date | None = None
    """In place of the policy's."""
    override: bool = False
    """Lend it despite the copy's status, the card's standing, the limit and the queue. This is recorded."""


class RenewalOfOne(RequestModel):
    barcode: str
    override: bool = False
    """Renew it despite the card's standing, the number of renewals and the queue. This is recorded."""


class DueDate(RequestModel):
    barcode: str
    due_on: date


class Card(RequestModel):
    card: str


class Pickup(RequestModel):
    pickup: Branch = None


class Request(Pickup):
    work_id: Key
    medium: str | None = None
    """`Book` or `Audio`, say, where the work is on the shelves as more than one."""
    format: BookFormat | None = None
    not_needed_after: date | None = None


class RequestFor(Request, Card):
    pass


async def place_request(db: Db, library_id: int, patron_id: int, sent: Request, now: datetime) -> RequestSummary:
    pickup = await get_location(db, library_id, sent.pickup)
    wishes = requests.HoldOptions(sent.medium, sent.format, sent.not_needed_after)
    hold = await requests.request_copy(db, patron_id, sent.work_id, pickup.id, wishes, now=now)
    return await lists.request_of(db, patron_id, hold.id)


async def _counter(db: Db, desk: StaffAt, at: str | None, now: datetime) -> DeskContext:
    return DeskContext(desk.library.id, now, desk.staff.email, (await get_location(db, desk.library.id, at)).id)


@router.post("/checkout")
async def check_out(desk: Librarian, sent: Checkout, db: Db, now: Now) -> Answer:
    patron, counter = await get_patron(db, desk.library.id, sent.card), await _counter(db, desk, sent.at, now)
    return await checkout.check_out(db, counter, sent.barcode, patron.id, due_on=sent.due_on, override=sent.override)


@router.post("/checkin")
async def check_in(desk: Librarian, sent: Scanned, db: Db, now: Now) -> Answer:
    """For every book that comes to the desk: returned, from another branch, off the pull list or another library's."""
    return await check_in_any(db, await _counter(db, desk, sent.at, now), sent.barcode)


@router.post("/renew")
async def renew(desk: Librarian, sent: RenewalOfOne, db: Db, now: Now) -> Answer:
    counter = DeskContext(desk.library.id, now, desk.staff.email)
    return await renewals.renew_copy(db, counter, sent.barcode, override=sent.override)


@router.post("/due-date")
async def change_due_date(desk: Librarian, sent: DueDate, db: Db, now: Now) -> Answer:
    """Move a loan's due date either way, and tell the patron. It counts as no renewal."""
    counter = DeskContext(desk.library.id, now, desk.staff.email)
    return await renewals.change_due_date(db, counter, sent.barcode, sent.due_on)


@router.post("/renew-all")
async def renew_all(desk: Librarian, sent: Card, db: Db, now: Now) -> list[Renewal]:
    """Each copy on the card that is overdue or due within a week."""
    patron = await get_patron(db, desk.library.id, sent.card)
    return await renewals.renew_all(db, DeskContext(desk.library.id, now, desk.staff.email), patron.id)


@router.post("/requests", status_code=201)
async def request(desk: Librarian, sent: RequestFor, db: Db, now: Now) -> RequestSummary:
    """It is a hold, so `/holds` lists, suspends and cancels it."""
    patron = await get_patron(db, desk.library.id, sent.card)
    return await place_request(db, desk.library.id, patron.id, sent, now)


@router.patch("/requests/{hold_id}")
async def change_pickup(desk: Librarian, hold_id: Id, sent: Pickup, db: Db, now: Now) -> RequestSummary:
    patron_id = await patron_of(db, Hold, hold_id, desk.library.id)
    pickup = await get_location(db, desk.library.id, sent.pickup)
    await requests.change_pickup(db, patron_id, hold_id, pickup.id, now=now)
    return await lists.request_of(db, patron_id, hold_id)


@router.get("/pull-list")
async def pull_list(desk: Librarian, db: Db, at: At = "") -> list[CopySummary]:
    """The copies to fetch and check in: from the shelves (`to_pull`), then from the hold shelf (`to_clear`)."""
    return await lists.pull_list(db, desk.library.id, (await get_location(db, desk.library.id, at)).id)


@router.get("/hold-shelf")
async def hold_shelf(desk: Librarian, db: Db, at: At = "") -> list[CopySummary]:
    """The first to lapse comes first."""
    return await lists.hold_shelf(db, desk.library.id, (await get_location(db, desk.library.id, at)).id)
