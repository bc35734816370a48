"""API tokens. Each acts with the roles that its owner has at the moment of use."""

import secrets
from dataclasses import replace
from datetime import datetime, timedelta

from sqlmodel import col, select

from core.libraries.libraries import checked_name
from core.libraries.staff.accounts import get_admin, lock_own_account, staff_of
from core.libraries.staff.actor import Actor, Permission, Proof, Staff, requires
from core.libraries.staff.schemas import TokenCreate
from core.libraries.staff.tables import Admin, ApiToken
from core.platform.errors import NotFound
from core.platform.security.errors import BadToken
from core.platform.security.passwords import digest_of
from core.platform.storage.database import Session

_USE_NOTED_EVERY = timedelta(minutes=1)

TOKEN_PREFIX = "stk_"


@requires(Permission.ANY_STAFF)
async def add_token(db: Session, by: Actor, sent: TokenCreate, owner: str | None = None) -> tuple[ApiToken, str]:
    """Store a new token. Return its record, and its secret, which cannot be shown again.

    One that is made with another token ends no later than that one, and is revoked with it.
    """
    maker = by.staff.token
    ends = [by.now + timedelta(sent.days) if sent.days else None, maker.expires_at if maker else None]
    if owner is None:
        await lock_own_account(db, by.staff)
    secret = TOKEN_PREFIX + secrets.token_urlsafe(32)
    token = ApiToken(
        admin_id=await _owner_id(db, by, owner),
        name=checked_name("token", sent.name),
        digest=digest_of(secret),
        created_at=by.now,
        expires_at=min(filter(None, ends), default=None),
        made_with_id=maker.id if maker else None,
    )
    db.add(token)
    await db.flush()
    return token, secret


@requires(Permission.ANY_STAFF)
async def list_tokens(db: Session, by: Actor, owner: str | None = None) -> list[ApiToken]:
    """List your API tokens."""
    statement = select(ApiToken).where(ApiToken.admin_id == await _owner_id(db, by, owner))
    return list(await db.exec(statement.order_by(col(ApiToken.id))))


@requires(Permission.ANY_STAFF)
async def revoke_token(db: Session, by: Actor, token_id: int, owner: str | None = None) -> None:
    """Revoke a token at once, and those that were made with it."""
    token = next((each for each in await list_tokens(db, by, owner) if each.id == token_id), None)
    if token is None:
        raise NotFound(f"This account has no token {token_id}.")
    await db.delete(token)


async def _owner_id(db: Session, by: Actor, email: str | None) -> int:
    """Staff look after their own tokens. Naming an owner takes a system administrator."""
    if email is None:
        return by.staff.id
    by.require(Permission.SYSTEM_ADMIN)
    return (await get_admin(db, email)).id


async def staff_for_token(db: Session, secret: str, *, now: datetime, demo: bool) -> Staff:
    found = (await db.exec(select(ApiToken, Admin).join(Admin).where(ApiToken.digest == digest_of(secret)))).first()
    if found is None:
        raise BadToken
    token, admin = found
    if (token.expires_at and token.expires_at <= now) or (admin.demo and not demo):
        raise BadToken
    if token.used_at is None or now - token.used_at >= _USE_NOTED_EVERY:
        token.used_at = now
    return replace(await staff_of(db, admin, Proof.TOKEN), token=token)
