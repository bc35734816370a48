"""The systems that may harvest a collection. Removing one ends its secret, its tokens and its links at once."""

import secrets
from contextlib import suppress
from datetime import datetime, timedelta

from sqlmodel import col, func, select

from core.circulation.distributors import integration_of
from core.integrations.sharing.schemas import ClientSummary, NewClient
from core.integrations.sharing.tables import IntegrationClient
from core.libraries.collections import get_collection
from core.libraries.libraries import checked_name
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Collection
from core.platform.errors import Conflict, NotFound
from core.platform.security.errors import BadToken
from core.platform.security.keyring import Keyring, Undecipherable
from core.platform.security.passwords import digest_of
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean


@requires(Permission.SYSTEM_ADMIN)
async def add_client(db: Session, by: Actor, sent: NewClient) -> str:
    """Let another system harvest a collection. Give its secret, which is not stored."""
    by.staff.refuse_expiring_token("make a client's secret")
    await sql.lock(db, sql.Lock.LIBRARIES)
    name, shared = checked_name("client", sent.name), await get_collection(db, sent.collection)
    if await integration_of(db, shared.id):
        raise Conflict(f"“{shared.name}” comes from a distributor, and is not this site's to pass on.")
    if await _named(db, name):
        raise Conflict(f"There is already a client called “{name}”.")
    secret = f"stc_{secrets.token_urlsafe(32)}"
    db.add(IntegrationClient(name=name, collection_id=shared.id, digest=digest_of(secret).hex(), created_at=by.now))
    return secret


@requires(Permission.SYSTEM_ADMIN)
async def list_clients(db: Session, by: Actor) -> list[ClientSummary]:
    """List the systems that may harvest a collection."""
    found = await db.exec(
        select(IntegrationClient, Collection.name).join(Collection).order_by(col(IntegrationClient.id))
    )
    return [ClientSummary(each.name, collection, each.created_at, each.used_at) for each, collection in found]


@requires(Permission.SYSTEM_ADMIN)
async def remove_client(db: Session, by: Actor, name: str) -> None:
    """End a client's secret, its tokens and its links."""
    if (client := await _named(db, name)) is None:
        raise NotFound(f"There is no client called “{name[:200]}”.")
    await db.delete(client)


async def _named(db: Session, name: str) -> IntegrationClient | None:
    named = func.lower(IntegrationClient.name) == func.lower(clean(name) or "")
    return (await db.exec(select(IntegrationClient).where(named))).first()


async def sign_in_client(db: Session, secret: str, *, now: datetime) -> IntegrationClient:
    """Find the client that a secret belongs to, and note that it was used."""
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
        kind, client_id, until, sealed_for = keyring.decrypt(token).split(" ", 3)
        in_force = (kind, sealed_for) == ("client", purpose) and now.timestamp() < int(until)
        if in_force and (client := await db.get(IntegrationClient, int(client_id))):
            return client
    raise BadToken
