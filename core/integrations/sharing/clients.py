"""The systems that may harvest a collection. Removing one ends its secret, its tokens and its links at once."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import select

from core.circulation.distributors import integration_of
from core.integrations.sharing.tables import IntegrationClient
from core.libraries.collections import get_collection
from core.libraries.libraries import checked_name
from core.platform.errors import Conflict, NotFound
from core.platform.security.errors import BadToken
from core.platform.security.keyring import Keyring, Undecipherable
from core.platform.security.passwords import digest_of
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean

_LIST = """
    SELECT k.name, c.name, k.created_at, k.used_at FROM integration_client k JOIN collection c ON c.id = k.collection_id
    ORDER BY k.id
"""


@dataclass(frozen=True, slots=True)
class ClientSummary:
    name: str
    collection: str
    created_at: datetime
    used_at: datetime | None


async def add_client(db: Session, name: str, collection: str, *, now: datetime) -> str:
    """Gives its secret, which is shown only now."""
    await sql.lock(db, sql.Lock.LIBRARIES)
    name, shared = checked_name("client", name), await get_collection(db, collection)
    if await integration_of(db, shared.id):
        raise Conflict(f"“{shared.name}” comes from a distributor, and is not this site's to pass on.")
    if await sql.value(db, "SELECT 1 FROM integration_client WHERE lower(name) = lower(%s)", [name]):
        raise Conflict(f"There is already a client called “{name}”.")
    secret = f"stc_{secrets.token_urlsafe(32)}"
    db.add(IntegrationClient(name=name, collection_id=shared.id, digest=digest_of(secret).hex(), created_at=now))
    return secret


async def list_clients(db: Session) -> list[ClientSummary]:
    return [ClientSummary(*row) for row in await sql.rows(db, _LIST)]


async def remove_client(db: Session, name: str) -> None:
    statement = "DELETE FROM integration_client WHERE lower(name) = lower(%s)"
    if not (await sql.execute(db, statement, [clean(name) or ""])).rowcount:
        raise NotFound(f"There is no client called “{name[:200]}”.")


async def sign_in_client(db: Session, secret: str, *, now: datetime) -> IntegrationClient:
    """The secret alone tells which client it is."""
    statement = select(IntegrationClient).where(IntegrationClient.digest == digest_of(secret).hex())
    client = (await db.exec(statement)).first()
    if client is None:
        raise BadToken
    client.used_at = now
    return client


def seal(keyring: Keyring, client: IntegrationClient, purpose: str, *, now: datetime, lasts: timedelta) -> str:
    return keyring.encrypt(f"client {client.id} {(now + lasts).timestamp():.0f} {purpose}").rstrip("=")


async def unseal(db: Session, keyring: Keyring, token: str, purpose: str, *, now: datetime) -> IntegrationClient:
    with suppress(Undecipherable, ValueError):
        kind, client_id, until, sealed_for = keyring.decrypt(token + "=" * (-len(token) % 4)).split(" ", 3)
        in_force = (kind, sealed_for) == ("client", purpose) and now.timestamp() < int(until)
        if in_force and (client := await db.get(IntegrationClient, int(client_id))):
            return client
    raise BadToken
