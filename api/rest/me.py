"""What patrons do with print copies themselves. They sign in as they do in a reading app."""

from api.http.dependencies import Db, Id
from api.rest.access import Me
from api.rest.routing import JsonRouter
from core.circulation.desk import checkout, lists, renewals, requests
from core.circulation.desk.schemas import Barcode, BorrowedCopy, Pickup, RequestSummary, Scanned, ScanResult
from core.maintenance.branches import list_branches

router = JsonRouter(tags=["A patron's print copies"])

router.expose("GET /me/locations", list_branches)
router.expose("GET /me/items", lists.borrowed_copies, returns=list[BorrowedCopy])


@router.post("/me/checkout")
async def self_checkout(me: Me, sent: Scanned, db: Db) -> ScanResult:
    """Check a copy out, where a policy sets `self_checkout`."""
    return await checkout.check_out(db, me, sent.barcode, at=sent.at)


@router.post("/me/renew")
async def renew_mine(me: Me, sent: Barcode, db: Db) -> ScanResult:
    """Renew the loan of a copy."""
    return await renewals.renew_copy(db, me, sent.barcode)


router.expose("POST /me/renew-all", renewals.renew_all)
router.expose("GET /me/requests", requests.list_requests)
router.expose("POST /me/requests", requests.request_copy, 201)


@router.patch("/me/requests/{hold_id}")
async def change_my_pickup(me: Me, hold_id: Id, sent: Pickup, db: Db) -> RequestSummary:
    """Change the branch where a hold is picked up."""
    return await requests.change_pickup(db, me, hold_id, sent.pickup)
