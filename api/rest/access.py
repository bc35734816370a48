"""Who is calling the JSON API.

A staff route takes `by: Librarian`. Where its service requires anything else, it takes
`by: Annotated[Actor, may(service)]`, which refuses before the body is read.
"""

from collections.abc import Awaitable, Callable
from typing import Annotated, Any

from fastapi import Depends, Query, Request
from fastapi.security import HTTPBearer

from api.http.credentials import Bearer, account_of, credentials_of, ip_of
from api.http.dependencies import Now, at_work
from api.http.server import prefix_of, server_of, view_of
from core.discovery.view import View
from core.libraries.staff.accounts import sign_in_staff
from core.libraries.staff.actor import PERMISSIONS, Actor, Permission, Staff, load_actor
from core.libraries.staff.tables import Role
from core.libraries.staff.tokens import TOKEN_PREFIX, staff_for_token
from core.platform.security.errors import NotSignedIn

_DESCRIBED = HTTPBearer(auto_error=False, description="An API token. Basic, with e-mail and password, also works.")


LibraryName = Annotated[str, Query(description="A library's short name. By default, the first library.")]


async def _own_view(request: Request, library: LibraryName = "") -> View:
    """What the library shows to the patron whose credentials were sent, or else to anyone."""
    view, credentials = view_of(request, library=library), credentials_of(request)
    is_staff = isinstance(credentials, Bearer) and credentials.token.startswith(TOKEN_PREFIX)
    account = None if is_staff else await account_of(request, library=library)
    return view.for_patron(account) if account else view


OwnView = Annotated[View, Depends(_own_view)]


async def _patron(view: OwnView) -> View:
    return view.signed_in()


async def _staff(request: Request, _: Annotated[object, Depends(_DESCRIBED)]) -> Staff:
    server, credentials = server_of(request), credentials_of(request)
    site = server.site
    if credentials is None:
        raise NotSignedIn("This needs a staff API token. Make one in the console, under your account.")
    if isinstance(credentials, Bearer):
        async with site.database.transaction() as db:
            return await staff_for_token(db, credentials.token, now=site.clock(), demo=site.settings.demo)
    throttle, ip = server.accounts.throttle, ip_of(request)
    return await sign_in_staff(site.database, throttle, *credentials, ip=ip, demo=site.settings.demo)


AnyStaff = Annotated[Staff, Depends(at_work(_staff))]


def may(do: Callable[..., object] | Permission) -> Any:
    """A dependency that gives the actor, if they have the permission or may call the service."""
    permission = do if isinstance(do, Permission) else PERMISSIONS[do]

    async def in_library(request: Request, staff: AnyStaff, now: Now, library: LibraryName = "") -> Actor:
        async with server_of(request).site.database.transaction() as db:
            actor = await load_actor(db, staff, library or prefix_of(request).library, now)
        actor.require(permission)
        return actor

    async def sitewide(request: Request, staff: AnyStaff, now: Now) -> Actor:
        return await in_library(request, staff, now)

    return Depends(sitewide if permission.scope == "site" else in_library)


def _sitewide(role: Role) -> Callable[..., Awaitable[Staff]]:
    async def check(staff: AnyStaff) -> Staff:
        staff.require(role)
        return staff

    return check


def _page_size(usual: int) -> Callable[..., Awaitable[int]]:
    async def cut(
        request: Request, size: Annotated[int, Query(ge=1, description="A size over 100 is cut to that.")] = usual
    ) -> int:
        return min(size, server_of(request).site.settings.max_page_size)

    return cut


After = Annotated[int, Query(ge=0, lt=2**63, description="The last id of the page before.")]
Skip = Annotated[int, Query(ge=0, le=10**9, description="How many rows to pass over.")]
Size = Annotated[int, Depends(_page_size(100))]
SmallSize = Annotated[int, Depends(_page_size(20))]
Me = Annotated[View, Depends(_patron)]
Librarian = Annotated[Actor, may(Permission.LIBRARIAN)]
Manager = Annotated[Actor, may(Permission.MANAGER)]
SitewideLibrarian = Annotated[Staff, Depends(_sitewide(Role.LIBRARIAN))]
SitewideManager = Annotated[Staff, Depends(_sitewide(Role.MANAGER))]
SystemAdmin = Annotated[Staff, Depends(_sitewide(Role.SYSTEM))]
