"""Tokens that stand for a patron. They are sealed, not stored, and end when the patron's stamp changes.

A browser's token also names a session, which has a row, so that signing out ends it and no other.
"""

from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from sqlmodel import col, delete

from core.patrons.tables import Patron, PatronSession
from core.platform.security.errors import BadToken, ExpiredToken
from core.platform.security.keyring import Keyring, Undecipherable
from core.platform.security.passwords import digest_of
from core.platform.storage.database import Session


class Purpose(StrEnum):
    SIGN_IN = "sign-in"
    PIN_RESET = "pin-reset"


class Identity(NamedTuple):
    """Who has signed in. It is good for as long as the patron has this stamp."""

    patron_id: int
    stamp: str
    session_id: int | None = None
    """In a browser, it also needs this session to be open."""


def reset_identity(patron: Patron) -> Identity:
    """Give whom a code for a new PIN stands for. It also ends when the address that it was mailed to is changed."""
    return Identity(patron.id, digest_of(f"{patron.stamp} {patron.email}").hex()[:16])


def seal(keyring: Keyring, identity: Identity, purpose: Purpose, *, now: datetime, lasts: timedelta) -> str:
    text = f"{purpose} {identity.patron_id} {identity.stamp} {(now + lasts).timestamp():.0f}"
    return keyring.encrypt(f"{text} {identity.session_id}" if identity.session_id else text).rstrip("=")


def unseal(keyring: Keyring, token: str, purpose: Purpose, *, now: datetime) -> Identity:
    try:
        sealed_for, patron_id, stamp, until, *session = keyring.decrypt(token).split(" ")
    except (Undecipherable, ValueError):
        raise BadToken from None
    if sealed_for != purpose:
        raise BadToken
    if int(until) <= now.timestamp():
        raise ExpiredToken
    return Identity(int(patron_id), stamp, int(session[0]) if session else None)


async def open_session(db: Session, identity: Identity, *, until: datetime) -> Identity:
    db.add(session := PatronSession(patron_id=identity.patron_id, expires_at=until))
    await db.flush()
    return identity._replace(session_id=session.id)


async def end_session(db: Session, identity: Identity) -> None:
    await db.exec(delete(PatronSession).filter_by(id=identity.session_id))


async def forget_sessions(db: Session, now: datetime) -> int:
    """Delete the sessions that have expired, which would otherwise record when a patron came."""
    return (await db.exec(delete(PatronSession).where(col(PatronSession.expires_at) <= now))).rowcount
