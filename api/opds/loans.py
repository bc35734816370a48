"""Borrowing, downloading, returning and the shelf. Apps do all of it by GET or PUT, and HEAD changes nothing."""

from datetime import date

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from api.http.files import file_reply
from api.http.server import READ, Lends, server_of
from api.opds.replies import PRIVATE, SignedIn, private_reply, reader_view
from core.circulation import holds
from core.circulation.distributors import Redirect
from core.circulation.errors import HoldNotFound, NoActiveLoan, NoLicenses, NothingOnShelf
from core.circulation.fulfilment import Stored, deliver
from core.discovery import lending
from core.discovery.feeds.urls import EXTENSIONS
from core.discovery.shelf import own_entry, shelf_feed, sync_distributor_loans
from core.platform.security.errors import NotSignedIn

router = APIRouter(include_in_schema=False)

ACT = [*READ, "PUT"]
CHANGE = ["PUT", "POST"]


@router.api_route("/works/{pool:id}/fulfill", methods=READ)
@router.api_route("/works/{pool:id}/fulfill/{mechanism:id}", methods=READ)
@router.api_route("/works/{pool:id}/fulfill/{mechanism:id}/{name:text}", methods=READ)
async def fulfil(request: Request, pool: int, lender: Lends) -> Response:
    view = await reader_view(request)
    try:
        delivery = await lending.delivery_for(lender, view, pool, request.path_params.get("mechanism"))
    except NoActiveLoan as error:
        if view.account is None:
            raise NotSignedIn("Sign in with your library card to download this book.") from error
        raise
    copy, kind = delivery.copy, delivery.copy.format.content_type
    if request.method == "HEAD" and delivery.loan and delivery.loan.integration_id:
        return Response(headers={"Cache-Control": PRIVATE, "Content-Type": copy.format.drm_scheme or kind})
    begins = request.headers.get("range", "bytes=0-").startswith("bytes=0-")
    found = await deliver(lender, delivery, counted=request.method == "GET" and begins)
    if isinstance(found, Stored):
        return await file_reply(
            request, found.digest, media_type=kind, filename=copy.title[:100] + EXTENSIONS.get(kind, "")
        )
    if isinstance(found, Redirect):
        return RedirectResponse(found.url, 302, {"Cache-Control": "no-store"})
    return Response(found.body, headers={"Cache-Control": "no-store", "Content-Type": found.media_type})


@router.api_route("/works/{kind:text}/{value:texts}/borrow", methods=ACT)
@router.api_route("/works/{kind:text}/{value:texts}/borrow/{mechanism:id}", methods=ACT)
async def borrow(request: Request, kind: str, value: str, reader: SignedIn, lender: Lends) -> Response:
    view, account = reader
    async with lender.transaction() as db:
        book = await lending.find_book(db, view, kind, value)
    if request.method == "HEAD":
        await lending.require_can_borrow(view, account, book)
        return await _entry_reply(request, reader, book.work_id)
    entry, is_new = await lending.borrow(lender, view, account, book, request.path_params.get("mechanism"))
    return private_reply(request, view, entry, status=201 if is_new else 200)


@router.api_route("/loans", methods=READ)
async def shelf(request: Request, reader: SignedIn, lender: Lends) -> Response:
    account = await sync_distributor_loans(lender.site, reader.account)
    async with lender.transaction() as db:
        return private_reply(request, reader.view, await shelf_feed(db, reader.view, account), conditional=True)


@router.api_route("/loans/{pool:id}/revoke", methods=ACT)
async def revoke(request: Request, pool: int, reader: SignedIn, lender: Lends) -> Response:
    if request.method != "HEAD":
        return await _entry_reply(request, reader, await lender.revoke(reader.account.patron_id, pool))
    try:
        async with lender.transaction() as db:
            book = await lending.book_of_pool(db, reader.view, pool)
    except NoLicenses as error:
        raise NothingOnShelf from error
    return await _entry_reply(request, reader, book.work_id, on_shelf=True)


@router.api_route("/loans/{pool:id}/renew", methods=CHANGE)
async def renew(request: Request, pool: int, reader: SignedIn, lender: Lends) -> Response:
    return await _entry_reply(request, reader, await lender.renew(reader.account.patron_id, pool))


@router.api_route("/loans/holds/{hold_id:id}/revoke", methods=ACT)
async def cancel(request: Request, hold_id: int, reader: SignedIn, lender: Lends) -> Response:
    view, account = reader
    work_id = next(
        (c.work_id for each in account.claims.values() for c in each if c.id == hold_id and not c.is_loan), None
    )
    if work_id is None:
        raise HoldNotFound
    if request.method != "HEAD":
        async with lender.transaction() as db, holds.on_hold(db, account.patron_id, hold_id, view.now) as (title, hold):
            await holds.cancel_hold(title, hold)
    return await _entry_reply(request, reader, work_id)


@router.api_route("/loans/holds/{hold_id:id}/suspend", methods=CHANGE)
async def suspend(
    request: Request, hold_id: int, reader: SignedIn, lender: Lends, until: date | None = None
) -> Response:
    view, account = reader
    async with lender.transaction() as db, holds.on_hold(db, account.patron_id, hold_id, view.now) as (title, hold):
        await holds.suspend_hold(title, hold, view.start_of(until) if until else None)
    return await _entry_reply(request, reader, title.work_id)


@router.api_route("/loans/holds/{hold_id:id}/resume", methods=CHANGE)
async def resume(request: Request, hold_id: int, reader: SignedIn, lender: Lends) -> Response:
    view, account = reader
    async with lender.transaction() as db, holds.on_hold(db, account.patron_id, hold_id, view.now) as (title, hold):
        holds.resume_hold(hold)
    return await _entry_reply(request, reader, title.work_id)


@router.api_route("/loans/{kind:text}/{value:texts}", methods=READ)
async def loan_or_hold(request: Request, kind: str, value: str, reader: SignedIn, lender: Lends) -> Response:
    try:
        async with lender.transaction() as db:
            book = await lending.find_book(db, reader.view, kind, value)
    except NoLicenses as error:
        raise NothingOnShelf from error
    return await _entry_reply(request, reader, book.work_id, on_shelf=True)


async def _entry_reply(request: Request, reader: SignedIn, work_id: int, *, on_shelf: bool = False) -> Response:
    async with server_of(request).lender.transaction() as db:
        return private_reply(request, reader.view, await own_entry(db, *reader, work_id, on_shelf=on_shelf))
