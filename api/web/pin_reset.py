"""The page that "Forgot your PIN?" opens, here and in a reading app."""

from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response

from api.http.server import READ, server_of, view_of
from api.web.visit import pages
from core.circulation import pin_reset
from core.platform.errors import InvalidInput
from core.platform.security.errors import BadToken, ExpiredToken

router = APIRouter(prefix="/patrons/pin", include_in_schema=False)


@router.api_route("", methods=READ)
async def form(request: Request, code: str = "") -> Response:
    site = server_of(request).site
    if not code:
        return await _asking(request)
    try:
        async with site.database.transaction() as db:
            await pin_reset.owner_of_code(db, site.keyring, code, now=site.clock())
    except BadToken as error:
        return await _bad_code(request, error)
    return _page(request, "choose", code=code)


@router.post("")
async def submit(request: Request) -> Response:
    sent = dict(parse_qsl((await request.body()).decode(errors="replace"), keep_blank_values=True))
    site, view = server_of(request).site, view_of(request)
    if "code" not in sent:
        async with site.database.transaction() as db:
            if not await pin_reset.can_send_codes(db, site.keyring, view.catalog.library.id):
                return _page(request, "no mail")
            await pin_reset.ask_for_new_pin(
                db, site.keyring, view.catalog.library.id, sent.get("card", ""), now=view.now
            )
        return _page(request, "" if site.settings.public_url else "choose", "asked")
    try:
        async with site.database.transaction() as db:
            await pin_reset.reset_pin(db, site.keyring, sent["code"], sent.get("pin", ""), now=view.now)
    except BadToken as error:
        return await _bad_code(request, error)
    except InvalidInput as error:
        return _page(request, "choose", code=sent["code"], refusal=str(error))
    return _page(request, "", "saved")


async def _asking(request: Request, done: str = "") -> Response:
    site = server_of(request).site
    async with site.database.transaction() as db:
        sends = await pin_reset.can_send_codes(db, site.keyring, view_of(request).catalog.library.id)
    return _page(request, "ask" if sends else "no mail", done)


async def _bad_code(request: Request, error: BadToken) -> Response:
    if isinstance(error, ExpiredToken | pin_reset.UsedCode):
        return await _asking(request, "expired" if isinstance(error, ExpiredToken) else "used")
    return _page(request, "choose", "unreadable")


def _page(request: Request, step: str, done: str = "", *, code: str = "", refusal: str = "") -> Response:
    view = view_of(request)
    return pages.render(
        request,
        "new_pin.html",
        400 if refusal or done in ("used", "expired", "unreadable") else 200,
        library=view.catalog.library.name,
        login_label=view.catalog.options.login_label,
        action=f"{view.urls.library}/patrons/pin",
        sign_in=f"{view.urls.library}/catalog/sign-in",
        step=step,
        done=done,
        code=code,
        refusal=refusal,
    )
