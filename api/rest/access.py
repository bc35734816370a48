"""Who is calling the JSON API.

A staff route takes `by: Librarian`. Where its service requires anything else, it takes
`by: Annotated[Actor, may(service)]`, which refuses before the body is read.
"""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any

from fastapi import Depends, Query, Request
from fastapi.security import HTTPBearer

from api.http.credentials import Bearer, account_of, credentials_of, ip_of, signing_in
from api.http.dependencies import Now, at_work
from api.http.server import prefix_of, server_of, view_of
from core.discovery.view import View
from core.libraries.staff.accounts import sign_in_staff
from core.libraries.staff.actor import PERMISSIONS, Actor, Permission, Staff, load_actor
from core.libraries.staff.tokens import TOKEN_PREFIX, staff_for_token
from core.platform.security.errors import NotSignedIn

_DESCRIBED = HTTPBearer(auto_error=False, description="An API token. Basic, with e-mail and password, also works.")


LibraryName = Annotated[str, Query(description="A library's short name. By default, the first library.")]


async def _own_view(request: Request, library: LibraryName = "") -> View:
    """Give what the library shows to the patron whose credentials were sent, or else to anyone."""
    view, credentials = view_of(request, library=library), credentials_of(request)
    is_staff = isinstance(credentials, Bearer) and credentials.token.startswith(TOKEN_PREFIX)
    account = None if is_staff else await account_of(request, library=library)
    return view.for_patron(account) if account else view


OwnView = Annotated[View, Depends(_own_view)]


async def _patron(view: OwnView) -> View:
    return view.signed_in()


async def staff_of(request: Request, _: Annotated[object, Depends(_DESCRIBED)] = None) -> Staff:
    server, credentials = server_of(request), credentials_of(request)
    site = server.site
    if credentials is None:
        raise NotSignedIn("This needs a staff API token. Make one in the console, under your account.")
    with signing_in():
        if isinstance(credentials, Bearer):
            async with site.database.transaction() as db:
                return await staff_for_token(db, credentials.token, now=site.clock(), demo=site.settings.demo)
        throttle, ip = server.accounts.throttle, ip_of(request)
        return await sign_in_staff(site.database, throttle, *credentials, ip=ip, demo=site.settings.demo)


AnyStaff = Annotated[Staff, Depends(at_work(staff_of))]


def may(do: Callable[..., object] | Permission) -> Any:
    """Make a dependency that gives the actor, if they have the permission or may call the service."""
    return _actor_with(do if isinstance(do, Permission) else PERMISSIONS[do])


@cache
def _actor_with(permission: Permission) -> Any:
    """Each permission has one dependency, so that a request that names it twice loads its actor once."""

    async def in_library(request: Request, staff: AnyStaff, now: Now, library: LibraryName = "") -> Actor:
        async with server_of(request).site.database.transaction() as db:
            actor = await load_actor(db, staff, library or prefix_of(request).library, now)
        actor.require(permission)
        return actor

    async def sitewide(request: Request, staff: AnyStaff, now: Now) -> Actor:
        return await in_library(request, staff, now)

    return Depends(sitewide if permission.scope == "site" else in_library)


Me = Annotated[View, Depends(_patron)]
Librarian = Annotated[Actor, may(Permission.LIBRARIAN)]


async def _library_view(request: Request, by: Librarian) -> View:
    return view_of(request, library=by.library.short_name)


LibraryView = Annotated[View, Depends(_library_view)]
"""The catalog of the library that a librarian is working in."""
