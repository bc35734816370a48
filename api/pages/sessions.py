"""Cookies, and forms that another site cannot post and that a sign-in does not lose."""

import hmac
import re
import secrets
from contextlib import suppress
from typing import Annotated
from urllib.parse import parse_qsl, urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import ImmutableMultiDict

from api.http.server import server_of, site_url
from core.platform.security.errors import Forbidden
from core.platform.security.keyring import Undecipherable
from core.platform.text import storable

CSRF_FIELD, INTERRUPTED_FIELD = "csrf", "interrupted"
_SEALED = re.compile(r"form (/\S*) (\S*)")
_CSRF_COOKIE = "stacklane_csrf"
_TOKEN = re.compile(r"[\w-]{43}", re.ASCII)

Form = ImmutableMultiDict[str, str]


def set_cookie(request: Request, response: Response, name: str, value: str, *, seconds: int | None = None) -> None:
    """Set a cookie. Without `seconds` it ends when the browser closes, which suits a shared computer."""
    response.set_cookie(name, value, max_age=seconds, httponly=True, samesite="lax", secure=_is_secure(request))


def clear_cookie(request: Request, response: Response, name: str) -> None:
    response.delete_cookie(name, httponly=True, samesite="lax", secure=_is_secure(request))


def csrf_token(request: Request) -> str:
    """Return the browser's CSRF token, or a new one that `keep_csrf_token` will send to it."""
    if known := _known_token(request):
        return known
    token: str = request.scope.setdefault("stacklane.csrf", secrets.token_urlsafe(32))
    return token


def keep_csrf_token(request: Request, response: Response) -> None:
    if new := request.scope.get("stacklane.csrf"):
        set_cookie(request, response, _CSRF_COOKIE, new)


def check_csrf(request: Request, sent: str) -> None:
    # A neighbouring subdomain can plant a cookie, but cannot make the browser call its request our own.
    is_ours = request.headers.get("sec-fetch-site", "same-origin") in ("same-origin", "none")
    known = _known_token(request)
    if not (is_ours and known and hmac.compare_digest(known.encode(), sent.encode())):
        raise Forbidden("This form is out of date, or cookies are off. Go back, reload the page and try again.")


async def checked_form(request: Request) -> Form:
    """Read a posted form. Where a sign-in has passed on the form that it interrupted, that one is read."""
    form = _parse((await request.body()).decode(errors="replace"))
    path, body = _unseal(request, form)
    if path == path_of(request):
        form = _parse(body)
    check_csrf(request, form.get(CSRF_FIELD, ""))
    return form


async def interrupted_form(request: Request) -> str:
    """Seal the form of someone who must sign in first, for the sign-in page to carry. It is empty if there is none."""
    if request.headers.get("content-type", "").startswith("application/x-www-form-urlencoded"):
        with suppress(Forbidden):
            form = await checked_form(request)
            return server_of(request).site.keyring.encrypt(f"form {path_of(request)} {urlencode(form.multi_items())}")
    return ""


def resume_form(request: Request, sign_in: Form) -> Response | None:
    """Have the browser post a sign-in's form on to where the form that it carries was going, if it carries one."""
    path, _ = _unseal(request, sign_in)
    return RedirectResponse(site_url(request) + path, 307) if path else None


def _unseal(request: Request, form: Form) -> tuple[str, str]:
    if sealed := form.get(INTERRUPTED_FIELD):
        with suppress(Undecipherable):
            if found := _SEALED.fullmatch(server_of(request).site.keyring.decrypt(sealed)):
                return found[1], found[2]
    return "", ""


def _parse(body: str) -> Form:
    return Form([(name, storable(value)) for name, value in parse_qsl(body, keep_blank_values=True)])


def path_of(request: Request) -> str:
    path = request.scope["raw_path"].partition(b"?")[0].decode(errors="replace")
    return f"{path}?{request.url.query}".removesuffix("?")


Posted = Annotated[Form, Depends(checked_form)]
"""Declare it after the parameter that signs someone in, so that a stranger is asked to sign in first."""


def _known_token(request: Request) -> str | None:
    token = request.cookies.get(_CSRF_COOKIE, "")
    return token if _TOKEN.fullmatch(token) else None


def _is_secure(request: Request) -> bool:
    return site_url(request).startswith("https:")
