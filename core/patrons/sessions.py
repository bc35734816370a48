"""A sign-in from a browser. Unlike an app's token it has a row, so that signing out ends it and no other."""

from datetime import datetime

from core.patrons.tables import PatronSession
from core.patrons.tokens import Identity
from core.platform.storage import sql
from core.platform.storage.database import Session


async def open_session(db: Session, identity: Identity, *, until: datetime) -> Identity:
    db.add(session := PatronSession(patron_id=identity.patron_id, expires_at=until))
    await db.flush()
    return identity._replace(session_id=session.id)


async def end_session(db: Session, identity: Identity) -> None:
    await sql.execute(db, "DELETE FROM patron_session WHERE id = %s", [identity.session_id])


async def forget_sessions(db: Session, now: datetime) -> int:
    """Those that have run out, which would otherwise record when a patron came."""
    return (await sql.execute(db, "DELETE FROM patron_session WHERE expires_at <= %s", [now])).rowcount
