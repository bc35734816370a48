"""What one API process keeps, and a request's view of it."""

import re
from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import Depends, Request

from api.http.prefixes import Prefix
from core.circulation.account import Accounts
from core.circulation.lender import Lender
from core.discovery.cache import FeedCache
from core.discovery.feeds.urls import Urls
from core.discovery.last_good import LastGoodFeeds
from core.discovery.view import View
from core.libraries.lanes.lanes import load_lanes
from core.libraries.staff.actor import Actor
from core.platform.errors import InvalidInput
from core.platform.storage.database import Session
from core.search.snapshot import LiveSnapshot
from core.site import Site

READ = ["GET", "HEAD"]
"""FastAPI does not answer HEAD by itself, and reading apps send it."""

_HOST = re.compile(r"(?:[A-Za-z0-9._-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\])(?::[0-9]{1,5})?")


@dataclass(frozen=True, slots=True)
class Server:
    site: Site
    snapshot: LiveSnapshot
    feeds: FeedCache
    accounts: Accounts
    lender: Lender
    last_good: LastGoodFeeds


def server_of(request: Request) -> Server:
    server: Server = request.app.state.server
    return server


async def _lender(request: Request) -> Lender:
    return server_of(request).lender


Lends = Annotated[Lender, Depends(_lender)]


def prefix_of(request: Request) -> Prefix:
    prefix: Prefix = request.scope["stacklane.prefix"]
    return prefix


def site_url(request: Request) -> str:
    if public := server_of(request).site.settings.public_url:
        return public.rstrip("/")
    host = request.headers.get("host") or "{}:{}".format(*request.scope["server"])
    if not _HOST.fullmatch(host):
        raise InvalidInput("The Host header is not a host name.")
    return f"{request.scope['scheme']}://{host}"


def view_of(request: Request, *, library: str | None = None) -> View:
    server, prefix, root = server_of(request), prefix_of(request), site_url(request)
    catalog = server.snapshot.current.catalog(library or prefix.library)
    base = f"{root}/{catalog.library.short_name}"
    # The URL that someone pasted into an app is kept as it was, since apps tie credentials to it.
    opds = f"{root if prefix.opds and not prefix.library else base}{prefix.opds}"
    site = server.site
    urls = Urls(root, base, opds, site.settings.cover_url)
    return View(engine=site.engine, settings=site.settings, catalog=catalog, urls=urls, now=site.clock())


async def editor_view(request: Request, db: Session, by: Actor) -> View:
    """Return the view with the lanes as they are stored, since this process hears of a change a moment later."""
    view = view_of(request, library=by.library.short_name)
    return replace(view, catalog=replace(view.catalog, lanes=await load_lanes(db, by.library)))
