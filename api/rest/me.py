"""What patrons do with print copies themselves. They sign in as they do in a reading app."""

from api.http.dependencies import Db
from api.rest.access import Me
from api.rest.routing import JsonRouter
from core.acquisitions.at_desk import check_out_any, renew_any
from core.circulation import holds
from core.circulation.desk import lists, renewals, requests
from core.circulation.desk.schemas import Barcode, BorrowedCopy, Pickup, Scanned, ScanResult
from core.maintenance.branches import list_branches

router = JsonRouter(tags=["A patron's print copies"])

router.expose("GET /me/locations", list_branches)
router.expose("GET /me/items", lists.borrowed_copies, returns=list[BorrowedCopy])


@router.post("/me/checkout")
async def self_checkout(me: Me, sent: Scanned, db: Db) -> ScanResult:
    """Check a copy out, where a policy sets `self_checkout`."""
    return await check_out_any(db, me, sent.barcode, at=sent.at)


router.expose("POST /me/renew", renew_any, body=Barcode)
router.expose("POST /me/renew-all", renewals.renew_all)
router.expose("GET /me/requests", requests.list_requests)
router.expose("POST /me/requests", requests.request_copy, 201)
router.expose("PATCH /me/requests/{hold_id}", requests.change_pickup, body=Pickup)
router.expose("DELETE /me/requests/{hold_id}", holds.cancel_hold, 204)
