"""What a patron does with a book: borrow, download, request, renew, return, and look after a hold."""

from datetime import date

from fastapi import Request, Response

from api.http.server import READ
from api.opds import loans
from api.pages.sessions import Posted
from api.web.visit import Member, Visitor, catalog_router
from core.acquisitions import borrowing
from core.acquisitions.records import lock
from core.acquisitions.tables import Borrowing
from core.circulation import holds
from core.circulation.desk import renewals, requests
from core.circulation.desk.scans import DeskContext
from core.circulation.tables import Loan
from core.discovery import lending
from core.holdings.branches.locations import get_location
from core.platform.errors import InvalidInput

router = catalog_router()


@router.api_route("/download/{pool:id}/{mechanism:id}", methods=READ)
async def download(visit: Visitor, pool: int) -> Response:
    """As a reading app's. The cookie holds the same kind of token that an app would send."""
    request = visit.request
    headers = [(name, value) for name, value in request.scope["headers"] if name != b"authorization"]
    if visit.view.account:
        headers.append((b"authorization", f"Bearer {request.cookies[visit.cookie]}".encode()))
    return await loans.fulfil(Request({**request.scope, "headers": headers}), pool, visit.lender)


@router.post("/works/{kind:text}/{value:texts}/borrow")
async def borrow(visit: Member, kind: str, value: str, _: Posted) -> Response:
    async with visit.lender.transaction() as db:
        book = await lending.find_book(db, visit.view, kind, value)
    await lending.require_can_borrow(visit.view, visit.account, book)
    claim, _new = await visit.lender.borrow(visit.account.patron_id, book.identifier_id)
    return visit.go(f"works/{book.work_id}", "borrowed" if isinstance(claim, Loan) else "queued")


@router.post("/works/{work_id:id}/request")
async def request_print(visit: Member, work_id: int, form: Posted) -> Response:
    view, account = visit.view, visit.account
    async with visit.lender.transaction() as db:
        await lending.require_allowed(view, account, await lending.book_of_work(db, view, work_id))
        pickup = await get_location(db, account.library_id, form.get("pickup"))
        await requests.request_copy(db, account.patron_id, work_id, pickup.id, requests.HoldOptions(), now=view.now)
    return visit.go(f"works/{work_id}", "requested")


@router.post("/loans/{pool:id}/return")
async def give_back(visit: Member, pool: int, _: Posted) -> Response:
    await visit.lender.revoke(visit.account.patron_id, pool)
    return visit.go("account", "returned")


@router.post("/loans/{pool:id}/renew")
async def renew(visit: Member, pool: int, _: Posted) -> Response:
    await visit.lender.renew(visit.account.patron_id, pool)
    return visit.go("account", "renewed")


@router.post("/copies/renew")
async def renew_print(visit: Member, form: Posted) -> Response:
    counter = DeskContext(visit.account.library_id, visit.view.now)
    async with visit.lender.transaction() as db:
        await renewals.renew_copy(db, counter, form.get("barcode", ""), patron_id=visit.account.patron_id)
    return visit.go("account", "renewed")


@router.post("/borrowing-requests/{request_id:id}/extension")
async def ask_for_extension(visit: Member, request_id: int, _: Posted) -> Response:
    account = visit.account
    async with visit.lender.transaction() as db:
        borrowing.ask_for_extension(await lock(db, Borrowing, account.library_id, request_id, account.patron_id))
    return visit.go("account", "extension-asked")


@router.post("/holds/{hold_id:id}/suspend")
async def suspend(visit: Member, hold_id: int, form: Posted) -> Response:
    patron_id, day = visit.account.patron_id, form.get("until")
    until = visit.view.start_of(_day(day)) if day else None
    async with visit.lender.transaction() as db, holds.on_hold(db, patron_id, hold_id, visit.view.now) as (title, hold):
        await holds.suspend_hold(title, hold, until)
    return visit.go("account", "suspended")


@router.post("/holds/{hold_id:id}/resume")
async def resume(visit: Member, hold_id: int, _: Posted) -> Response:
    patron_id = visit.account.patron_id
    async with (
        visit.lender.transaction() as db,
        holds.on_hold(db, patron_id, hold_id, visit.view.now) as (_title, hold),
    ):
        holds.resume_hold(hold)
    return visit.go("account", "resumed")


@router.post("/holds/{hold_id:id}/cancel")
async def cancel(visit: Member, hold_id: int, _: Posted) -> Response:
    patron_id = visit.account.patron_id
    async with visit.lender.transaction() as db, holds.on_hold(db, patron_id, hold_id, visit.view.now) as (title, hold):
        await holds.cancel_hold(title, hold)
    return visit.go("account", "cancelled")


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError as error:
        raise InvalidInput("Give the day as year, month and day, such as 2027-03-01.") from error
