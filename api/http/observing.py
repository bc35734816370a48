"""Giving each request an id, timing it, and turning it away when too many are in progress."""

import re
import secrets
import time

import structlog
from prometheus_client import Counter, Histogram
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.http.problems import problem
from core.platform.settings import Settings

_SECONDS = Histogram(
    "stacklane_request_seconds",
    "Time until a reply begins.",
    ["route", "method", "status"],
    buckets=(0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10),
)
_SHED = Counter("stacklane_requests_shed", "Requests turned away because too many were in progress.")
_REQUEST_ID = re.compile(rb"[\w-]{8,64}")
_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_NEVER_SHED = ("/healthz", "/metrics")

log = structlog.get_logger("stacklane.requests")


class Observing:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._in_flight = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
        elif self._in_flight >= self._settings.max_requests_at_once and scope["path"] not in _NEVER_SHED:
            _SHED.inc()
            detail = "The server is busy. Try again in a moment."
            await problem(503, "service-unavailable", "Busy", detail, headers={"Retry-After": "2"})(
                scope, receive, send
            )
        else:
            await self._handle(scope, receive, send)

    async def _handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        request_id, started, answered = _request_id(scope), time.perf_counter(), False
        structlog.contextvars.bind_contextvars(request_id=request_id.decode())

        def finish(status: int) -> None:
            # A slow download is not work in progress, so a request counts only until its reply begins.
            nonlocal answered
            answered = True
            self._in_flight -= 1
            self._record(scope, status, time.perf_counter() - started)

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                finish(message["status"])
                message["headers"] = [*message["headers"], (b"x-request-id", request_id)]
            await send(message)

        self._in_flight += 1
        try:
            await self._app(scope, receive, sending)
        finally:
            if not answered:
                finish(500)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """Record a request by its route's pattern, never by its path, which would tell what a patron reads."""
        route = getattr(scope.get("route"), "path_format", "(none)")
        if scope["path"].startswith("/api/v1/") and not route.startswith(("/api/v1/", "(")):
            route = f"/api/v1{route}"
        method = scope["method"] if scope["method"] in _METHODS else "OTHER"
        _SECONDS.labels(route, method, f"{status // 100}xx").observe(seconds)
        if self._settings.log_requests:
            log.info("request", method=method, route=route, status=status, milliseconds=round(seconds * 1000, 1))


def _request_id(scope: Scope) -> bytes:
    """Return the request's id. A proxy's own is kept, so that its log and ours can be joined."""
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _REQUEST_ID.fullmatch(value):
            return bytes(value)
    return secrets.token_hex(8).encode()
