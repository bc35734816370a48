"""What a staff route asks for in its signature: a transaction, the clock, and a role.

async def add_item(db: Db, desk: Librarian, now: Now) -> ...:  # desk.staff, desk.library
"""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated

from fastapi import Depends, Path, Query, Request
from fastapi.security import HTTPBearer
from pydantic import BaseModel, ConfigDict, Field

from api.http.credentials import Bearer, account_of, address_of, credentials_of
from api.http.server import READ, prefix_of, server_of, view_of
from core.discovery.account import Account
from core.discovery.view import View
from core.libraries.libraries import get_library
from core.libraries.staff.accounts import Staff, sign_in_staff
from core.libraries.staff.tables import Role
from core.libraries.staff.tokens import TOKEN_PREFIX, bearer_of
from core.libraries.tables import Library
from core.platform.security.errors import NotSignedIn
from core.platform.storage.acting import acting_as
from core.platform.storage.database import Session
from core.site import Site

_DESCRIBED = HTTPBearer(auto_error=False, description="An API token. Basic, with e-mail and password, also works.")


class RequestModel(BaseModel):
    """The base of a request's body: a misspelt field is refused, not ignored."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


@dataclass(frozen=True, slots=True)
class StaffAt:
    staff: Staff
    library: Library


@dataclass(frozen=True, slots=True)
class SignedInPatron:
    account: Account
    view: View


LibraryName = Annotated[str, Query(description="A library's short name. By default, the first library.")]


async def _own_view(request: Request, library: LibraryName = "") -> View:
    """What the library shows to the patron whose credentials were sent, or else to anyone."""
    view, credentials = view_of(request, library=library), credentials_of(request)
    is_staff = isinstance(credentials, Bearer) and credentials.token.startswith(TOKEN_PREFIX)
    account = None if is_staff else await account_of(request, library=library)
    return view.for_patron(account) if account else view


OwnView = Annotated[View, Depends(_own_view)]


async def _patron(view: OwnView) -> SignedInPatron:
    if view.account is None:
        raise NotSignedIn("Sign in with your library card.")
    return SignedInPatron(view.account, view)


async def _site(request: Request) -> Site:
    return server_of(request).site


async def _now(request: Request) -> datetime:
    return server_of(request).site.clock()


async def _staff(request: Request, _: Annotated[object, Depends(_DESCRIBED)]) -> Staff:
    server, credentials = server_of(request), credentials_of(request)
    site = server.site
    if credentials is None:
        raise NotSignedIn("This needs a staff API token, which `stacklane staff token add` makes.")
    if isinstance(credentials, Bearer):
        async with site.database.transaction() as db:
            return await bearer_of(db, credentials.token, now=site.clock(), demo=site.settings.demo)
    throttle, address = server.accounts.throttle, address_of(request)
    return await sign_in_staff(site.database, throttle, *credentials, address=address, demo=site.settings.demo)


def at_work(signed_in: Callable[..., Awaitable[Staff]]) -> Callable[..., AsyncIterator[Staff]]:
    """A dependency that signs staff in, and has what the request changes logged under their name."""

    async def logged(request: Request, staff: Annotated[Staff, Depends(signed_in)], now: Now) -> AsyncIterator[Staff]:
        with nullcontext() if request.method in READ else acting_as(staff.email, now):
            yield staff

    return logged


Now = Annotated[datetime, Depends(_now)]
AnyStaff = Annotated[Staff, Depends(at_work(_staff))]


async def _transaction(request: Request) -> AsyncIterator[Session]:
    async with server_of(request).site.database.transaction() as db:
        yield db


def _in_library(role: Role) -> Callable[..., Awaitable[StaffAt]]:
    async def check(
        request: Request,
        staff: AnyStaff,
        library: LibraryName = "",
    ) -> StaffAt:
        async with server_of(request).site.database.transaction() as db:
            found = await get_library(db, library or prefix_of(request).library)
        staff.require(role, found.id)
        return StaffAt(staff, found)

    return check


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


Id = Annotated[int, Path(ge=1, lt=2**63)]
Key = Annotated[int, Field(ge=1, lt=2**63)]
Day = Annotated[date, Field(ge=date(1970, 1, 1), lt=date(2100, 1, 1))]
Only = Annotated[int | None, Query(ge=1, lt=2**63)]
After = Annotated[int, Query(ge=0, lt=2**63, description="The last id of the page before.")]
Skip = Annotated[int, Query(ge=0, le=10**9, description="How many rows to pass over.")]
Size = Annotated[int, Depends(_page_size(100))]
SmallSize = Annotated[int, Depends(_page_size(20))]
TheSite = Annotated[Site, Depends(_site)]
# With this scope the commit comes before the reply, so that a failed commit is never answered with 200.
Db = Annotated[Session, Depends(_transaction, scope="function")]
Me = Annotated[SignedInPatron, Depends(_patron)]
Librarian = Annotated[StaffAt, Depends(_in_library(Role.LIBRARIAN))]
Manager = Annotated[StaffAt, Depends(_in_library(Role.MANAGER))]
SitewideLibrarian = Annotated[Staff, Depends(_sitewide(Role.LIBRARIAN))]
SitewideManager = Annotated[Staff, Depends(_sitewide(Role.MANAGER))]
SystemAdmin = Annotated[Staff, Depends(_sitewide(Role.SYSTEM))]
