"""Signing in and out, the first account, and one's own password and API tokens."""

import re

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from pydantic import Field, SecretStr

from api.console.access import COOKIE, Librarian, SignedIn, Visit, console_router, pages
from api.console.forms import FORM, ModelForm, Submitted
from api.http.credentials import ip_of
from api.http.dependencies import Db, Id, TheSite
from api.http.server import server_of
from api.pages.messages import leave_message
from api.pages.sessions import Posted, clear_cookie, resume_form, set_cookie
from core.libraries.staff import first_account, sessions, tokens
from core.libraries.staff.accounts import WrongOldPassword, change_own_password, sign_in_staff, staff_of
from core.libraries.staff.actor import Staff
from core.libraries.staff.schemas import SHORTEST_PASSWORD, PasswordChange, TokenCreate
from core.maintenance.settings import set_zone, stated_zone
from core.platform.days import zone_names
from core.platform.errors import Conflict, InvalidInput
from core.platform.security.errors import TooManyAttempts, WrongCredentials
from core.platform.text import checked_email
from core.site import Site

router = console_router()

_IN_THE_CONSOLE = re.compile(r"(/[\w-]+)?/admin([/?][!-~]*)?", re.ASCII)
_TOKEN_DAYS = {"30": "30 days", "90": "90 days", "365": "A year", "0": "Until it is revoked"}


async def _enter(
    request: Request, site: Site, staff: Staff, then: str = "", resumed: Response | None = None
) -> Response:
    async with site.database.transaction() as db:
        await sessions.end_session(db, request.cookies.get(COOKIE, ""))
        secret = await sessions.begin_session(db, staff, now=site.clock())
    response = resumed or RedirectResponse(then if _IN_THE_CONSOLE.fullmatch(then) else "/admin", 303)
    set_cookie(request, response, COOKIE, secret)
    return response


@router.get("/sign-in")
async def signed_in_already(visit: Librarian) -> Response:
    return visit.go("")


@router.post("/sign-in")
async def sign_in(request: Request, form: Posted, site: TheSite) -> Response:
    email, password, then = (form.get(name, "") for name in ("email", "password", "then"))
    throttle, ip = server_of(request).accounts.throttle, ip_of(request)
    try:
        staff = await sign_in_staff(site.database, throttle, email, password, ip=ip, demo=site.settings.demo)
    except (WrongCredentials, TooManyAttempts) as error:
        kept = {"email": email, "then": then, "interrupted": form.get("interrupted", "")}
        return pages.render(request, "sign_in.html", error.status, error=error, **kept)
    return await _enter(request, site, staff, then, resume_form(request, form))


@router.post("/sign-out")
async def sign_out(request: Request, staff: SignedIn, form: Posted, db: Db) -> Response:
    if "everywhere" in form:
        await sessions.end_sessions(db, staff.id)
    await sessions.end_session(db, request.cookies[COOKIE])
    response = RedirectResponse("/admin", 303)
    clear_cookie(request, response, COOKIE)
    return response


def _set_up_page(request: Request, email: str, zone: str, errors: dict[str, Exception] | None = None) -> Response:
    shown = {"email": email, "zone": zone, "zones": zone_names(), "shortest": SHORTEST_PASSWORD}
    return pages.render(request, "set_up.html", 400 if errors else 200, errors=errors or {}, **shown)


@router.get("/set-up")
async def set_up_form(request: Request, site: TheSite, db: Db, key: str = "") -> Response:
    await first_account.check_key(db, site.keyring, key, now=site.clock())
    return _set_up_page(request, "", await stated_zone(db) or "")


@router.post("/set-up")
async def set_up(request: Request, form: Posted, site: TheSite, key: str = "") -> Response:
    email, password, field = form.get("email", ""), form.get("password", ""), "email"
    zone = form.get("time_zone", "").strip()
    try:
        async with site.database.transaction() as db:
            await first_account.check_key(db, site.keyring, key, now=site.clock())
            checked_email(email)
            field = "password"
            if password != form.get("again"):
                raise InvalidInput("The two passwords differ.")
            admin = await first_account.add_first_admin(db, site.keyring, key, email, password, now=site.clock())
            field = "time_zone"
            if zone:
                await set_zone(db, site.keyring, zone)
            staff = await staff_of(db, admin)
    except InvalidInput as error:
        return _set_up_page(request, email, zone, {field: error})
    except Conflict as error:
        return _set_up_page(request, email, zone, {"email": error})
    return await _enter(request, site, staff)


class _NewPassword(PasswordChange):
    again: SecretStr = Field(title="The new password again")


@router.api_route("/password", methods=FORM)
async def change_password(visit: Librarian, posted: Submitted, site: TheSite) -> Response:
    request, form = visit.request, ModelForm(_NewPassword, posted)
    if form.sent and form.sent.again != form.sent.new_password:
        form.reject("The two passwords differ.", "again")
    if sent := form.sent:
        throttle = server_of(request).accounts.throttle
        try:
            staff = await change_own_password(site.database, visit.actor, throttle, sent, ip=ip_of(request))
        except (WrongOldPassword, TooManyAttempts, InvalidInput) as error:
            form.reject(error, "new_password" if isinstance(error, InvalidInput) else "old_password", error.status)
        else:
            response = await _enter(request, site, staff, visit.base)
            leave_message(request, response, "Your password is changed. Your other sign-ins and API tokens have ended.")
            return response
    intro = "It signs you out everywhere else, and ends all your API tokens."
    return form.page(visit, "Change my password", back="", button="Change it", intro=intro)


async def _tokens_page(visit: Visit, db: Db, status: int = 200, **shown: object) -> Response:
    context = {"secret": None, "error": None, "name": "", "days": "90", "periods": _TOKEN_DAYS} | shown
    return visit.show("tokens.html", status, tokens=await tokens.list_tokens(db, visit.actor), **context)


@router.get("/tokens")
async def list_tokens(visit: Librarian, db: Db) -> Response:
    return await _tokens_page(visit, db)


@router.post("/tokens")
async def add_token(visit: Librarian, form: Posted, db: Db) -> Response:
    name, days = form.get("name", ""), form.get("days", "")
    if days not in _TOKEN_DAYS:
        raise InvalidInput("Choose how long the token lasts.")
    try:
        _, secret = await tokens.add_token(db, visit.actor, TokenCreate(name=name, days=int(days) or None))
    except InvalidInput as error:
        return await _tokens_page(visit, db, 400, error=error, name=name, days=days)
    return await _tokens_page(visit, db, 201, secret=secret)


@router.post("/tokens/{token_id}/revoke")
async def revoke_token(visit: Librarian, _: Posted, token_id: Id, db: Db) -> Response:
    await tokens.revoke_token(db, visit.actor, token_id)
    return visit.go("/tokens", "The token no longer works.")
