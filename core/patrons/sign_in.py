"""Checking a card and PIN, here or with the library's ILS."""

import hmac
from datetime import timedelta

from cachetools import TTLCache

from core.libraries.configuration.integrations import connectors
from core.libraries.configuration.protocols import Connector, Goal
from core.patrons.patrons import PatronData, find_patron, merge_patron
from core.patrons.tokens import Identity
from core.platform.clock import Clock
from core.platform.security.errors import WrongCredentials
from core.platform.security.keyring import Keyring
from core.platform.security.passwords import matches
from core.platform.security.throttle import Throttle
from core.platform.storage import sql
from core.platform.storage.database import Database
from core.platform.text import spelled_once

REMEMBERED_FOR = timedelta(minutes=5)
_MOST_REMEMBERED = 20_000


class PatronAuthority(Connector):
    """Another system that knows a library's patrons."""

    goal = Goal.PATRON_SIGN_IN

    async def identify(self, login: str, pin: str) -> PatronData | None:
        """Describe the patron, or give None for a wrong card or PIN. Raise `RemoteFailure` when the system is down."""
        raise NotImplementedError


class WrongCardOrPin(WrongCredentials):
    message = "The card number or the PIN is wrong."


class PatronSignIn:
    """Checks cards and PINs. Apps send the PIN with every request, so a success is remembered for a few minutes."""

    def __init__(self, database: Database, keyring: Keyring, throttle: Throttle, clock: Clock) -> None:
        self._database, self._keyring, self._throttle, self._clock = database, keyring, throttle, clock
        self._remembered: TTLCache[str, tuple[bytes, Identity]] = TTLCache(
            _MOST_REMEMBERED, REMEMBERED_FOR.total_seconds(), lambda: clock().timestamp()
        )

    async def identify(self, library_id: int, login: str, pin: str, *, ip: str | None) -> Identity:
        account, proof = _account(library_id, login), self._keyring.fingerprint(f"pin {pin}")
        if identity := self._recall(account, proof):
            return identity
        async with self._throttle.attempt(account, ip):
            # Another request with the same PIN may have had its turn meanwhile.
            if identity := self._recall(account, proof):
                return identity
            identity = await self._check(library_id, login, pin)
            self._remembered[account] = proof, identity
            return identity

    def forget(self, library_id: int, login: str) -> None:
        self._remembered.pop(_account(library_id, login), None)

    def _recall(self, account: str, proof: bytes) -> Identity | None:
        kept = self._remembered.get(account)
        if kept and hmac.compare_digest(kept[0], proof):
            return kept[1]
        # One wrong guess ends the memory. Otherwise guesses could be tried against it, past the limit.
        self._remembered.pop(account, None)
        return None

    async def _check(self, library_id: int, login: str, pin: str) -> Identity:
        async with self._database.transaction() as db:
            patron = await find_patron(db, library_id, login)
            hashed = patron.pin_hash if patron else None
            authorities = [] if hashed else await connectors(db, self._keyring, PatronAuthority, library_id)
        if not authorities and await matches(hashed, pin) and patron:
            return Identity(patron.id, patron.stamp)
        for authority in authorities:
            if (said := await authority.identify(login, pin)) is not None:
                data = PatronData(authorization_identifier=login) | said
                async with self._database.transaction() as db:
                    # An app's first requests can reach several processes at once, and only one may add the patron.
                    await sql.execute(
                        db, "SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [_account(library_id, login)]
                    )
                    patron, _ = await merge_patron(db, library_id, data, now=self._clock())
                return Identity(patron.id, patron.stamp)
        raise WrongCardOrPin


def _account(library_id: int, login: str) -> str:
    return f"patron {library_id} {spelled_once(login)}"
