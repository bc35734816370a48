"""Who is at the console and in which library, and how its pages and refusals are drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from api.console.menu import Menu, menu_at
from api.http.credentials import signing_in
from api.http.dependencies import Now, at_work
from api.http.problems import answering_errors
from api.http.server import prefix_of, server_of, view_of
from api.pages.messages import Message, forget_message, leave_message, message_of
from api.pages.rendering import Pages
from api.pages.sessions import interrupted_form, path_of
from core.discovery.view import View
from core.libraries.staff.actor import PERMISSIONS, Actor, Permission, Staff
from core.libraries.staff.first_account import SpentLink
from core.libraries.staff.sessions import staff_for_session
from core.libraries.staff.tables import Role
from core.platform.days import SHORT, day_of, write_day
from core.platform.errors import StacklaneError
from core.platform.security.errors import Forbidden, NotSignedIn
from core.search.snapshot import Catalog

COOKIE = "stacklane_staff"

pages = Pages("api.console")


@dataclass(frozen=True, slots=True)
class Visit:
    """A member of staff, in a library where they are at least a librarian."""

    request: Request
    actor: Actor
    catalog: Catalog
    choices: list[Catalog]
    """Every library that they work in."""

    @property
    def base(self) -> str:
        """The console's path. It names the library, so that two tabs can show two libraries."""
        return f"/{self.catalog.library.short_name}/admin"

    @property
    def staff(self) -> Staff:
        return self.actor.staff

    @property
    def libraries(self) -> list[Catalog]:
        """Every library of the site."""
        return list(server_of(self.request).snapshot.current.catalogs.values())

    @property
    def view(self) -> View:
        return view_of(self.request, library=self.catalog.library.short_name)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.catalog.options.time_zone)

    @property
    def menu(self) -> Menu:
        return menu_at(self.request.scope["path"].removeprefix("/admin"), self.actor)

    @property
    def message(self) -> Message | None:
        return message_of(self.request)

    def may(self, permission: str) -> bool:
        """Say whether the actor has a `Permission`, named in lower case as templates do."""
        return self.actor.may(Permission[permission.upper()])

    def date_of(self, moment: datetime) -> date:
        return day_of(moment, self.zone)

    def day(self, when: date | None) -> str:
        """Write a day, or the day on which a moment falls at the library."""
        return write_day(day_of(when, self.zone), SHORT) if when else ""

    def moment(self, moment: datetime | None, zone: ZoneInfo | None = None) -> str:
        """Write a moment as the library's clocks show it, or a branch's."""
        local = moment and moment.astimezone(zone or self.zone)
        return f"{self.day(local.date())}, {local:%H:%M}" if local else ""

    def show(self, template: str, /, status: int = 200, **context: object) -> Response:
        response = pages.render(self.request, template, status, visit=self, **context)
        forget_message(self.request, response)
        return response

    def go(self, path: str, said: str | StacklaneError = "") -> Response:
        """Redirect to a page of the console, with a message that says what was done or why it was not."""
        response = RedirectResponse(self.base + path, 303)
        if said:
            leave_message(self.request, response, said)
        return response


async def _staff(request: Request) -> Staff:
    site = server_of(request).site
    if secret := request.cookies.get(COOKIE):
        with signing_in():
            async with site.database.transaction() as db:
                if staff := await staff_for_session(db, secret, now=site.clock(), demo=site.settings.demo):
                    return staff
    raise NotSignedIn("Sign in to go on.")


SignedIn = Annotated[Staff, Depends(at_work(_staff))]


async def _librarian(request: Request, staff: SignedIn, now: Now) -> Visit:
    snapshot, named = server_of(request).snapshot.current, prefix_of(request).library
    choices = [each for each in snapshot.catalogs.values() if staff.may(Role.LIBRARIAN, each.library.id)]
    if not choices:
        raise Forbidden("Your account has no role yet. A system administrator can give it one.")
    catalog = snapshot.catalog(named)
    if named is None and not staff.may(Role.LIBRARIAN, catalog.library.id):
        catalog = choices[0]
    actor = Actor(staff, catalog.library, now, tuple(each.library.id for each in snapshot.catalogs.values()))
    actor.require(Permission.LIBRARIAN)
    return Visit(request, actor, catalog, choices)


Librarian = Annotated[Visit, Depends(_librarian)]


def may(do: Callable[..., object] | Permission) -> Any:
    """Make a dependency that gives the visit, if its actor has the permission or may call the service."""
    permission = do if isinstance(do, Permission) else PERMISSIONS[do]

    async def check(visit: Librarian) -> Visit:
        visit.actor.require(permission)
        return visit

    return Depends(check)


Manager = Annotated[Visit, may(Permission.MANAGER)]
SystemAdmin = Annotated[Visit, may(Permission.SYSTEM_ADMIN)]
"""These two are for a page that is stricter than its service, or whose service checks by what it is asked to do."""


async def _refusal(request: Request, error: StacklaneError) -> Response:
    if isinstance(error, NotSignedIn) and not isinstance(error, SpentLink):
        then = path_of(request) if request.method == "GET" else urlsplit(request.headers.get("referer", "")).path
        # Signing out is no work to be kept.
        form = "" if request.scope["path"] == "/admin/sign-out" else await interrupted_form(request)
        return pages.render(request, "sign_in.html", 401, email="", then=then, interrupted=form, error=None)
    return pages.render(request, "refusal.html", error.status, error=error, signed_in=COOKIE in request.cookies)


def console_router(prefix: str = "") -> APIRouter:
    return APIRouter(prefix=f"/admin{prefix}", include_in_schema=False, route_class=answering_errors(_refusal))
