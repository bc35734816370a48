"""Every route of the web catalog."""

from fastapi import Response

from api.http.server import READ
from api.web import account, browse, lending, look, pin_reset, searches, works
from api.web.visit import Visitor, catalog_router
from core.platform.errors import NotFound

_elsewhere = catalog_router()


@_elsewhere.api_route("/{anything:texts}", methods=READ)
async def nothing_here(_: Visitor) -> Response:
    raise NotFound("There is nothing at this URL.")


ROUTERS = [*(each.router for each in (pin_reset, browse, works, lending, account, searches, look)), _elsewhere]
