import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi import FastAPI

from api.console import routes as console
from api.http import covers, health
from api.http.limits import BodyLimit
from api.http.observing import Observing
from api.http.prefixes import Prefixes
from api.http.problems import PROBLEM_TYPE, Problem, handle_errors
from api.http.repeats import Repeats
from api.http.server import Server
from api.opds import adobe, annotations, browse, distribution, feeds, loans, patrons, reports, works
from api.opds.challenge import challenge
from api.pages import assets
from api.reference import routes as reference
from api.rest import metrics
from api.rest import routes as rest
from api.web import routes as web
from core import __version__
from core.circulation.account import Accounts
from core.circulation.lender import Lender
from core.discovery.cache import FeedCache
from core.discovery.last_good import LastGoodFeeds
from core.platform.errors import Unavailable
from core.platform.retrying import keep_running
from core.search.snapshot import LiveSnapshot
from core.site import Site

_PROBLEM = {"description": "A problem document", "content": {PROBLEM_TYPE: {"schema": Problem.model_json_schema()}}}


def create_app(site: Site) -> FastAPI:
    cache = FeedCache(site.settings.feed_cache_seconds)
    last_good = LastGoodFeeds(site.database, site.clock)
    snapshot = LiveSnapshot(site.database, on_change=[cache.clear, last_good.renew_all])
    server = Server(site, snapshot, cache, Accounts(site), Lender(site), last_good)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with suppress(Unavailable):
            await server.snapshot.reload()
        jobs = {"following lanes": snapshot.follow, "saving feeds": last_good.keep_saving}
        running = [asyncio.create_task(keep_running(name, job)) for name, job in jobs.items()]
        yield
        for task in running:
            task.cancel()
        await asyncio.wait(running)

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
    app.add_middleware(Repeats, site=site)
    app.add_middleware(Observing, settings=site.settings)
    app.add_middleware(Prefixes)
    app.add_middleware(BodyLimit, megabytes=site.settings.max_body_megabytes)
    handle_errors(app, challenge)
    # Routes are tried one by one, so those that patrons ask for most come first, and the staff's last.
    for router in (
        health.router,
        feeds.router,
        adobe.router,
        annotations.router,
        distribution.router,
        distribution.shared,
        reports.router,
        loans.router,
        patrons.router,
        works.router,
        browse.router,
        assets.router,
        covers.router,
        *web.ROUTERS,
        metrics.router,
        reference.router,
    ):
        app.include_router(router)
    for router in rest.ROUTERS:
        app.include_router(router, prefix="/api/v1", responses={"4XX": _PROBLEM, "5XX": _PROBLEM})
    for router in console.ROUTERS:
        app.include_router(router)
    return app
