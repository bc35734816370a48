"""API tokens. Each acts with the roles that its owner has at the moment of use."""

import secrets
from datetime import datetime, timedelta

from sqlmodel import col, select

from core.libraries.libraries import checked_name
from core.libraries.staff.accounts import staff_of
from core.libraries.staff.actor import Staff
from core.libraries.staff.tables import Admin, ApiToken
from core.platform.errors import NotFound
from core.platform.security.errors import BadToken
from core.platform.security.passwords import digest_of
from core.platform.storage.database import Session

_USE_NOTED_EVERY = timedelta(minutes=1)

TOKEN_PREFIX = "stk_"


async def issue_token(
    db: Session, admin_id: int, name: str, *, now: datetime, lasts: timedelta | None = None
) -> tuple[ApiToken, str]:
    """The record, and the secret that is shown only now."""
    secret = TOKEN_PREFIX + secrets.token_urlsafe(32)
    token = ApiToken(
        admin_id=admin_id,
        name=checked_name("token", name),
        digest=digest_of(secret),
        created_at=now,
        expires_at=now + lasts if lasts else None,
    )
    db.add(token)
    await db.flush()
    return token, secret


async def list_tokens(db: Session, admin_id: int) -> list[ApiToken]:
    return list(await db.exec(select(ApiToken).where(ApiToken.admin_id == admin_id).order_by(col(ApiToken.id))))


async def revoke_token(db: Session, admin_id: int, token_id: int) -> None:
    token = next((each for each in await list_tokens(db, admin_id) if each.id == token_id), None)
    if token is None:
        raise NotFound(f"This account has no token {token_id}.")
    await db.delete(token)


async def bearer_of(db: Session, secret: str, *, now: datetime, demo: bool) -> Staff:
    found = (await db.exec(select(ApiToken, Admin).join(Admin).where(ApiToken.digest == digest_of(secret)))).first()
    if found is None:
        raise BadToken
    token, admin = found
    if (token.expires_at and token.expires_at <= now) or (admin.demo and not demo):
        raise BadToken
    if token.used_at is None or now - token.used_at >= _USE_NOTED_EVERY:
        token.used_at = now
    return await staff_of(db, admin)
