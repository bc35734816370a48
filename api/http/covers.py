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
from core.discovery.feeds.urls import cover_version
from core.discovery.works import summary_at

router = APIRouter(prefix="/covers", include_in_schema=False)

_FOR_GOOD = "public, max-age=31536000, immutable"


@router.api_route("/generated/{kind:text}/{value:texts}/{size}.jpg", methods=READ)
async def generated(request: Request, kind: str, value: str, size: str) -> Response:
    """Draw a cover. Its words come from the catalog, never the URL, so that no one can put their own on it."""
    wanted, work = _size(size), await summary_at(view_of(request), kind, value)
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


def _size(text: str) -> CoverSize:
    try:
        return CoverSize(text)
    except ValueError as error:
        raise NoSuchCover("The sizes are small, medium and large.") from error


def _headers(tag: str, caching: str) -> dict[str, str]:
    return {"ETag": f'"{tag}"', "Cache-Control": caching, "X-Content-Type-Options": "nosniff"}
