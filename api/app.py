import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi import FastAPI

from api.http import health
from api.http.prefixes import Prefixes
from api.http.problems import PROBLEM_TYPE, Problem, handle_errors
from api.http.server import Server
from api.opds import feeds, works
from api.rest import search
from core import __version__
from core.browsing.cache import FeedCache
from core.browsing.snapshot import LiveSnapshot
from core.errors import Unavailable
from core.retrying import keep_running
from core.site import Site

_PROBLEM = {"description": "A problem document", "content": {PROBLEM_TYPE: {"schema": Problem.model_json_schema()}}}


def create_app(site: Site) -> FastAPI:
    cache = FeedCache(site.settings.feed_cache_seconds)
    server = Server(site, LiveSnapshot(site.database, on_change=cache.clear), cache)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with suppress(Unavailable):
            await server.snapshot.reload()
        following = asyncio.create_task(keep_running("following lanes", server.snapshot.follow))
        yield
        following.cancel()
        await asyncio.wait([following])

    app = FastAPI(
        title="Stacklane",
        version=__version__,
        lifespan=lifespan,
        openapi_url="/api/v1/openapi.json",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    app.state.server = server
    app.add_middleware(Prefixes)
    handle_errors(app)
    for router in (feeds.router, works.router, health.router):
        app.include_router(router)
    app.include_router(search.router, prefix="/api/v1", responses={"4XX": _PROBLEM, "5XX": _PROBLEM})
    return app
