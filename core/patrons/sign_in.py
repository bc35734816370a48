"""Checking a card and PIN, here or with the library's ILS."""

import hmac
from datetime import timedelta

from cachetools import TTLCache
from sqlmodel import update

from core.holdings.branches.codes import Kind, rough_key
from core.libraries.configuration.integrations import connectors
from core.libraries.configuration.protocols import Connector, Goal
from core.patrons.cards import accept_from_ils, find_login
from core.patrons.patrons import PatronData, match_patron, merge_patron
from core.patrons.tables import Patron
from core.patrons.tokens import Identity
from core.platform.clock import Clock
from core.platform.security.errors import WrongCredentials
from core.platform.security.keyring import Keyring
from core.platform.security.passwords import hash_secret, is_bcrypt, is_labelled_hash, matches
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
        # All the ways to spell one card share one limit.
        async with self._throttle.attempt(_account(library_id, rough_key(login)), ip):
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
            found = await find_login(db, library_id, login, scanned=True)
            is_current = found and found.kind is not Kind.REPLACED_CARD
            patron = await db.get(Patron, found.owner_id) if found and is_current else None
            hashed = patron.pin_hash if patron else None
            # To an ILS, a number that only resembles a card here may be another patron's.
            is_ours = hashed and found and found.is_same
            authorities = [] if is_ours else await connectors(db, self._keyring, PatronAuthority, library_id)
        # Release 0.1.0 stored the hashes in a file as if they were PINs. They must not sign in.
        if (hashed or not authorities) and await matches(hashed, pin) and patron and not is_labelled_hash(pin):
            await self._replace_imported_hash(patron, pin)
            return Identity(patron.id, patron.stamp)
        card = patron.authorization_identifier if patron and found and found.kind is Kind.USER_NAME else None
        for authority in authorities:
            if data := await _ask(authority, login, pin, card):
                return await self._bring_in(library_id, login, data)
        raise WrongCardOrPin

    async def _replace_imported_hash(self, patron: Patron, pin: str) -> None:
        if patron.pin_hash and is_bcrypt(patron.pin_hash):
            unchanged = update(Patron).filter_by(id=patron.id, pin_hash=patron.pin_hash)
            ours = await hash_secret(pin, name="PIN", shortest=1)
            async with self._database.transaction() as db:
                await db.exec(unchanged.values(pin_hash=ours))

    async def _bring_in(self, library_id: int, login: str, data: PatronData) -> Identity:
        async with self._database.transaction() as db:
            # An app's first requests can reach several processes at once, and only one may add the patron.
            await sql.execute(
                db, "SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [_account(library_id, login)]
            )
            for card in (login, data["authorization_identifier"]):
                await accept_from_ils(db, library_id, card)
            known = await match_patron(db, library_id, data)
            patron = await merge_patron(db, library_id, known, data, now=self._clock(), by_ils=True)
        return Identity(patron.id, patron.stamp)


async def _ask(authority: PatronAuthority, login: str, pin: str, card: str | None) -> PatronData | None:
    """Ask an ILS about a login. `card` is that of the patron here whose user name it is, if there is one."""
    if (said := await authority.identify(login, pin)) is None:
        return None
    data = PatronData(authorization_identifier=login) | said
    if card and spelled_once(data["authorization_identifier"]) == spelled_once(login) != spelled_once(card):
        # Either the ILS repeats the user name, or it is someone else's card there. Only this patron's card can tell.
        return await _ask(authority, card, pin, None)
    return data


def _account(library_id: int, login: str) -> str:
    return f"patron {library_id} {spelled_once(login)}"
