"""The page that a reading app's "Forgot your PIN?" opens."""

from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment

from api.http.server import READ, server_of, view_of
from core.circulation.accounts import ask_for_new_pin, reset_pin
from core.errors import InvalidInput
from core.security.errors import BadToken

router = APIRouter(prefix="/patrons/pin", include_in_schema=False)

_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
}
_PAGE = Environment(autoescape=True).from_string("""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>A new PIN · {{ library }}</title>
<style>
  :root { color-scheme: light dark }
  body { font: 1.1rem/1.5 system-ui; max-width: 30rem; margin: 3rem auto; padding: 1rem }
  label, input { display: block; margin-bottom: 1rem } input, button { font: inherit; padding: .4rem }
</style>
<main><p>{{ library }}</p><h1>A new PIN</h1>
{% if message %}<p role="status">{{ message }}</p>{% endif %}
{% if step == "ask" %}<form method="post" action="{{ action }}">
  <label>{{ login_label }} <input name="card" required autocomplete="username"></label>
  <button>Send me an e-mail</button></form>
{% elif step == "choose" %}<form method="post" action="{{ action }}">
  {% if code %}<input type="hidden" name="code" value="{{ code }}">
  {% else %}<label>The code in the e-mail <input name="code" required autocomplete="one-time-code"></label>{% endif %}
  <label>New PIN <input name="pin" type="password" minlength="4" required autocomplete="new-password"></label>
  <button>Save</button></form>
{% endif %}</main></html>
""")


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
        message = "If we have an e-mail address for that card, a message is on its way. If none comes, ask the library."
        return _page(request, "" if site.settings.public_url else "choose", message)
    try:
        async with site.database.transaction() as db:
            await reset_pin(db, site.keyring, sent["code"], sent.get("pin", ""), now=view.now)
    except BadToken:
        return _page(request, "ask", "That code has been used, or is too old. You can ask for another.", status=400)
    except InvalidInput as error:
        return _page(request, "choose", str(error), code=sent["code"], status=400)
    return _page(request, "", "Your new PIN is saved. Sign in with it in your reading app.")


def _page(request: Request, step: str, message: str = "", *, code: str = "", status: int = 200) -> Response:
    view = view_of(request)
    page = _PAGE.render(
        library=view.catalog.library.name,
        login_label=view.catalog.options.login_label,
        action=f"{view.addresses.library}/patrons/pin",
        step=step,
        message=message,
        code=code,
    )
    return HTMLResponse(page, status, _HEADERS)
