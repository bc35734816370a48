"""What apps tell of a book: that it was opened, or that something is wrong with it. Neither names anyone."""

import msgspec
from fastapi import APIRouter, Request, Response

from api.http.server import READ, Lends
from api.opds.replies import NO_STORE, reader_view
from core.circulation.books import find_known_book
from core.circulation.events import record_from_app
from core.editing.complaints.complaints import PREFIX, TYPES, file_complaint
from core.editing.complaints.schemas import NewComplaint
from core.platform.errors import InvalidInput

router = APIRouter(include_in_schema=False)


@router.api_route("/works/{kind:text}/{value:texts}/report", methods=READ)
async def complaint_types() -> Response:
    return Response("".join(f"{PREFIX}{each}\r\n" for each in TYPES), media_type="text/uri-list")


@router.post("/works/{kind:text}/{value:texts}/report")
async def complain(request: Request, kind: str, value: str, lender: Lends) -> Response:
    view = await reader_view(request)
    try:
        sent = msgspec.json.decode(await request.body(), type=NewComplaint)
    except (ValueError, msgspec.DecodeError, RecursionError) as error:
        raise InvalidInput("A report is a JSON object whose type, source and detail are texts.") from error
    async with lender.transaction() as db:
        await file_complaint(db, view, (kind, value), sent)
    return Response(status_code=201, headers=NO_STORE)


@router.api_route("/analytics/{kind:text}/{value:texts}/{event:text}", methods=[*READ, "POST"])
async def track(request: Request, kind: str, value: str, event: str, lender: Lends) -> Response:
    view = await reader_view(request)
    async with lender.transaction() as db:
        book = await find_known_book(db, view, (kind, value))
        if request.method != "HEAD":
            await record_from_app(db, event, view.catalog.library.id, book.identifier_id, view.now)
    return Response(headers=NO_STORE)
