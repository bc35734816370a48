"""Lasting random secrets of a patron, made when they are first needed."""

import secrets
import uuid
from collections.abc import Callable
from datetime import datetime

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import select

from core.patrons.credentials.tables import Credential, CredentialType
from core.patrons.tables import Patron
from core.platform.security.keyring import Keyring
from core.platform.security.passwords import digest_of
from core.platform.storage.database import Session


def _alias() -> str:
    return str(uuid.uuid4())


def _passphrase() -> str:
    """Make a passphrase that is easy to type: it has no letters that look like digits."""
    return "-".join("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(4)) for _ in range(4))


def _digest(kind: CredentialType, secret: str) -> str:
    """Hash a secret with its type, since the plain hash of an LCP passphrase is itself the key to the books."""
    return digest_of(f"{kind} {secret}").hex()


async def find_credential(
    db: Session, keyring: Keyring, patron_id: int, kind: CredentialType, integration_id: int | None = None
) -> str | None:
    stored = await db.scalar(
        select(Credential.secret).filter_by(patron_id=patron_id, type=kind, integration_id=integration_id)
    )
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
    """Find the credential, or make it. Requests that race get the same one."""
    while (found := await find_credential(db, keyring, patron_id, kind, integration_id)) is None:
        secret = make()
        new = insert(Credential).values(patron_id=patron_id, type=kind, integration_id=integration_id, created_at=now)
        new = new.values(secret=keyring.encrypt(secret), digest=_digest(kind, secret))
        await db.exec(new.on_conflict_do_nothing(index_elements=["patron_id", "type", "integration_id"]))
    return found


async def lcp_passphrase(db: Session, keyring: Keyring, patron_id: int, *, now: datetime) -> str:
    return await ensure_credential(db, keyring, patron_id, CredentialType.LCP_PASSPHRASE, now=now, make=_passphrase)


async def lcp_key(db: Session, keyring: Keyring, patron_id: int, *, now: datetime) -> str:
    """What LCP encrypts a patron's licences to: the SHA-256 of their passphrase."""
    return digest_of(await lcp_passphrase(db, keyring, patron_id, now=now)).hex()


async def owner_of(db: Session, library_id: int, kind: CredentialType, secret: str) -> int | None:
    """The id of the library's patron whose credential this is."""
    owner = select(Patron.id).join(Credential).where(Credential.digest == _digest(kind, secret))
    return (await db.exec(owner.where(Patron.library_id == library_id))).first()
