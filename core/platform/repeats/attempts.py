"""Carrying out a request once, however often it is sent.

Every attempt runs. The first that writes stores the request's key in the transaction of that write, so a later one
cannot commit, and is given the first one's reply. Times are PostgreSQL's, which all processes share.
"""

import asyncio
import base64
import time
import zlib
from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from cryptography.fernet import Fernet
from sqlalchemy import ColumnElement
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, delete, func, select, update

from core.platform.errors import Conflict, InvalidInput
from core.platform.repeats.tables import SentRequest
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Database, Session

KEPT_FOR = timedelta(hours=24)

_PATIENCE = timedelta(seconds=30)
_POLL_SECONDS = 0.03
_NOW = func.clock_timestamp()


class AlreadyDone(Conflict):
    title = "Sent before"
    message = "This was sent before, and its reply is not to be had. It was not done again: look at what it changed."


class KeyReused(InvalidInput):
    status = 422
    message = "This Idempotency-Key was sent before with another request. Give each request a key of its own."


class Identity(NamedTuple):
    key: str
    """What the repeats of a request share, the sender's credentials included."""
    content: str
    is_kept: bool = True
    """If not, only a repeat that arrives before the reply counts as one."""


class Attempt:
    """One arrival of a request. `identify` gives None if it has no key, and is asked once its body has been read."""

    def __init__(self, database: Database, keyring: Keyring, identify: Callable[[], Identity | None]) -> None:
        self._database, self._keyring, self._identify = database, keyring, identify
        self._arrived = time.monotonic()
        self.has_written = False
        """Whether a transaction that changed something has reached its commit."""

    async def before_commit(self, db: Session) -> None:
        """Claim the request's key in its first transaction that writes, or refuse if another attempt has it."""
        if self.has_written or not await db.scalar(select(func.pg_current_xact_id_if_assigned().is_not(None))):
            return
        if identity := self._identify():
            row = {"content": self._content(identity), "at": _NOW, "until": _NOW + KEPT_FOR, "reply": None}
            if not identity.is_kept:
                row["until"] = _NOW + _PATIENCE
            claim = insert(SentRequest).values(key=self._key(identity), **row)
            claim = claim.on_conflict_do_update("sent_request_pk", set_=row, where=~self._is_current())
            if not await db.scalar(claim.returning(col(SentRequest.key))):
                raise AlreadyDone
        self.has_written = True

    async def keep(self, reply: bytes | None, *, was_refused: bool) -> None:
        """Store the reply of the attempt that wrote, or None if it broke off. A refused request may be tried again."""
        if identity := self._identify():
            sealed = self._cipher(identity).encrypt(zlib.compress(reply, 1)) if reply else b""
            until = _NOW + KEPT_FOR if identity.is_kept and not was_refused else _NOW
            change = update(SentRequest).where(col(SentRequest.key) == self._key(identity))
            async with self._database.transaction() as db:
                await db.exec(change.values(reply=sealed, until=until))

    async def earlier_reply(self) -> bytes | None:
        """Return the reply of another attempt at this request, waiting for it if that one is still at work."""
        if not (identity := self._identify()):
            return None
        is_recent = col(SentRequest.at) > _NOW - _PATIENCE
        statement = select(SentRequest, is_recent).where(SentRequest.key == self._key(identity))
        while True:
            async with self._database.transaction() as db:
                found = (await db.exec(statement.where(self._is_current()))).first()
            if found is None:
                return None
            earlier, may_come = found
            if earlier.content != self._content(identity):
                raise KeyReused
            if earlier.reply:
                return zlib.decompress(self._cipher(identity).decrypt(earlier.reply))
            if earlier.reply is not None or not may_come:
                return None
            await asyncio.sleep(_POLL_SECONDS)

    def _is_current(self) -> ColumnElement[bool]:
        return col(SentRequest.until) >= _NOW - timedelta(seconds=time.monotonic() - self._arrived)

    def _key(self, identity: Identity) -> bytes:
        return self._keyring.fingerprint(f"request {identity.key}")

    def _content(self, identity: Identity) -> bytes:
        return self._keyring.fingerprint(f"content {identity.key} {identity.content}")

    def _cipher(self, identity: Identity) -> Fernet:
        return Fernet(base64.urlsafe_b64encode(self._keyring.fingerprint(f"reply {identity.key}")))


async def forget_requests(db: Session) -> int:
    """Delete the requests that can no longer be repeated, and count them."""
    return (await db.exec(delete(SentRequest).where(col(SentRequest.until) < _NOW - 10 * _PATIENCE))).rowcount
