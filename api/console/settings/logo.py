"""The logo on this library's pages."""

from fastapi import Request, Response

from api.console.access import Manager, console_router
from api.console.forms import FORM, Confirmation, Submitted
from api.console.multipart import receive_picture
from api.http.dependencies import Db, TheSite
from core.assets.resources import logos
from core.platform.errors import InvalidInput

router = console_router("/settings/library/logo")

_BACK = "/settings/library"


@router.post("")
async def upload_logo(visit: Manager, request: Request, site: TheSite) -> Response:
    try:
        picture, _ = await receive_picture(request, site.settings)
        await logos.set_logo(site, visit.actor, picture)
    except InvalidInput as error:
        return visit.go(_BACK, error)
    return visit.go(_BACK, "The library has its new logo.")


@router.api_route("/remove", methods=FORM)
async def remove_logo(visit: Manager, posted: Submitted, db: Db) -> Response:
    form = Confirmation(posted)
    if form.sent:
        await logos.remove_logo(db, visit.actor)
        return visit.go(_BACK, "The logo was taken off.")
    return form.ask(visit, "Take the logo off?", "A plain mark takes its place.", back=_BACK, button="Take it off")
