"""The files that make a library's pages its own: its logo, its colour, and the QR code of its OPDS URL."""

import io

from fastapi import Request, Response

from api.http.server import READ, server_of, view_of
from api.web.visit import catalog_router
from core.bibliographic.terms import MediaType
from core.libraries.colours import readable_on
from core.platform.errors import NotFound

router = catalog_router()

# Of the backgrounds in base.css, those nearest to the colour of text: `--wash`, light and dark.
_LIGHT, _DARK = "#f0ebe0", "#2a2c28"
_SHEET = """:root {{ --accent: {} }}
@media (prefers-color-scheme: dark) {{ :root {{ --accent: {}; --on-accent: #171816 }} }}
"""


@router.api_route("/logo.png", methods=READ)
async def logo(request: Request) -> Response:
    digest = view_of(request).catalog.library.logo_digest
    if digest is None:
        raise NotFound("This library has no logo.")
    return _file(request, await server_of(request).site.files.read(digest), MediaType.PNG, digest)


@router.api_route("/colour.css", methods=READ)
async def colour(request: Request) -> Response:
    chosen = view_of(request).catalog.options.colour
    sheet = _SHEET.format(readable_on(_LIGHT, chosen), readable_on(_DARK, chosen)) if chosen else ""
    return _file(request, sheet.encode(), "text/css", chosen and chosen.removeprefix("#"))


@router.api_route("/apps/qr.svg", methods=READ)
async def qr_code(request: Request) -> Response:
    """Draw the OPDS URL's QR code. It is always dark on white, since not every camera reads the reverse."""
    import segno

    code = segno.make_qr(f"{view_of(request).urls.library}/opds", error="m")
    code.save(drawn := io.BytesIO(), kind="svg", light="#fff", omitsize=True)
    return _file(request, drawn.getvalue(), "image/svg+xml", None)


def _file(request: Request, content: bytes, media_type: str, version: str | None) -> Response:
    is_current = version is not None and request.query_params.get("v") == version
    caching = "public, max-age=86400" if is_current else "no-cache"
    return Response(content, 200, {"Cache-Control": caching, "X-Content-Type-Options": "nosniff"}, media_type)
