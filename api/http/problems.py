"""Every error leaves as an RFC 9457 problem document."""

from collections.abc import Awaitable, Callable, Coroutine, Mapping
from functools import partial
from http import HTTPStatus
from typing import Any

import msgspec
import structlog
from cachetools import TTLCache
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from core.platform.errors import InvalidInput, StacklaneError, Unavailable
from core.platform.logs import reason
from core.platform.schemas import describe
from core.platform.security.errors import NotSignedIn, TooManyAttempts
from core.platform.text import storable
from core.query.parser import QueryError

PROBLEM_TYPE = "application/problem+json"
ATTEMPT = "stacklane.attempt"
_ANSWER = "stacklane.answer"
_TYPES = "http://librarysimplified.org/terms/problem/"

_Answer = Callable[[Request, StacklaneError], Awaitable[Response]]

_logged_lately: TTLCache[str, object] = TTLCache(1000, ttl=10)

log = structlog.get_logger()


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str


def handle_errors(app: FastAPI, challenge: _Answer) -> None:
    """`challenge` answers a request that lacks a good sign-in, unless its route answers its own refusals."""
    for kind in (StacklaneError, HTTPException, RequestValidationError, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _reply)
    for kind in (NotSignedIn, TooManyAttempts):
        app.add_exception_handler(kind, partial(_reply, answer=challenge))


def problem(
    status: int, code: str, title: str, detail: str, *, headers: Mapping[str, str] | None = None, **more: object
) -> Response:
    body = {"type": _TYPES + code, "title": title, "status": status, "detail": storable(detail), **more}
    return Response(msgspec.json.encode(body), status, {"Cache-Control": "no-store", **(headers or {})}, PROBLEM_TYPE)


async def _reply(request: Request, error: Exception, answer: _Answer | None = None) -> Response:
    if isinstance(error, HTTPException):
        phrase = HTTPStatus(error.status_code).phrase
        detail = "There is nothing at this URL." if error.status_code == 404 else str(error.detail)
        return problem(error.status_code, phrase.lower().replace(" ", "-"), phrase, detail, headers=error.headers)
    if isinstance(error, ClientDisconnect):
        # A browser drops its first request at a second click. That is no failure of the server's.
        return problem_for(InvalidInput("The request ended before its body did."))
    if isinstance(error, RequestValidationError):
        error = _as_invalid_input(error)
    if not isinstance(error, StacklaneError):
        # The server logs the traceback.
        return problem_for(StacklaneError("The server met an error of its own. It has been logged."))
    answer = request.scope.pop(_ANSWER, answer)
    told = _as_told(request, error)
    return await answer(request, told) if answer else problem_for(told)


def problem_for(error: StacklaneError) -> Response:
    headers = {"Retry-After": "5"} if isinstance(error, Unavailable) else None
    more = {"position": error.position, "suggestion": error.suggestion} if isinstance(error, QueryError) else {}
    return problem(error.status, error.code, error.title, str(error), headers=headers, **more)


def _as_told(request: Request, error: StacklaneError) -> StacklaneError:
    """Log a failure of the server's. If the request had changed something by then, the error says so."""
    if error.status >= 500 and _is_news(str(error)):
        log.warning("could not answer", reason=reason(error))
    attempt = request.scope.get(ATTEMPT)
    if isinstance(error, Unavailable) and attempt and attempt.has_written:
        return Unavailable(f"{error} What you sent may have been saved first, so look before you send it again.")
    return error


def _as_invalid_input(error: RequestValidationError) -> InvalidInput:
    """Name each field and its fault, in pydantic's words but for a secret, whose characters it calls items."""
    faults = []
    for each in error.errors():
        fault = describe(each) if each["type"] == "too_short" else f"{each['msg'].removeprefix('Value error, ')}."
        field = next(part for part in reversed(each["loc"]) if isinstance(part, str))
        faults.append(f"{field}: {fault}")
    return InvalidInput(" ".join(faults))


def _is_news(message: str) -> bool:
    """Say whether a message was not logged lately. In an outage every request fails in the same way."""
    mark = object()
    return _logged_lately.setdefault(message, mark) is mark


def answering_errors(answer: _Answer) -> type[APIRoute]:
    """Make a router's `route_class`, under which `answer` replies to each refusal in place of a problem document."""

    class AnsweringRoute(APIRoute):
        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            handle = super().get_route_handler()

            async def handled(request: Request) -> Response:
                # Errors are not caught here: the route's transaction ends later, and names its own failures then.
                request.scope[_ANSWER] = answer
                return await handle(request)

            return handled

    return AnsweringRoute
