"""Reading the Authorization header, and the patron that it stands for."""

import base64
from contextlib import AbstractContextManager
from typing import NamedTuple

from fastapi import Request

from api.http.server import prefix_of, server_of
from core.circulation.account import Account
from core.platform.security.errors import NotSignedIn
from core.platform.storage.database import before_commit


class Basic(NamedTuple):
    login: str
    secret: str


class Bearer(NamedTuple):
    token: str


def credentials_of(request: Request) -> Basic | Bearer | None:
    """Read the Authorization header. Basic with both parts empty, as some apps send, counts as none."""
    scheme, _, given = request.headers.get("authorization", "").strip().partition(" ")
    if scheme.lower() == "bearer":
        return Bearer(given.strip())
    if scheme.lower() != "basic":
        return None
    try:
        raw = base64.b64decode(given)
    except ValueError:
        raise NotSignedIn("The Authorization header could not be read.") from None
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    login, _, secret = text.partition(":")
    return Basic(login, secret) if login or secret else None


def ip_of(request: Request) -> str | None:
    return request.client.host if request.client else None


def signing_in() -> AbstractContextManager[None]:
    """Keep what a sign-in writes, such as a token's last use, from counting as the request's own change."""
    return before_commit(None)


async def account_of(request: Request, *, library: str | None = None) -> Account | None:
    """Sign the patron in, or return None if no credentials were sent. Wrong ones are always refused."""
    credentials = credentials_of(request)
    if credentials is None:
        return None
    server = server_of(request)
    library_id = server.snapshot.current.catalog(library or prefix_of(request).library).library.id
    with signing_in():
        if isinstance(credentials, Bearer):
            return await server.accounts.by_token(library_id, credentials.token)
        return await server.accounts.by_pin(library_id, *credentials, ip=ip_of(request))
