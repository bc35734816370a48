"""Signing in and out, and a patron's own page."""

from collections.abc import Mapping
from dataclasses import replace

from fastapi import Response
from fastapi.responses import JSONResponse
from pydantic import ValidationError

from api.http.bodies import as_attachment
from api.http.credentials import ip_of
from api.http.server import READ, server_of
from api.pages.paging import Page, Paged
from api.pages.sessions import Posted, clear_cookie, resume_form, set_cookie
from api.web.visit import Member, Visit, Visitor, catalog_router
from api.web.ways import held
from core.acquisitions import requests
from core.acquisitions.schemas import LiteratureRequestSent
from core.acquisitions.tables import DeclineReason
from core.circulation.listing import past_loans
from core.circulation.patron_changes import set_keep_history
from core.circulation.reader import own_record
from core.circulation.shelf import sync_distributor_loans
from core.circulation.unmailed import my_notices
from core.maintenance.patrons import patron_records
from core.patrons.tokens import end_session
from core.platform.errors import Conflict
from core.platform.paging import Paging
from core.platform.security.errors import NotSignedIn, TooManyAttempts

router = catalog_router()

_SUGGESTION_FIELDS = ("title", "authors", "isbn", "note", "form")
_MOST_SUGGESTIONS = 500
_MOST_NOTICES = 30


@router.api_route("/sign-in", methods=READ)
async def sign_in_form(visit: Visitor) -> Response:
    after = visit.request.query_params.get("next", "account")
    return visit.render("sign_in.html", next=after, card="", interrupted="", error=None)


@router.post("/sign-in")
async def sign_in(visit: Visitor, form: Posted) -> Response:
    request, accounts = visit.request, server_of(visit.request).accounts
    card, pin, after = form.get("card", "").strip(), form.get("pin", ""), form.get("next", "account")
    try:
        account = await accounts.by_pin(visit.view.catalog.library.id, card, pin, ip=ip_of(request))
    except (NotSignedIn, TooManyAttempts) as error:
        kept = {"next": after, "card": card, "interrupted": form.get("interrupted", "")}
        return visit.render("sign_in.html", error.status, error=error, **kept)
    token, _ = await accounts.issue_token(account, in_browser=True)
    response = resume_form(request, form) or visit.go(after)
    set_cookie(request, response, visit.cookie, token)
    return response


@router.post("/sign-out")
async def sign_out(visit: Member, _: Posted) -> Response:
    async with visit.lender.transaction() as db:
        await end_session(db, visit.account.identity)
    response = visit.go("", "signed-out")
    clear_cookie(visit.request, response, visit.cookie)
    return response


@router.api_route("/account", methods=READ)
async def account_page(visit: Member) -> Response:
    """Show the patron's account. The parameters `title` and `authors` fill in the form for a suggestion."""
    view = replace(visit.view, account=await sync_distributor_loans(visit.lender.site, visit.account))
    return await _account(replace(visit, view=view), visit.request.query_params)


@router.post("/account/suggestions")
async def suggest_book(visit: Member, form: Posted) -> Response:
    try:
        asked = LiteratureRequestSent.model_validate(
            {"title": ""} | {name: form[name] for name in _SUGGESTION_FIELDS if form.get(name)}
        )
        await visit.call(requests.ask, asked)
    except ValidationError as error:
        return await _account(visit, form, 400, faults=[str(each["loc"][0]) for each in error.errors()])
    except Conflict as error:
        return await _account(visit, form, error.status, refusal=str(error))
    return visit.go("account", "asked")


@router.post("/account/suggestions/{request_id:id}/withdraw")
async def withdraw(visit: Member, request_id: int, _: Posted) -> Response:
    await visit.call(requests.decline, request_id, DeclineReason.USER_CANCEL)
    return visit.go("account", "withdrawn")


@router.post("/account/privacy")
async def choose_privacy(visit: Member, form: Posted) -> Response:
    async with visit.lender.transaction() as db:
        await set_keep_history(db, visit.account.patron_id, keep="keep_history" in form)
    return visit.go("account", "saved")


@router.api_route("/account/history", methods=READ)
async def history(visit: Member, paging: Paged) -> Response:
    page = Page.by_count(await visit.call(past_loans, paging), paging)
    newer = max(0, paging.skip - paging.size + 1) if paging.skip else None
    return visit.render("history.html", loans=page.rows, newer=newer, older=page.next)


@router.api_route("/account/export", methods=READ)
async def export(visit: Member) -> Response:
    async with visit.lender.transaction() as db:
        return JSONResponse(
            await patron_records(db, visit.account.patron_id), headers=as_attachment("library-account.json")
        )


async def _account(
    visit: Visit, typed: Mapping[str, str], status: int = 200, faults: list[str] | None = None, refusal: str = ""
) -> Response:
    async with visit.lender.transaction() as db:
        patron, mine = await own_record(db, visit.view), await held(db, visit)
        suggestions = await requests.list_requests(db, visit.view, Paging(_MOST_SUGGESTIONS))
        last_day = patron.expires_on
        return visit.render(
            "account.html",
            status,
            patron=patron,
            notices=await my_notices(db, visit.view, Paging(_MOST_NOTICES)),
            expired_at=visit.view.end_of(last_day) if last_day and last_day < visit.view.today else None,
            loans=[each for each in mine if each.loan_or_hold.is_loan],
            holds=[each for each in mine if not each.loan_or_hold.is_loan],
            suggestions=[each for each in reversed(suggestions) if each.decline_reason != DeclineReason.USER_CANCEL],
            typed=typed,
            faults=faults or [],
            refusal=refusal,
        )
