"""The Web Annotation Protocol. Success is always 200: the apps take 201 and 204 for failures."""

from datetime import UTC
from email.utils import format_datetime

import msgspec
from fastapi import APIRouter, Request, Response

from api.http.replies import document_reply
from api.http.server import READ, Lends
from api.opds.replies import PRIVATE, SignedIn
from core.bibliographic.urls import identifier_path
from core.circulation.books import book_to_annotate, find_book
from core.discovery.cache import CachedFeed
from core.discovery.feeds.model import ANNOTATION_TYPE
from core.patrons.annotations import annotations
from core.patrons.annotations.documents import read_annotation, write_annotation, write_container
from core.patrons.annotations.tables import Annotation

router = APIRouter(prefix="/annotations", include_in_schema=False)

_CONTAINER = (
    '<http://www.w3.org/ns/ldp#BasicContainer>; rel="type", '
    '<http://www.w3.org/TR/annotation-protocol/>; rel="http://www.w3.org/ns/ldp#constrainedBy"'
)
_RESOURCE = {
    "Link": '<http://www.w3.org/ns/ldp#Resource>; rel="type"',
    "Allow": "GET,HEAD,OPTIONS,DELETE",
    "Cache-Control": "private, no-store",
}
_LOOK = [*READ, "OPTIONS"]


@router.api_route("", methods=_LOOK)
async def container(request: Request, reader: SignedIn, lender: Lends) -> Response:
    async with lender.transaction() as db:
        found = await annotations.list_annotations(db, reader.patron.patron_id)
    reply = _container(request, reader, found, "")
    reply.headers.update({"Allow": "GET,HEAD,OPTIONS,POST", "Accept-Post": ANNOTATION_TYPE})
    return reply


@router.post("")
async def add(request: Request, reader: SignedIn, lender: Lends) -> Response:
    data = read_annotation(await request.body())
    async with lender.transaction() as db:
        book = await book_to_annotate(db, reader, data.source)
        saved = await annotations.save_annotation(db, reader.patron.patron_id, book.identifier_id, data, now=reader.now)
    return _one(reader, saved)


@router.api_route("/{annotation_id:id}", methods=[*_LOOK, "DELETE"])
async def annotation(request: Request, annotation_id: int, reader: SignedIn, lender: Lends) -> Response:
    async with lender.transaction() as db:
        if request.method == "DELETE":
            await annotations.delete_annotation(db, reader.patron.patron_id, annotation_id)
            return Response()
        return _one(reader, await annotations.get_annotation(db, reader.patron.patron_id, annotation_id))


@router.api_route("/{kind:text}/{value:texts}", methods=_LOOK)
async def of_book(request: Request, kind: str, value: str, reader: SignedIn, lender: Lends) -> Response:
    async with lender.transaction() as db:
        book = await find_book(db, reader, (kind, value))
        found = await annotations.list_annotations(db, reader.patron.patron_id, book.work_id)
    reply = _container(request, reader, found, identifier_path(kind, value))
    reply.headers["Allow"] = "GET,HEAD,OPTIONS"
    return reply


def _one(reader: SignedIn, found: Annotation) -> Response:
    document = write_annotation(found, reader.urls.route("annotations/"))
    return Response(msgspec.json.encode(document), headers=_RESOURCE | {"Content-Type": ANNOTATION_TYPE})


def _container(request: Request, reader: SignedIn, found: list[Annotation], path: str) -> Response:
    root = reader.urls.route("annotations/")
    document = CachedFeed(msgspec.json.encode(write_container(found, root + path, root)), ANNOTATION_TYPE)
    reply = document_reply(request, document, PRIVATE)
    reply.headers["Link"] = _CONTAINER
    if found:
        reply.headers["Last-Modified"] = format_datetime(found[0].updated_at.astimezone(UTC), usegmt=True)
    return reply
