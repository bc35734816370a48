"""The limits on a request's body. They are applied as it is read, so nothing large is ever held."""

import asyncio

from fastapi import Request
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from core.platform.settings import MEGABYTE

STALL_SECONDS = 30

_KEY = "stacklane.body_limit"


class BodyLimit:
    def __init__(self, app: ASGIApp, megabytes: int) -> None:
        self._app, self._megabytes = app, megabytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        limit, read, is_whole = [self._megabytes], 0, False

        async def limited() -> Message:
            nonlocal read, is_whole
            if is_whole:
                return await receive()  # a download listens in this way for its client to leave
            declared = dict(scope["headers"]).get(b"content-length", b"")
            _check(int(declared[:30]) if declared.isdigit() else 0, limit[0])
            try:
                async with asyncio.timeout(STALL_SECONDS):
                    message = await receive()
            except TimeoutError:
                detail = f"Nothing of the request's body arrived for {STALL_SECONDS} seconds, the limit."
                raise HTTPException(408, detail, {"Connection": "close"}) from None
            read, is_whole = read + len(message.get("body", b"")), not message.get("more_body")
            _check(read, limit[0])
            return message

        await self._app({**scope, _KEY: limit}, limited if scope["type"] == "http" else receive, send)


def allow_body(request: Request, megabytes: int) -> None:
    """Raise the limit for an upload, once the sender is known and before reading `request.stream()`."""
    request.scope[_KEY][0] = megabytes


def _check(size: int, megabytes: int) -> None:
    if size > megabytes * MEGABYTE:
        # FastAPI would turn any other error, raised while it reads a body, into a 400.
        raise HTTPException(413, f"The request's body is over {megabytes:,} MB, the limit.")
