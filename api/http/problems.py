"""Every error leaves as an RFC 9457 problem document."""

from collections.abc import Mapping
from http import HTTPStatus

import msgspec
import structlog
from cachetools import TTLCache
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from core.platform.errors import InvalidInput, StacklaneError, Unavailable
from core.platform.logs import reason
from core.platform.text import storable
from core.query.parser import QueryError

PROBLEM_TYPE = "application/problem+json"
_TYPES = "http://librarysimplified.org/terms/problem/"

_logged_lately: TTLCache[str, object] = TTLCache(1000, ttl=10)

log = structlog.get_logger()


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str


def handle_errors(app: FastAPI) -> None:
    for kind in (StacklaneError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, _reply)


def problem(
    status: int, code: str, title: str, detail: str, *, headers: Mapping[str, str] | None = None, **more: object
) -> Response:
    body = {"type": _TYPES + code, "title": title, "status": status, "detail": storable(detail), **more}
    return Response(msgspec.json.encode(body), status, {"Cache-Control": "no-store", **(headers or {})}, PROBLEM_TYPE)


async def _reply(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        phrase = HTTPStatus(error.status_code).phrase
        detail = "There is nothing at this address." if error.status_code == 404 else str(error.detail)
        return problem(error.status_code, phrase.lower().replace(" ", "-"), phrase, detail, headers=error.headers)
    if isinstance(error, RequestValidationError):
        error = InvalidInput(" ".join(f"{each['loc'][-1]}: {each['msg']}." for each in error.errors()))
    if not isinstance(error, StacklaneError):
        # The server logs the traceback.
        error = StacklaneError("The server met an error of its own. It has been logged.")
    elif error.status >= 500 and _is_news(str(error)):
        log.warning("could not answer", reason=reason(error))
    headers = {"Retry-After": "5"} if isinstance(error, Unavailable) else None
    more = {"position": error.position, "suggestion": error.suggestion} if isinstance(error, QueryError) else {}
    return problem(error.status, error.code, error.title, str(error), headers=headers, **more)


def _is_news(message: str) -> bool:
    """In an outage every request fails in the same way, and the log needs to say so only now and then."""
    mark = object()
    return _logged_lately.setdefault(message, mark) is mark
