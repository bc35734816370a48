"""Answering a request that lacks a good sign-in, in the way that each reading app understands."""

import msgspec
from fastapi import Request, Response

from api.http.problems import problem
from api.opds.replies import app_view, wants_opds2
from core.discovery.authentication import authentication_document
from core.discovery.feeds.model import AUTHENTICATION, AUTHENTICATION_TYPE
from core.platform.security.errors import BadToken, ExpiredToken, NotSignedIn, TooManyAttempts, WrongCredentials
from core.platform.security.throttle import WINDOW

_PALACE = "http://palaceproject.io/terms/problem/auth/"


async def challenge(request: Request, error: Exception) -> Response:
    assert isinstance(error, NotSignedIn | TooManyAttempts)
    refusal = (error.status, error.code, error.title, str(error))
    if isinstance(error, TooManyAttempts):
        return problem(*refusal, headers={"Retry-After": str(WINDOW.seconds)})
    if request.scope["path"].startswith("/api/"):
        # Never Basic: a browser would remember the password, and send it on another site's behalf.
        return problem(*refusal, headers={"WWW-Authenticate": 'Bearer realm="Stacklane staff"'})
    view = app_view(request)
    headers = {"Link": f'<{view.urls.route("authentication_document")}>; rel="{AUTHENTICATION}"'}
    if request.headers.get("x-requested-with") != "XMLHttpRequest":
        headers["WWW-Authenticate"] = 'Basic realm="Library card"'
    # Only Palace uses tokens, and it goes by the type: after a recoverable one, it signs in again by itself.
    if isinstance(error, BadToken):
        kind = "expired" if isinstance(error, ExpiredToken) else "invalid"
        return problem(*refusal, headers=headers, type=f"{_PALACE}recoverable/token/{kind}")
    if isinstance(error, WrongCredentials) and request.scope["path"] == "/patrons/me/token":
        return problem(*refusal, headers=headers, type=f"{_PALACE}unrecoverable/credentials/invalid")
    # Given a problem document, Thorium would never ask for a card.
    document = msgspec.json.encode(authentication_document(view, opds2=wants_opds2(request)))
    return Response(document, 401, headers | {"Cache-Control": "no-store"}, AUTHENTICATION_TYPE)
