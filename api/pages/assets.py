"""Style sheets and scripts: `/static/web/catalog.css` is `api/web/static/catalog.css`."""

import zlib
from functools import cache
from pathlib import Path

from fastapi import APIRouter, Request, Response

from api.http.server import READ
from core.platform.errors import NotFound

router = APIRouter(prefix="/static", include_in_schema=False)

_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@cache
def _assets() -> dict[str, bytes]:
    """Read all the files once, so that no request names a path on disk."""
    files = (path for path in Path(__file__).parents[1].glob("*/static/*") if path.suffix in _TYPES)
    return {f"{path.parents[1].name}/{path.name}": path.read_bytes() for path in files}


@cache
def _version(name: str) -> str:
    return f"{zlib.crc32(_assets()[name]):08x}"


def asset_url(name: str) -> str:
    """Return a file's URL. It changes with the file's content, so browsers may cache it for good."""
    return f"/static/{name}?v={_version(name)}"


@router.api_route("/{name:texts}", methods=READ)
async def asset(request: Request, name: str) -> Response:
    if name not in _assets():
        raise NotFound("There is nothing at this URL.")
    is_current = request.query_params.get("v") == _version(name)
    headers = {
        "Cache-Control": "public, max-age=31536000, immutable" if is_current else "no-cache",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(_assets()[name], headers=headers, media_type=_TYPES[Path(name).suffix])
