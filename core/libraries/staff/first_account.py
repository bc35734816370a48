"""The link that makes the first member of staff, so that there is never a default password."""

from datetime import datetime, timedelta

from sqlmodel import col, select

from core.libraries.staff.accounts import add_admin, set_role
from core.libraries.staff.tables import Admin, Role
from core.platform.security.errors import NotSignedIn
from core.platform.security.keyring import Keyring, Undecipherable
from core.platform.storage import sql
from core.platform.storage.database import Session

_LASTS = timedelta(days=1)
_PURPOSE = "first staff account, until "


class SpentLink(NotSignedIn):
    title = "This link no longer works"
    message = "A set-up link works once, for a day. While there is no staff account, each start prints one."


async def set_up_key(db: Session, keyring: Keyring, *, now: datetime) -> str | None:
    """Make the key of a set-up link, or return None once there is a member of staff other than the demo's."""
    return None if await _has_staff(db) else keyring.encrypt(_PURPOSE + (now + _LASTS).isoformat()).rstrip("=")


async def check_key(db: Session, keyring: Keyring, key: str, *, now: datetime) -> None:
    try:
        text = keyring.decrypt(key)
    except Undecipherable:
        raise SpentLink from None
    if not text.startswith(_PURPOSE) or datetime.fromisoformat(text[len(_PURPOSE) :]) <= now or await _has_staff(db):
        raise SpentLink


async def add_first_admin(
    db: Session, keyring: Keyring, key: str, email: str, password: str, *, now: datetime
) -> Admin:
    # Of two who follow the link at once, the second waits here and then finds it spent.
    await sql.lock(db, sql.Lock.LIBRARIES)
    await check_key(db, keyring, key, now=now)
    admin = await add_admin(db, email, password, now=now)
    await set_role(db, admin, Role.SYSTEM)
    return admin


async def _has_staff(db: Session) -> bool:
    return bool(await db.scalar(select(Admin.id).where(~col(Admin.demo)).limit(1)))
