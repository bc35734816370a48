"""Who is looking at which library's pages, and drawing a page or a refusal for them."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Concatenate, ParamSpec, TypeVar

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from api.http.problems import answering_errors
from api.http.server import server_of, view_of
from api.pages.messages import forget_message, leave_message, message_of
from api.pages.rendering import Pages
from api.pages.sessions import interrupted_form
from api.web import wording
from api.web.urls import WebUrls
from core.circulation.account import Account
from core.circulation.lender import Lender
from core.discovery.authentication import logo_url
from core.discovery.view import View
from core.platform.errors import StacklaneError
from core.platform.security.errors import BadToken, NotSignedIn
from core.platform.storage.database import Session
from core.search.engine import SearchUnavailable

_P = ParamSpec("_P")
_T = TypeVar("_T")

pages = Pages("api.web")
pages.environment.globals.update(wording.FOR_TEMPLATES)


@dataclass(frozen=True, slots=True)
class Visit:
    request: Request
    view: View
    links: WebUrls

    @property
    def cookie(self) -> str:
        """The name of the sign-in cookie. Each library has its own, since a card works in only one."""
        return f"stacklane_patron_{self.view.catalog.library.id}"

    @property
    def account(self) -> Account:
        return self.view.patron

    @property
    def lender(self) -> Lender:
        return server_of(self.request).lender

    @property
    def here(self) -> str:
        """Where to come back to after signing in, as a path within the catalog."""
        if self.request.method == "POST":
            return "account"
        path = str(self.request.scope["path"]).removeprefix("/catalog").removeprefix("/")
        query = self.request.scope["query_string"].decode("latin-1")
        return f"{path}?{query}" if query else path

    async def call(
        self, service: Callable[Concatenate[Session, View, _P], Awaitable[_T]], *args: _P.args, **kwargs: _P.kwargs
    ) -> _T:
        """Call a service as this visitor, in one transaction."""
        async with self.lender.transaction() as db:
            return await service(db, self.view, *args, **kwargs)

    def render(self, template: str, /, status: int = 200, **context: object) -> Response:
        catalog, message = self.view.catalog, message_of(self.request)
        shared = {
            "visit": self,
            "links": self.links,
            "catalog": catalog,
            "account": self.view.account,
            "logo": logo_url(self.view),
            "done": message and wording.done(message.text),
            "day": partial(wording.day, zone=catalog.options.time_zone),
        }
        response = pages.render(self.request, template, status, **shared, **context)
        forget_message(self.request, response)
        return response

    def go(self, path: str, done: str | None = None) -> Response:
        """Redirect to a page of this catalog, whatever `path` holds. `done` names what to tell the patron there."""
        response = RedirectResponse(self.links.page(path), 303)
        if done:
            leave_message(self.request, response, done)
        return response


def _anonymous(request: Request) -> Visit:
    view = view_of(request)
    links = WebUrls.beside(view.urls)
    return Visit(request, replace(view, urls=links), links)


async def _visitor(request: Request) -> Visit:
    visit = _anonymous(request)
    if token := request.cookies.get(visit.cookie):
        with suppress(BadToken):
            account = await server_of(request).accounts.by_token(visit.view.catalog.library.id, token)
            visit = replace(visit, view=visit.view.for_patron(account))
    request.scope["stacklane.visit"] = visit
    return visit


Visitor = Annotated[Visit, Depends(_visitor)]


async def _member(visit: Visitor) -> Visit:
    visit.view.signed_in()
    return visit


Member = Annotated[Visit, Depends(_member)]


async def _refuse(request: Request, error: StacklaneError) -> Response:
    try:
        visit: Visit = request.scope.get("stacklane.visit") or _anonymous(request)
    except StacklaneError:
        return pages.render(request, "no_library.html", error.status, error=error)
    if isinstance(error, NotSignedIn):
        # Signing out is no work to be kept, but its form is read too, so that a second click is known as one.
        sent = await interrupted_form(request)
        form = "" if request.scope["path"] == "/catalog/sign-out" else sent
        return visit.render("sign_in.html", error.status, next=visit.here, card="", interrupted=form, error=None)
    if isinstance(error, SearchUnavailable):
        return visit.render("resting.html", error.status)
    return visit.render("error.html", error.status, error=error)


def catalog_router() -> APIRouter:
    return APIRouter(prefix="/catalog", include_in_schema=False, route_class=answering_errors(_refuse))
