"""Tokens that stand for a patron. They are sealed, not stored, and end when the patron's stamp changes."""

from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from core.platform.security.errors import BadToken, ExpiredToken
from core.platform.security.keyring import Keyring, Undecipherable


class Purpose(StrEnum):
    SIGN_IN = "sign-in"
    PIN_RESET = "pin-reset"


class Identity(NamedTuple):
    """Who has signed in. It is good for as long as the patron has this stamp."""

    patron_id: int
    stamp: str
    session_id: int | None = None
    """In a browser, it also needs this session to be open."""


def seal(keyring: Keyring, identity: Identity, purpose: Purpose, *, now: datetime, lasts: timedelta) -> str:
    text = f"{purpose} {identity.patron_id} {identity.stamp} {(now + lasts).timestamp():.0f}"
    return keyring.encrypt(f"{text} {identity.session_id}" if identity.session_id else text).rstrip("=")


def unseal(keyring: Keyring, token: str, purpose: Purpose, *, now: datetime) -> Identity:
    try:
        sealed_for, patron_id, stamp, until, *session = keyring.decrypt(token + "=" * (-len(token) % 4)).split(" ")
    except (Undecipherable, ValueError):
        raise BadToken from None
    if sealed_for != purpose:
        raise BadToken
    if int(until) <= now.timestamp():
        raise ExpiredToken
    return Identity(int(patron_id), stamp, int(session[0]) if session else None)
