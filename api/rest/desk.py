"""The desk. Each scan answers with what to do next."""

from datetime import date, datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from api.http.dependencies import Db, Id, Now
from api.rest.access import Librarian
from core.acquisitions.returns import check_in_any
from core.bibliographic.terms import BookFormat
from core.circulation.desk import checkout, lists, renewals, requests
from core.circulation.desk.lists import CopySummary, RequestSummary
from core.circulation.desk.renewals import Renewal
from core.circulation.desk.scans import Answer, DeskContext
from core.circulation.listing import patron_of
from core.circulation.tables import Hold
from core.holdings.branches.locations import get_location
from core.libraries.staff.actor import Actor
from core.patrons.patrons import patron_with_login
from core.platform.schemas import Key, RequestModel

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


async def _counter(db: Db, by: Actor, at: str | None, now: datetime) -> DeskContext:
    return DeskContext(by.library.id, now, by.staff.email, (await get_location(db, by.library.id, at)).id)


@router.post("/checkout")
async def check_out(by: Librarian, sent: Checkout, db: Db, now: Now) -> Answer:
    patron, counter = await patron_with_login(db, by.library.id, sent.card), await _counter(db, by, sent.at, now)
    return await checkout.check_out(db, counter, sent.barcode, patron.id, due_on=sent.due_on, override=sent.override)


@router.post("/checkin")
async def check_in(by: Librarian, sent: Scanned, db: Db, now: Now) -> Answer:
    """For every book that comes to the desk: returned, from another branch, off the pull list or another library's."""
    return await check_in_any(db, await _counter(db, by, sent.at, now), sent.barcode)


@router.post("/renew")
async def renew(by: Librarian, sent: RenewalOfOne, db: Db, now: Now) -> Answer:
    counter = DeskContext(by.library.id, now, by.staff.email)
    return await renewals.renew_copy(db, counter, sent.barcode, override=sent.override)


@router.post("/due-date")
async def change_due_date(by: Librarian, sent: DueDate, db: Db, now: Now) -> Answer:
    """Move a loan's due date either way, and tell the patron. It counts as no renewal."""
    counter = DeskContext(by.library.id, now, by.staff.email)
    return await renewals.change_due_date(db, counter, sent.barcode, sent.due_on)


@router.post("/renew-all")
async def renew_all(by: Librarian, sent: Card, db: Db, now: Now) -> list[Renewal]:
    """Each copy on the card that is overdue or due within a week."""
    patron = await patron_with_login(db, by.library.id, sent.card)
    return await renewals.renew_all(db, DeskContext(by.library.id, now, by.staff.email), patron.id)


@router.post("/requests", status_code=201)
async def request(by: Librarian, sent: RequestFor, db: Db, now: Now) -> RequestSummary:
    """It is a hold, so `/holds` lists, suspends and cancels it."""
    patron = await patron_with_login(db, by.library.id, sent.card)
    return await place_request(db, by.library.id, patron.id, sent, now)


@router.patch("/requests/{hold_id}")
async def change_pickup(by: Librarian, hold_id: Id, sent: Pickup, db: Db, now: Now) -> RequestSummary:
    patron_id = await patron_of(db, Hold, hold_id, by.library.id)
    pickup = await get_location(db, by.library.id, sent.pickup)
    await requests.change_pickup(db, patron_id, hold_id, pickup.id, now=now)
    return await lists.request_of(db, patron_id, hold_id)


@router.get("/pull-list")
async def pull_list(by: Librarian, db: Db, at: At = "") -> list[CopySummary]:
    """The copies to fetch and check in: from the shelves (`to_pull`), then from the hold shelf (`to_clear`)."""
    return await lists.pull_list(db, by.library.id, (await get_location(db, by.library.id, at)).id)


@router.get("/hold-shelf")
async def hold_shelf(by: Librarian, db: Db, at: At = "") -> list[CopySummary]:
    """The first to lapse comes first."""
    return await lists.hold_shelf(db, by.library.id, (await get_location(db, by.library.id, at)).id)
