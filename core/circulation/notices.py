"""Owing a patron a notice. It is queued in the transaction that gives the reason, and `mail` sends it."""

from datetime import datetime
from typing import Any

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, delete, select

from core.circulation.schemas import NoticeSummary
from core.circulation.tables import Hold, Loan, Notice
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.accounts import get_patron
from core.patrons.tables import Patron
from core.platform.paging import Paging
from core.platform.storage.database import Session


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
    """Queue a notice. Give False if the patron has no e-mail address, or the loan has had this kind and step.

    `kind` is a key of `templates.WORDING`. A fact that is a moment reaches the template in the library's time zone.
    """
    if not patron.email:
        return False
    await db.flush()
    loan_id, hold_id = (about.id if isinstance(about, table) else None for table in (Loan, Hold))
    stored = {name: {"moment": v.isoformat()} if isinstance(v, datetime) else v for name, v in facts.items()}
    notice = insert(Notice).values(patron_id=patron.id, loan_id=loan_id, hold_id=hold_id, kind=kind, step=step)
    queued = notice.values(facts=stored, created_at=now, send_at=now, attempts=0).on_conflict_do_nothing()
    return await db.scalar(queued.returning(col(Notice.id))) is not None


async def withdraw_notices(db: Session, about: Loan | Hold) -> None:
    """Delete the notices about a loan or hold: unsent ones are out of date, and sent ones name the patron's book."""
    await db.exec(delete(Notice).where(col(Notice.loan_id if isinstance(about, Loan) else Notice.hold_id) == about.id))


@requires(Permission.LIBRARIAN)
async def list_notices(db: Session, by: Actor, patron_id: int, paging: Paging) -> list[NoticeSummary]:
    """List a patron's sent, queued and failed notices, the newest first. Those of a loan or hold go when it ends."""
    patron = await get_patron(db, by, patron_id)
    found = await db.exec(
        paging.by_count(select(Notice).filter_by(patron_id=patron.id).order_by(col(Notice.id).desc()))
    )
    return [NoticeSummary(each.kind, each.created_at, each.sent_at, each.send_at, each.error) for each in found]
