"""Sending a borrowed or free book, to a reading app or a browser."""

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from api.http.files import file_reply
from api.http.server import server_of
from core.circulation.distributors import Redirect
from core.circulation.fulfilment import Stored, deliver, find_delivery
from core.circulation.reader import Reader
from core.discovery.feeds.urls import EXTENSIONS


async def download_reply(request: Request, reader: Reader, pool_id: int, mechanism_id: int | None) -> Response:
    """Send a book. HEAD asks no distributor, and neither it nor a resumed download is counted."""
    lender = server_of(request).lender
    delivery = await find_delivery(lender, reader, pool_id, mechanism_id)
    copy, kind = delivery.copy, delivery.copy.content_type
    if request.method == "HEAD" and delivery.loan and delivery.loan.integration_id:
        return Response(headers={"Cache-Control": "private, no-cache", "Content-Type": copy.drm_scheme or kind})
    begins = request.headers.get("range", "bytes=0-").startswith("bytes=0-")
    found = await deliver(lender, delivery, counted=request.method == "GET" and begins)
    if isinstance(found, Stored):
        filename = copy.title[:100] + EXTENSIONS.get(kind, "")
        return await file_reply(request, found.digest, media_type=kind, filename=filename)
    if isinstance(found, Redirect):
        return RedirectResponse(found.url, 302, {"Cache-Control": "no-store"})
    return Response(found.body, headers={"Cache-Control": "no-store", "Content-Type": found.media_type})
