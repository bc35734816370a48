"""What a patron does with a book: borrow, download, request, renew, return, and look after a hold."""

from datetime import date

from fastapi import Response

from api.http.dependencies import Only
from api.http.downloads import download_reply
from api.http.server import READ
from api.pages.sessions import Posted
from api.pages.stale import seen_due
from api.web.visit import Member, Visitor, catalog_router
from core.acquisitions import borrowing
from core.circulation import holds
from core.circulation.desk import renewals, requests
from core.circulation.desk.schemas import PrintRequest
from core.circulation.tables import Loan
from core.platform.errors import InvalidInput

router = catalog_router()


@router.api_route("/download/{pool:id}/{mechanism:id}", methods=READ)
async def download(visit: Visitor, pool: int, mechanism: int) -> Response:
    return await download_reply(visit.request, visit.view, pool, mechanism)


@router.post("/works/{kind:text}/{value:texts}/borrow")
async def borrow(visit: Member, kind: str, value: str, _: Posted) -> Response:
    borrowed = await visit.lender.borrow(visit.view, (kind, value))
    return visit.go(f"works/{borrowed.work_id}", "borrowed" if isinstance(borrowed.loan_or_hold, Loan) else "queued")


@router.post("/works/{work_id:id}/request")
async def request_print(visit: Member, work_id: int, form: Posted) -> Response:
    await visit.call(requests.request_copy, PrintRequest.model_construct(work_id=work_id, pickup=form.get("pickup")))
    return visit.go(f"works/{work_id}", "requested")


@router.post("/loans/{pool:id}/return")
async def return_loan(visit: Member, pool: int, _: Posted, loan: Only = None) -> Response:
    await visit.lender.revoke(visit.view, pool, loan_id=loan)
    return visit.go("account", "returned")


@router.post("/loans/{pool:id}/renew")
async def renew(visit: Member, pool: int, form: Posted) -> Response:
    await visit.lender.renew(visit.view, pool, seen_due=seen_due(form))
    return visit.go("account", "renewed")


@router.post("/copies/renew")
async def renew_print(visit: Member, form: Posted) -> Response:
    await visit.call(renewals.renew_copy, form.get("barcode", ""), seen_due=seen_due(form))
    return visit.go("account", "renewed")


@router.post("/borrowing-requests/{request_id:id}/extension")
async def ask_for_extension(visit: Member, request_id: int, _: Posted) -> Response:
    await visit.call(borrowing.ask_for_extension, request_id)
    return visit.go("account", "extension-asked")


@router.post("/holds/{hold_id:id}/suspend")
async def suspend(visit: Member, hold_id: int, form: Posted) -> Response:
    await visit.call(holds.suspend_hold, hold_id, _day(form["until"]) if form.get("until") else None)
    return visit.go("account", "suspended")


@router.post("/holds/{hold_id:id}/resume")
async def resume(visit: Member, hold_id: int, _: Posted) -> Response:
    await visit.call(holds.resume_hold, hold_id)
    return visit.go("account", "resumed")


@router.post("/holds/{hold_id:id}/cancel")
async def cancel(visit: Member, hold_id: int, _: Posted) -> Response:
    await visit.call(holds.cancel_hold, hold_id)
    return visit.go("account", "cancelled")


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError as error:
        raise InvalidInput("Give the day as year, month and day, such as 2027-03-01.") from error
