"""Borrowing, downloading, returning and the shelf. Apps do all of it by GET or PUT, and HEAD changes nothing."""

from datetime import date

from fastapi import APIRouter, Request, Response

from api.http.downloads import download_reply
from api.http.server import READ, Lends, server_of
from api.opds.replies import SignedIn, private_reply, reader_view
from core.circulation import books, holds
from core.circulation.errors import HoldNotFound, NoLicenses, NothingOnShelf
from core.circulation.shelf import sync_distributor_loans
from core.discovery.shelf import own_entry, shelf_feed
from core.discovery.view import View

router = APIRouter(include_in_schema=False)

ACT = [*READ, "PUT"]
CHANGE = ["PUT", "POST"]


@router.api_route("/works/{pool:id}/fulfill", methods=READ)
@router.api_route("/works/{pool:id}/fulfill/{mechanism:id}", methods=READ)
@router.api_route("/works/{pool:id}/fulfill/{mechanism:id}/{name:text}", methods=READ)
async def download(request: Request, pool: int) -> Response:
    return await download_reply(request, await reader_view(request), pool, request.path_params.get("mechanism"))


@router.api_route("/works/{kind:text}/{value:texts}/borrow", methods=ACT)
@router.api_route("/works/{kind:text}/{value:texts}/borrow/{mechanism:id}", methods=ACT)
async def borrow(request: Request, kind: str, value: str, reader: SignedIn, lender: Lends) -> Response:
    if request.method == "HEAD":
        return await _entry_reply(request, reader, (await lender.find_borrowable(reader, (kind, value))).work_id)
    borrowed = await lender.borrow(reader, (kind, value), mechanism_id=request.path_params.get("mechanism"))
    return await _entry_reply(request, reader, borrowed.work_id, status=201 if borrowed.is_new else 200)


@router.api_route("/loans", methods=READ)
async def shelf(request: Request, reader: SignedIn, lender: Lends) -> Response:
    account = await sync_distributor_loans(lender.site, reader.patron)
    async with lender.transaction() as db:
        return private_reply(request, reader, await shelf_feed(db, reader, account), conditional=True)


@router.api_route("/loans/{pool:id}/revoke", methods=ACT)
async def revoke(request: Request, pool: int, reader: SignedIn, lender: Lends) -> Response:
    if request.method != "HEAD":
        return await _entry_reply(request, reader, await lender.revoke(reader, pool, or_hold=True))
    try:
        async with lender.transaction() as db:
            book = await books.book_of_pool(db, reader, pool)
    except NoLicenses as error:
        raise NothingOnShelf from error
    return await _entry_reply(request, reader, book.work_id, on_shelf=True)


@router.api_route("/loans/{pool:id}/renew", methods=CHANGE)
async def renew(request: Request, pool: int, reader: SignedIn, lender: Lends) -> Response:
    return await _entry_reply(request, reader, await lender.renew(reader, pool))


@router.api_route("/loans/holds/{hold_id:id}/revoke", methods=ACT)
async def cancel(request: Request, hold_id: int, reader: SignedIn, lender: Lends) -> Response:
    if request.method != "HEAD":
        async with lender.transaction() as db:
            work_id = await holds.cancel_hold(db, reader, hold_id)
        return await _entry_reply(request, reader, work_id)
    for work_id, mine in reader.patron.loans_and_holds.items():
        if any(each.id == hold_id and not each.is_loan for each in mine):
            return await _entry_reply(request, reader, work_id)
    raise HoldNotFound


@router.api_route("/loans/holds/{hold_id:id}/suspend", methods=CHANGE)
async def suspend(
    request: Request, hold_id: int, reader: SignedIn, lender: Lends, until: date | None = None
) -> Response:
    async with lender.transaction() as db:
        work_id = await holds.suspend_hold(db, reader, hold_id, until)
    return await _entry_reply(request, reader, work_id)


@router.api_route("/loans/holds/{hold_id:id}/resume", methods=CHANGE)
async def resume(request: Request, hold_id: int, reader: SignedIn, lender: Lends) -> Response:
    async with lender.transaction() as db:
        work_id = await holds.resume_hold(db, reader, hold_id)
    return await _entry_reply(request, reader, work_id)


@router.api_route("/loans/{kind:text}/{value:texts}", methods=READ)
async def loan_or_hold(request: Request, kind: str, value: str, reader: SignedIn, lender: Lends) -> Response:
    try:
        async with lender.transaction() as db:
            book = await books.find_book(db, reader, (kind, value))
    except NoLicenses as error:
        raise NothingOnShelf from error
    return await _entry_reply(request, reader, book.work_id, on_shelf=True)


async def _entry_reply(
    request: Request, reader: View, work_id: int, *, on_shelf: bool = False, status: int = 200
) -> Response:
    async with server_of(request).lender.transaction() as db:
        return private_reply(request, reader, await own_entry(db, reader, work_id, on_shelf=on_shelf), status=status)
