"""Owing a patron a notice. It is stored in the transaction that gives the reason.

It is shown on the patron's account page, and `mail` sends it. Where it cannot be sent, staff are asked to telephone.
"""

from datetime import date, datetime, timedelta, tzinfo
from typing import Any

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import and_, col, delete, exists, func, or_, select, update

from core.circulation.schemas import NoticeSummary
from core.circulation.tables import Hold, Loan, Notice
from core.libraries.configuration.protocols import Goal
from core.libraries.configuration.tables import ExternalIntegration, IntegrationLibrary
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.accounts import get_patron
from core.patrons.tables import Patron
from core.platform.paging import Paging
from core.platform.storage.database import Session

MAIL_ONLY = ("pin_reset", "renewed")
"""These are not shown on the account page, and keep no facts once they are sent."""
SHOWN_FOR = timedelta(days=30)
"""How long a notice that belongs to no open loan or hold is shown, and keeps its facts."""
NO_ADDRESS, NO_SERVER = "The patron has no e-mail address.", "No mail server is set up."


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
    """Store a notice. Give False if the loan has had this kind and step, or the notice could reach nobody.

    `kind` is a key of `templates.WORDING`. A fact that is a moment reaches the template in the library's time zone.
    """
    if kind in MAIL_ONLY and not patron.email:
        return False
    await db.flush()
    loan_id, hold_id = (about.id if isinstance(about, table) else None for table in (Loan, Hold))
    notice = insert(Notice).values(patron_id=patron.id, loan_id=loan_id, hold_id=hold_id, kind=kind, step=step)
    notice = notice.values(send_at=now) if patron.email else notice.values(error=NO_ADDRESS)
    queued = notice.values(facts={name: _stored(fact) for name, fact in facts.items()}, created_at=now, attempts=0)
    return await db.scalar(queued.on_conflict_do_nothing().returning(col(Notice.id))) is not None


def _stored(fact: object) -> object:
    return {"moment" if isinstance(fact, datetime) else "day": fact.isoformat()} if isinstance(fact, date) else fact


def facts_of(notice: Notice, zone: tzinfo) -> dict[str, Any]:
    """Give a notice's facts as its template takes them."""

    def read(fact: Any) -> Any:
        if not isinstance(fact, dict):
            return fact
        if "day" in fact:
            return date.fromisoformat(fact["day"])
        return datetime.fromisoformat(fact["moment"]).astimezone(zone)

    return {name: read(fact) for name, fact in notice.facts.items()}


async def has_mail_server(db: Session, library_id: int) -> bool:
    mail = select(IntegrationLibrary).join(ExternalIntegration).where(ExternalIntegration.goal == Goal.MAIL)
    return bool(await db.scalar(select(exists(mail.where(IntegrationLibrary.library_id == library_id)))))


async def why_not_mailed(db: Session, patron: Patron) -> str | None:
    """Say why a notice to this patron cannot go by e-mail, or give None if it can."""
    if not patron.email:
        return NO_ADDRESS
    return None if await has_mail_server(db, patron.library_id) else NO_SERVER


async def how_told(db: Session, patron_id: int | None) -> str:
    """Say, for staff, how a notice reaches this patron. Every page that promises a notice uses these words."""
    if not (patron_id and (patron := await db.get(Patron, patron_id))):
        return "It names no patron, so nobody is told."
    if why := await why_not_mailed(db, patron):
        return f"{why} The notice goes on their account page, and on the desk’s list of patrons to telephone."
    return "The patron is told by e-mail."


HOW_MANY_ARE_TOLD = "Those whom e-mail cannot reach go on the desk’s list of patrons to telephone."


async def withdraw_notices(db: Session, about: Loan | Hold) -> None:
    """Delete the notices about a loan or hold: unsent ones are out of date, and sent ones name the patron's book."""
    await db.exec(delete(Notice).where(col(Notice.loan_id if isinstance(about, Loan) else Notice.hold_id) == about.id))


async def forget_old_notices(db: Session, now: datetime, tried_for: timedelta) -> None:
    """Give up sending what is older than `tried_for`, and forget the titles in what is no longer shown."""
    unsent = update(Notice).where(col(Notice.send_at).is_not(None), col(Notice.created_at) < now - tried_for)
    await db.exec(unsent.values(send_at=None, error=func.coalesce(Notice.error, "No mail server was set up.")))
    done = and_(*(col(each).is_(None) for each in (Notice.loan_id, Notice.hold_id, Notice.send_at)))
    await db.exec(delete(Notice).where(done, col(Notice.created_at) < now - tried_for - SHOWN_FOR))
    not_shown = or_(col(Notice.created_at) < now - SHOWN_FOR, col(Notice.kind).in_(MAIL_ONLY))
    await db.exec(update(Notice).where(done, not_shown, col(Notice.facts) != {}).values(facts={}))


@requires(Permission.LIBRARIAN)
async def list_notices(db: Session, by: Actor, patron_id: int, paging: Paging) -> list[NoticeSummary]:
    """List a patron's sent, queued and failed notices, the newest first. Those of a loan or hold go when it ends."""
    patron = await get_patron(db, by, patron_id)
    found = await db.exec(
        paging.by_count(select(Notice).filter_by(patron_id=patron.id).order_by(col(Notice.id).desc()))
    )
    why = await why_not_mailed(db, patron)
    return [
        NoticeSummary(
            x.kind, x.created_at, x.sent_at, x.send_at, x.error or (why if x.send_at else None), x.telephoned_at
        )
        for x in found
    ]
