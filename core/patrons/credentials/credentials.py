"""Lasting random secrets of a patron, made when they are first needed."""

import secrets
import uuid
from collections.abc import Callable
from datetime import datetime

from core.patrons.credentials.tables import CredentialType
from core.platform.security.keyring import Keyring
from core.platform.security.passwords import digest_of
from core.platform.storage import sql
from core.platform.storage.database import Session

_FIND = "SELECT secret FROM credential WHERE patron_id = %s AND type = %s AND integration_id IS NOT DISTINCT FROM %s"
_ADD = """
    INSERT INTO credential (patron_id, type, integration_id, secret, digest, created_at) VALUES (%s, %s, %s, %s, %s, %s)
    ON CONFLICT (patron_id, type, integration_id) DO NOTHING
"""


def _alias() -> str:
    return str(uuid.uuid4())


def _passphrase() -> str:
    """It may have to be typed, so it has no letters that look like digits."""
    return "-".join("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(4)) for _ in range(4))


def _digest(kind: CredentialType, secret: str) -> str:
    """The type is in it because the plain hash of an LCP passphrase is itself the key to the books."""
    return digest_of(f"{kind} {secret}").hex()


async def find_credential(
    db: Session, keyring: Keyring, patron_id: int, kind: CredentialType, integration_id: int | None = None
) -> str | None:
    stored = await sql.value(db, _FIND, [patron_id, kind.value, integration_id])
    return keyring.decrypt(stored) if stored else None


async def ensure_credential(
    db: Session,
    keyring: Keyring,
    patron_id: int,
    kind: CredentialType,
    *,
    now: datetime,
    integration_id: int | None = None,
    make: Callable[[], str] = _alias,
) -> str:
    """Requests that race get the same one."""
    while (found := await find_credential(db, keyring, patron_id, kind, integration_id)) is None:
        secret = make()
        digest = _digest(kind, secret)
        await sql.execute(db, _ADD, [patron_id, kind.value, integration_id, keyring.encrypt(secret), digest, now])
    return found


async def lcp_passphrase(db: Session, keyring: Keyring, patron_id: int, *, now: datetime) -> str:
    return await ensure_credential(db, keyring, patron_id, CredentialType.LCP_PASSPHRASE, now=now, make=_passphrase)


async def lcp_key(db: Session, keyring: Keyring, patron_id: int, *, now: datetime) -> str:
    """What LCP encrypts a patron's licences to: the SHA-256 of their passphrase."""
    return digest_of(await lcp_passphrase(db, keyring, patron_id, now=now)).hex()


async def owner_of(db: Session, library_id: int, kind: CredentialType, secret: str) -> int | None:
    """The id of the library's patron whose credential this is."""
    statement = (
        "SELECT p.id FROM credential c JOIN patron p ON p.id = c.patron_id WHERE digest = %s AND library_id = %s"
    )
    found: int | None = await sql.value(db, statement, [_digest(kind, secret), library_id])
    return found
