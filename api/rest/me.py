"""What patrons do with print copies themselves. They sign in as they do in a reading app."""

from dataclasses import dataclass
from datetime import datetime

from fastapi import APIRouter

from api.http.dependencies import Db, Id, Now
from api.rest.access import Me
from api.rest.branches import LocationPublic
from api.rest.desk import Pickup, Request, Scanned, place_request
from core.circulation.desk import checkout, lists, renewals, requests
from core.circulation.desk.lists import RequestSummary, WantedCopies
from core.circulation.desk.renewals import Renewal
from core.circulation.desk.scans import Answer, DeskContext
from core.circulation.holds import cancel_hold, on_hold
from core.discovery.lending import book_of_copy, book_of_work, require_allowed
from core.holdings.branches.locations import get_location, list_locations
from core.platform.schemas import RequestModel

router = APIRouter(tags=["A patron's print copies"], prefix="/me")


@dataclass(frozen=True, slots=True)
class Borrowed:
    barcode: str
    work_id: int
    title: str
    due_at: datetime | None


class Barcode(RequestModel):
    barcode: str


@router.get("/locations")
async def my_branches(me: Me, db: Db) -> list[LocationPublic]:
    """Where a request can be picked up."""
    return [LocationPublic(**each.model_dump()) for each in await list_locations(db, me.account.library_id)]


@router.get("/items")
async def my_items(me: Me, db: Db) -> list[Borrowed]:
    """The copies on loan, the first due first."""
    wanted = WantedCopies(library=me.account.library_id, patron=me.account.patron_id)
    return [Borrowed(c.barcode, c.work_id, c.title, c.due_at) for c in await lists.borrowed(db, wanted)]


@router.post("/checkout")
async def self_checkout(me: Me, sent: Scanned, db: Db, now: Now) -> Answer:
    """Where a policy sets `self_checkout`."""
    library_id = me.account.library_id
    counter = DeskContext(library_id, now, location_id=(await get_location(db, library_id, sent.at)).id)
    await require_allowed(me.view, me.account, await book_of_copy(db, me.view, sent.barcode))
    return await checkout.check_out(db, counter, sent.barcode, me.account.patron_id)


@router.post("/renew")
async def renew_mine(me: Me, sent: Barcode, db: Db, now: Now) -> Answer:
    counter = DeskContext(me.account.library_id, now)
    return await renewals.renew_copy(db, counter, sent.barcode, patron_id=me.account.patron_id)


@router.post("/renew-all")
async def renew_all_mine(me: Me, db: Db, now: Now) -> list[Renewal]:
    """Each copy that is overdue or due within a week."""
    return await renewals.renew_all(db, DeskContext(me.account.library_id, now), me.account.patron_id)


@router.get("/requests")
async def my_requests(me: Me, db: Db) -> list[RequestSummary]:
    return await lists.requests_of(db, me.account.patron_id)


@router.post("/requests", status_code=201)
async def request_for_me(me: Me, sent: Request, db: Db, now: Now) -> RequestSummary:
    await require_allowed(me.view, me.account, await book_of_work(db, me.view, sent.work_id))
    return await place_request(db, me.account.library_id, me.account.patron_id, sent, now)


@router.patch("/requests/{hold_id}")
async def change_my_pickup(me: Me, hold_id: Id, sent: Pickup, db: Db, now: Now) -> RequestSummary:
    pickup = await get_location(db, me.account.library_id, sent.pickup)
    await requests.change_pickup(db, me.account.patron_id, hold_id, pickup.id, now=now)
    return await lists.request_of(db, me.account.patron_id, hold_id)


@router.delete("/requests/{hold_id}", status_code=204)
async def cancel_my_request(me: Me, hold_id: Id, db: Db, now: Now) -> None:
    async with on_hold(db, me.account.patron_id, hold_id, now) as (title, hold):
        await cancel_hold(title, hold)
