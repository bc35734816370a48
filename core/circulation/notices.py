"""Owing a patron a notice. It is queued in the transaction that gives the reason, and `mail` sends it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import msgspec

from core.circulation.tables import Hold, Loan
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.accounts import get_patron
from core.patrons.tables import Patron
from core.platform.paging import Paging
from core.platform.storage import sql
from core.platform.storage.database import Session

_QUEUE = """
    INSERT INTO notice (patron_id, loan_id, hold_id, kind, step, facts, created_at, send_at, attempts)
    VALUES (%s, %s, %s, %s, %s, %s::jsonb, %s, %s, 0) ON CONFLICT DO NOTHING
"""
_TO_PATRON = """
    SELECT kind, created_at, sent_at, send_at, error FROM notice WHERE patron_id = %s
    ORDER BY id DESC LIMIT %s OFFSET %s
"""


@dataclass(frozen=True, slots=True)
class NoticeSummary:
    kind: str
    created_at: datetime
    sent_at: datetime | None
    next_try_at: datetime | None
    error: str | None
    """Why the last try failed."""


async def notify(
    db: Session,
    patron: Patron,
    kind: str,
    facts: dict[str, Any],
    *,
    now: datetime,
    about: Loan | Hold | None = None,
    step: str = "",
) -> bool:
    """`kind` is a key of `templates.WORDING`. A fact that is a moment reaches the template in the library's time zone.

    False if the patron has no address, or this loan has had the notice of this kind and step.
    """
    if not patron.email:
        return False
    await db.flush()
    loan_id, hold_id = (about.id if isinstance(about, table) else None for table in (Loan, Hold))
    stored = msgspec.json.encode({name: {"moment": v} if isinstance(v, datetime) else v for name, v in facts.items()})
    values = [patron.id, loan_id, hold_id, kind, step, stored.decode(), now, now]
    return bool((await sql.execute(db, _QUEUE, values)).rowcount)


async def withdraw_notices(db: Session, about: Loan | Hold) -> None:
    """Those still owed are no longer true, and those sent would link the patron to the book."""
    await sql.delete(db, "notice", "loan_id" if isinstance(about, Loan) else "hold_id", [about.id])


@requires(Permission.LIBRARIAN)
async def list_notices(db: Session, by: Actor, patron_id: int, paging: Paging) -> list[NoticeSummary]:
    """List the notices to a patron, the newest first. They name no book."""
    patron = await get_patron(db, by, patron_id)
    return await sql.fetch_all(db, NoticeSummary, _TO_PATRON, [patron.id, paging.size, paging.skip])
