"""Covers. They are public, since reading apps fetch them without credentials."""

from fastapi import APIRouter, Request, Response

from api.http.files import is_known
from api.http.server import READ, server_of, view_of
from core.assets.covers.generated import generated_cover
from core.assets.covers.images import in_image_thread
from core.assets.covers.lettering import Lettering
from core.assets.covers.urls import CoverSize
from core.assets.resources.thumbnails import NoSuchCover, thumbnail
from core.bibliographic.terms import MediaType
from core.circulation.books import find_book
from core.discovery.feeds.urls import cover_version
from core.discovery.works import WorkNotFound, summary_at
from core.search.summarizing import load_summaries
from core.search.summary import WorkSummary

router = APIRouter(prefix="/covers", include_in_schema=False)

_FOR_GOOD = "public, max-age=31536000, immutable"


@router.api_route("/generated/{kind:text}/{value:texts}/{size}.jpg", methods=READ)
async def generated(request: Request, kind: str, value: str, size: str) -> Response:
    """Draw a cover. Its words come from the catalog, never the URL, so that no one can put their own on it."""
    wanted, work = _size(size), await _work_to_draw(request, kind, value)
    version = cover_version(work)
    headers = _headers(f"{version}-{wanted}", _FOR_GOOD if request.query_params.get("v") == version else "no-cache")
    if is_known(request, headers["ETag"]):
        return Response(status_code=304, headers=headers)
    words = Lettering.of(work.title, work.subtitle, [author.name for author in work.authors])
    return Response(await in_image_thread(generated_cover, words, wanted), headers=headers, media_type=MediaType.JPEG)


@router.api_route("/{digest}/{size}.jpg", methods=READ)
async def held(request: Request, digest: str, size: str) -> Response:
    content = await thumbnail(server_of(request).site, digest, _size(size))
    headers = _headers(f"{digest}-{size}", _FOR_GOOD)
    if is_known(request, headers["ETag"]):
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=MediaType.JPEG)


async def _work_to_draw(request: Request, kind: str, value: str) -> WorkSummary:
    """Find a work that the library shows or, by the exact link that a patron's shelf gives, one that it does not."""
    view = view_of(request)
    try:
        return await summary_at(view, kind, value)
    except WorkNotFound:
        async with server_of(request).site.database.transaction() as db:
            for work in (await load_summaries(db, [(await find_book(db, view, (kind, value))).work_id])).values():
                if cover_version(work) == request.query_params.get("v"):
                    return work
        raise


def _size(text: str) -> CoverSize:
    try:
        return CoverSize(text)
    except ValueError as error:
        raise NoSuchCover("The sizes are small, medium and large.") from error


def _headers(tag: str, caching: str) -> dict[str, str]:
    return {"ETag": f'"{tag}"', "Cache-Control": caching, "X-Content-Type-Options": "nosniff"}
