"""The limit on failed sign-ins. It is counted in PostgreSQL, so it holds across processes."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from weakref import WeakValueDictionary

from sqlmodel import col, delete, select

from core.platform.clock import Clock
from core.platform.security.errors import TooManyAttempts, WrongCredentials
from core.platform.security.keyring import Keyring
from core.platform.security.tables import FailedSignIn
from core.platform.settings import Settings
from core.platform.storage.database import Database, Session, before_commit

WINDOW = timedelta(minutes=5)


class Throttle:
    def __init__(self, database: Database, keyring: Keyring, settings: Settings, clock: Clock) -> None:
        self._database, self._keyring, self._settings, self._clock = database, keyring, settings, clock
        self._turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    @asynccontextmanager
    async def attempt(self, account: str, ip: str | None) -> AsyncIterator[None]:
        """Run an account's attempts one at a time. Count `WrongCredentials`, and refuse attempts past the limit."""
        limits = {self._keyring.fingerprint(f"account {account}"): self._settings.max_failed_sign_ins}
        if ip:
            limits[self._keyring.fingerprint(f"address {ip}")] = self._settings.max_failed_sign_ins_per_address
        async with self._turns.setdefault(account, asyncio.Lock()):
            recent = select(FailedSignIn.subject).where(
                col(FailedSignIn.subject).in_(limits), FailedSignIn.at > self._clock() - WINDOW
            )
            async with self._database.transaction() as db:
                failures = Counter(await db.exec(recent))
            for subject, limit in limits.items():
                if failures[subject] >= limit:
                    raise TooManyAttempts(f"{limit} sign-ins have failed in 5 minutes, the limit. Try again later.")
            try:
                yield
            except WrongCredentials:
                # A guess counts even if its request is a repeat of another.
                with before_commit(None):
                    async with self._database.transaction() as db:
                        db.add_all(FailedSignIn(subject=each, at=self._clock()) for each in limits)
                raise


async def forget_failures(db: Session, now: datetime) -> int:
    return (await db.exec(delete(FailedSignIn).where(col(FailedSignIn.at) <= now - WINDOW))).rowcount
