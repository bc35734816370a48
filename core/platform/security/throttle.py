"""The limit on failed sign-ins. It is counted in PostgreSQL, so it holds across processes."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from weakref import WeakValueDictionary

from core.platform.clock import Clock
from core.platform.security.errors import TooManyAttempts, WrongCredentials
from core.platform.security.keyring import Keyring
from core.platform.settings import Settings
from core.platform.storage import sql
from core.platform.storage.database import Database, Session

WINDOW = timedelta(minutes=5)

_COUNTS = "SELECT subject, count(*) FROM failed_sign_in WHERE subject = ANY(%s) AND at > %s GROUP BY subject"


class Throttle:
    def __init__(self, database: Database, keyring: Keyring, settings: Settings, clock: Clock) -> None:
        self._database, self._keyring, self._settings, self._clock = database, keyring, settings, clock
        self._turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    @asynccontextmanager
    async def attempt(self, account: str, address: str | None) -> AsyncIterator[None]:
        """Counts a `WrongCredentials` from the block. An account's attempts take turns, so a burst gains nothing."""
        limits = {self._keyring.fingerprint(f"account {account}"): self._settings.max_failed_sign_ins}
        if address:
            limits[self._keyring.fingerprint(f"address {address}")] = self._settings.max_failed_sign_ins_per_address
        async with self._turns.setdefault(account, asyncio.Lock()):
            async with self._database.transaction() as db:
                failures = await sql.mapping(db, _COUNTS, [list(limits), self._clock() - WINDOW])
            for subject, limit in limits.items():
                if failures.get(subject, 0) >= limit:
                    raise TooManyAttempts(f"{limit} sign-ins have failed in 5 minutes, the limit. Try again later.")
            try:
                yield
            except WrongCredentials:
                async with self._database.transaction() as db:
                    await sql.copy(db, "failed_sign_in", "subject, at", [(each, self._clock()) for each in limits])
                raise


async def forget_failures(db: Session, now: datetime) -> int:
    return (await sql.execute(db, "DELETE FROM failed_sign_in WHERE at <= %s", [now - WINDOW])).rowcount
