from fastapi import APIRouter, Request, Response

from api.http.server import READ, server_of
from core import __version__
from core.platform.errors import Unavailable
from core.platform.storage import sql
from core.search.engine import IndexMissing, SearchUnavailable

router = APIRouter(include_in_schema=False)


@router.api_route("/healthz", methods=READ)
async def alive() -> Response:
    return Response(b'{"status":"ok"}', media_type="application/json")


@router.api_route("/readyz", methods=READ)
async def ready(request: Request) -> Response:
    """Answer 200 if the server can serve, and otherwise 503 with a problem document that names what is down."""
    server = server_of(request)
    site = server.site
    _ = server.snapshot.current  # It refuses until the libraries have been loaded.
    async with site.database.transaction() as db:
        await sql.execute(db, "SELECT 1")
    try:
        await site.engine.search({"size": 0, "track_total_hits": False})
    except IndexMissing as error:
        raise Unavailable("The search index is missing. A worker rebuilds it.") from error
    except SearchUnavailable as error:
        if error.is_full:
            raise
        raise Unavailable("OpenSearch is not answering. Check that it runs, and STACKLANE_SEARCH_URL.") from error
    return Response(b'{"status":"ready"}', media_type="application/json")


@router.api_route("/healthcheck.html", methods=READ)
async def alive_for_palace() -> Response:
    return Response(media_type="text/html")


@router.api_route("/version.json", methods=READ)
async def version() -> dict[str, str]:
    return {"version": __version__}
