"""Sign-ins to the console. Each is a row, so it ends for good: on sign-out, with a new password, or with the shift."""

import secrets
from datetime import datetime, timedelta

from sqlmodel import col, delete, select

from core.libraries.staff.accounts import lock_own_account, staff_of
from core.libraries.staff.actor import Proof, Staff
from core.libraries.staff.tables import Admin, StaffSession
from core.platform.security.passwords import digest_of
from core.platform.storage.database import Session

LASTS = timedelta(hours=12)


async def begin_session(db: Session, staff: Staff, *, now: datetime) -> str:
    """Start a session, and return the secret for its cookie. Only its digest is stored."""
    admin, secret = await lock_own_account(db, staff), secrets.token_urlsafe(32)
    await db.exec(delete(StaffSession).where(col(StaffSession.expires_at) <= now))
    password = digest_of(admin.password_hash)
    db.add(StaffSession(digest=digest_of(secret), admin_id=admin.id, password_digest=password, expires_at=now + LASTS))
    return secret


async def staff_for_session(db: Session, secret: str, *, now: datetime, demo: bool) -> Staff | None:
    statement = select(StaffSession, Admin).join(Admin).where(StaffSession.digest == digest_of(secret))
    for session, admin in (await db.exec(statement)).all():
        is_current = session.expires_at > now and session.password_digest == digest_of(admin.password_hash)
        if is_current and (demo or not admin.demo):
            return await staff_of(db, admin, Proof.SESSION)
    return None


async def end_session(db: Session, secret: str) -> None:
    await db.exec(delete(StaffSession).where(col(StaffSession.digest) == digest_of(secret)))


async def end_sessions(db: Session, admin_id: int) -> None:
    await db.exec(delete(StaffSession).where(col(StaffSession.admin_id) == admin_id))
