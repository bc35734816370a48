"""What patrons do with print copies themselves. They sign in as they do in a reading app."""

from fastapi import APIRouter

from api.http.dependencies import Db, Id
from api.rest.access import Me
from core.circulation.desk import checkout, lists, renewals, requests
from core.circulation.desk.schemas import (
    Barcode,
    BorrowedCopy,
    Pickup,
    PrintRequest,
    Renewal,
    RequestSummary,
    Scanned,
    ScanResult,
)
from core.holdings.branches.schemas import LocationPublic
from core.maintenance.branches import list_branches

router = APIRouter(tags=["A patron's print copies"], prefix="/me")


@router.get("/locations")
async def my_branches(me: Me, db: Db) -> list[LocationPublic]:
    """List the branches where a hold can be picked up."""
    return await list_branches(db, me)


@router.get("/items")
async def my_items(me: Me, db: Db) -> list[BorrowedCopy]:
    """List the copies on loan, the first due first."""
    return list(map(BorrowedCopy.model_validate, await lists.borrowed_copies(db, me)))


@router.post("/checkout")
async def self_checkout(me: Me, sent: Scanned, db: Db) -> ScanResult:
    """Check a copy out, where a policy sets `self_checkout`."""
    return await checkout.check_out(db, me, sent.barcode, at=sent.at)


@router.post("/renew")
async def renew_mine(me: Me, sent: Barcode, db: Db) -> ScanResult:
    """Renew the loan of a copy."""
    return await renewals.renew_copy(db, me, sent.barcode)


@router.post("/renew-all")
async def renew_all_mine(me: Me, db: Db) -> list[Renewal]:
    """Renew each copy that is overdue or due within a week."""
    return await renewals.renew_all(db, me)


@router.get("/requests")
async def my_requests(me: Me, db: Db) -> list[RequestSummary]:
    """List the holds on print copies."""
    return await requests.list_requests(db, me)


@router.post("/requests", status_code=201)
async def request_for_me(me: Me, sent: PrintRequest, db: Db) -> RequestSummary:
    """Place a hold on a work's print copies."""
    return await requests.request_copy(db, me, sent)


@router.patch("/requests/{hold_id}")
async def change_my_pickup(me: Me, hold_id: Id, sent: Pickup, db: Db) -> RequestSummary:
    """Change the branch where a hold is picked up."""
    return await requests.change_pickup(db, me, hold_id, sent.pickup)
