"""What a route asks for in its signature: a transaction, the clock, the site and a row's id."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import nullcontext
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Path, Query, Request

from api.http.server import READ, server_of
from core.libraries.staff.actor import Staff
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session, acting_as
from core.site import Site


async def _site(request: Request) -> Site:
    return server_of(request).site


async def _keyring(request: Request) -> Keyring:
    return server_of(request).site.keyring


async def _now(request: Request) -> datetime:
    return server_of(request).site.clock()


def at_work(signed_in: Callable[..., Awaitable[Staff]]) -> Callable[..., AsyncIterator[Staff]]:
    """Make a dependency that signs staff in, and logs the request's changes under their name."""

    async def logged(request: Request, staff: Annotated[Staff, Depends(signed_in)], now: Now) -> AsyncIterator[Staff]:
        with nullcontext() if request.method in READ else acting_as(staff.email, now):
            yield staff

    return logged


Now = Annotated[datetime, Depends(_now)]


async def _transaction(request: Request) -> AsyncIterator[Session]:
    async with server_of(request).site.database.transaction() as db:
        yield db


Id = Annotated[int, Path(ge=1, lt=2**63)]


Only = Annotated[int | None, Query(ge=1, lt=2**63)]


TheSite = Annotated[Site, Depends(_site)]
TheKeyring = Annotated[Keyring, Depends(_keyring)]


# With this scope the commit comes before the reply, so that a failed commit is never answered with 200.
Db = Annotated[Session, Depends(_transaction, scope="function")]
