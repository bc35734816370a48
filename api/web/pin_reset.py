"""The page that "Forgot your PIN?" opens, here and in a reading app."""

from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response

from api.http.server import READ, server_of, view_of
from api.web.visit import pages
from core.circulation.patron_changes import ask_for_new_pin, reset_pin
from core.platform.errors import InvalidInput
from core.platform.security.errors import BadToken

router = APIRouter(prefix="/patrons/pin", include_in_schema=False)


@router.api_route("", methods=READ)
async def form(request: Request, code: str = "") -> Response:
    return _page(request, "choose" if code else "ask", code=code)


@router.post("")
async def submit(request: Request) -> Response:
    sent = dict(parse_qsl((await request.body()).decode(errors="replace")))
    site, view = server_of(request).site, view_of(request)
    if "code" not in sent:
        async with site.database.transaction() as db:
            await ask_for_new_pin(db, view.catalog.library.id, sent.get("card", ""), now=view.now)
        return _page(request, "" if site.settings.public_url else "choose", "asked")
    try:
        async with site.database.transaction() as db:
            await reset_pin(db, site.keyring, sent["code"], sent.get("pin", ""), now=view.now)
    except BadToken:
        return _page(request, "ask", "spent")
    except InvalidInput as error:
        return _page(request, "choose", code=sent["code"], refusal=str(error))
    return _page(request, "", "saved")


def _page(request: Request, step: str, done: str = "", *, code: str = "", refusal: str = "") -> Response:
    view = view_of(request)
    return pages.render(
        request,
        "new_pin.html",
        400 if refusal or done == "spent" else 200,
        library=view.catalog.library.name,
        login_label=view.catalog.options.login_label,
        action=f"{view.urls.library}/patrons/pin",
        step=step,
        done=done,
        code=code,
        refusal=refusal,
    )
