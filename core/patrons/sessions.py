"""A sign-in from a browser. Unlike an app's token it has a row, so that signing out ends it and no other."""

from datetime import datetime

from sqlmodel import col, delete

from core.patrons.tables import PatronSession
from core.patrons.tokens import Identity
from core.platform.storage.database import Session


async def open_session(db: Session, identity: Identity, *, until: datetime) -> Identity:
    db.add(session := PatronSession(patron_id=identity.patron_id, expires_at=until))
    await db.flush()
    return identity._replace(session_id=session.id)


async def end_session(db: Session, identity: Identity) -> None:
    await db.exec(delete(PatronSession).filter_by(id=identity.session_id))


async def forget_sessions(db: Session, now: datetime) -> int:
    """Delete the sessions that have expired, which would otherwise record when a patron came."""
    return (await db.exec(delete(PatronSession).where(col(PatronSession.expires_at) <= now))).rowcount
