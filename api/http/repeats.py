"""Making every request that changes something safe to send twice.

A form is known by its hidden field `once` and its values, and JSON by its `Idempotency-Key`.
"""

import hashlib
import re
from contextlib import suppress

import msgspec
from fastapi import Request, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.http.problems import ATTEMPT, problem_for
from core.platform.errors import Unavailable
from core.platform.repeats.attempts import Attempt, Identity, KeyReused
from core.platform.settings import MEGABYTE
from core.platform.storage.database import before_commit
from core.site import Site

ONCE_FIELD, KEY_HEADER = "once", "Idempotency-Key"

_HAS_ONCE = re.compile(rf'(?:^|&){ONCE_FIELD}=[\w-]|; name="{ONCE_FIELD}"\r\n'.encode())
_FORM_TYPES = ("application/x-www-form-urlencoded", "multipart/form-data")
_SIGN_IN_COOKIES = ("stacklane_staff", "stacklane_patron")
_RENEWAL = re.compile(r"/renew(-all)?(/|$)")


class _Reply(msgspec.Struct, array_like=True):
    status: int = 500
    headers: list[tuple[bytes, bytes]] = msgspec.field(default_factory=list)
    body: bytes = b""

    async def take(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status, self.headers = message["status"], list(message["headers"])
        else:
            self.body += message.get("body", b"")

    def as_response(self) -> Response:
        response = Response(self.body, self.status)
        response.raw_headers = self.headers
        return response


class _Sent:
    """A request, whose body is noted as its route reads it. So a stranger's is still never read."""

    def __init__(self, scope: Scope, receive: Receive) -> None:
        self._request, self._receive = Request(scope), receive
        self._type = self._request.headers.get("content-type", "")
        self._start, self._whole = b"", hashlib.sha256()
        self.key = self._request.headers.get(KEY_HEADER)
        self.is_form = self._type.startswith(_FORM_TYPES)
        # Nobody means two renewals of one loan at the same moment, so those need no key.
        self.is_renewal = bool(_RENEWAL.search(scope["path"]))

    async def receive(self) -> Message:
        message = await self._receive()
        chunk = message.get("body", b"")
        self._whole.update(chunk)
        if self.is_form and len(self._start) < 2 * MEGABYTE:
            self._start += chunk
        return message

    def identity(self) -> Identity | None:
        request, body = self._request, self._whole
        if boundary := self._type.partition("boundary=")[2].strip('"'):
            # A browser chooses another boundary each time that it sends a file.
            body = hashlib.sha256(self._start.replace(boundary.encode(), b"")[:MEGABYTE])
        cookies = sorted(each for each in request.cookies.items() if each[0].startswith(_SIGN_IN_COOKIES))
        # A sign-in names its sender itself, and a second click may come with the cookie that the first one earned.
        is_sign_in = request.scope["path"].endswith("/sign-in")
        sender = repr((request.headers.get("authorization"), [] if is_sign_in else cookies))
        content = repr((request.method, request.scope["raw_path"], request.scope["query_string"], body.digest()))
        if self.key:
            return Identity(sender + self.key, content)
        is_marked = bool(_HAS_ONCE.search(self._start))
        return Identity(sender + content, content, is_marked) if is_marked or self.is_renewal else None


class Repeats:
    def __init__(self, app: ASGIApp, site: Site) -> None:
        self._app, self._site = app, site

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] in ("GET", "HEAD", "OPTIONS"):
            return await self._app(scope, receive, send)
        sent = _Sent(scope, receive)
        if scope["method"] == "PUT" and not (sent.key or sent.is_renewal):
            return await self._app(scope, receive, send)
        attempt = scope[ATTEMPT] = Attempt(self._site.database, self._site.keyring, sent.identity)
        if not (sent.key or sent.is_form or sent.is_renewal):
            with before_commit(attempt.before_commit):
                return await self._app(scope, receive, send)
        response = await self._answer_once(scope, sent, attempt)
        return await response(scope, receive, send)

    async def _answer_once(self, scope: Scope, sent: _Sent, attempt: Attempt) -> Response:
        reply = _Reply()
        try:
            with before_commit(attempt.before_commit):
                await self._app(scope, sent.receive, reply.take)
        finally:
            if attempt.has_written:
                with suppress(Unavailable):
                    kept = msgspec.msgpack.encode(reply) if reply.status < 500 else None
                    await attempt.keep(kept, was_refused=400 <= reply.status < 500)
        if not attempt.has_written and (reply.status != 401 or sent.is_form):
            try:
                with suppress(Unavailable):
                    if earlier := await attempt.earlier_reply():
                        first = msgspec.msgpack.decode(earlier, type=_Reply)
                        # The first may have ended the sign-in, as a new password does. A redirect shows nothing.
                        if reply.status != 401 or first.status == 303:
                            reply = first
                            reply.headers.append((b"idempotent-replayed", b"true"))
            except KeyReused as error:
                return problem_for(error)
        return reply.as_response()
