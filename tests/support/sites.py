"""Whole sites for tests: each has a database, an index and a data folder of its own on the shared servers."""

import asyncio
import secrets
import time
from contextlib import asynccontextmanager, contextmanager
from datetime import UTC, datetime, timedelta

import httpx2

from api.app import create_app
from core.platform.http.client import not_before
from core.platform.http.guards import trusted_certificates
from core.search.snapshot import SNAPSHOT_CHANNEL
from core.site import open_site
from indexer.rebuild import ensure_index
from tests.support.connections import OneConnectionAtATime
from tests.support.databases import new_database
from tests.support.servers import scratch_folder

BASE = "http://library.test"


class FakeClock:
    def __init__(self, now=datetime(2027, 3, 1, 10, tzinfo=UTC)):
        self.now = now

    def __call__(self):
        return self.now

    def advance(self, **period):
        self.now += timedelta(**period)
        # The HTTP client goes by the machine's clock.
        not_before.expire(time.monotonic() + timedelta(**period).total_seconds())


@contextmanager
def own_settings(servers, template=None, **changes):
    with new_database(servers.database_url, like=template) as url, settings_for(servers, url, **changes) as settings:
        yield settings


@contextmanager
def settings_for(servers, database_url, **changes):
    """The alias also starts the site's keys in Valkey."""
    alias = f"test{secrets.token_hex(6)}"
    with scratch_folder() as data:
        try:
            yield servers.model_copy(
                update={"database_url": database_url, "search_index": alias, "data": data, **changes}
            )
        finally:
            httpx2.delete(f"{servers.search_url}/{alias}-*", timeout=60, trust_env=False, verify=trusted_certificates())


@asynccontextmanager
async def indexed_site(settings):
    async with open_site(settings, clock=FakeClock()) as site:
        await ensure_index(site)
        yield site


class Client(httpx2.AsyncClient):
    """Talks to the application in this process.

    A running server learns of changed lanes by NOTIFY, a moment later. So that no test has to wait, this client
    looks for such a notice before each request, and empties the feed cache, unless `reloads` is turned off.
    """

    _routes = None

    def __init__(self, site):
        self.app = create_app(site)
        # FastAPI spends up to a second preparing routes on first use. They hold nothing of a site, so apps share them.
        Client._routes = Client._routes or self.app.router.routes
        self.app.router.routes = list(Client._routes)
        self.app.add_middleware(OneConnectionAtATime)
        self.reloads = True
        self._listener, self._stale, self._looking = None, True, asyncio.Lock()
        super().__init__(transport=httpx2.ASGITransport(self.app), base_url=BASE)

    async def __aexit__(self, *details):
        if self._listener:
            await self._listener.close()
        await super().__aexit__(*details)

    async def reload(self):
        await self.app.state.server.snapshot.reload()

    async def send(self, request, **options):
        if self.reloads:
            async with self._looking:
                await self._catch_up(self.app.state.server)
        return await super().send(request, **options)

    async def _catch_up(self, server):
        if self._listener is None:
            self._listener = await server.site.database.connect(autocommit=True)
            self._listener.add_notify_handler(lambda _: setattr(self, "_stale", True))
            await self._listener.execute(f"LISTEN {SNAPSHOT_CHANNEL}")
        # The answer comes after the notices of all that is committed.
        await self._listener.execute("SELECT 1")
        if self._stale:
            await self.reload()
            self._stale = False
        server.feeds.clear()
        server.last_good.renew_all()

    async def found(self, text, **parameters):
        """The titles that a search finds, in order."""
        reply = await self.get("/api/v1/search", params={"q": text, "size": 100, **parameters})
        assert reply.status_code == 200, reply.text
        return [work["title"] for work in reply.json()["works"]]
