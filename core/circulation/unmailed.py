"""The two ways in which a notice arrives without mail: on the patron's account page, and by telephone."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from sqlalchemy.orm import aliased
from sqlmodel import col, exists, or_, select
from sqlmodel.sql.expression import Select

from core.circulation.notices import MAIL_ONLY, NO_ADDRESS, NO_SERVER, SHOWN_FOR, facts_of, has_mail_server
from core.circulation.reader import Reader
from core.circulation.schemas import Call, MyNotice
from core.circulation.tables import Notice
from core.circulation.templates import own_wordings, without_greeting, write_notice
from core.libraries.configuration.settings import load_zones
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Library
from core.patrons.tables import Patron
from core.platform.errors import NotFound
from core.platform.paging import Paging
from core.platform.storage.database import Session

_NOT_WORTH_A_CALL = (*MAIL_ONLY, "due_soon", "new_matches")


async def my_notices(db: Session, by: Reader, paging: Paging) -> list[MyNotice]:
    """List the patron's notices, the newest first, whether or not they were mailed."""
    mine = _current(by.now, MAIL_ONLY).where(Notice.patron_id == by.patron.patron_id)
    found = list(await db.exec(paging.by_count(mine.order_by(col(Notice.id).desc()))))
    return await _write(db, by.catalog.library, ZoneInfo(by.catalog.options.time_zone), found)


@requires(Permission.LIBRARIAN)
async def list_calls(db: Session, by: Actor, paging: Paging) -> list[Call]:
    """List the notices that e-mail cannot deliver, so that staff can telephone their patrons. The oldest come first."""
    owed = _current(by.now, _NOT_WORTH_A_CALL).where(
        Patron.library_id == by.library.id, col(Notice.sent_at).is_(None), col(Notice.telephoned_at).is_(None)
    )
    if has_server := await has_mail_server(db, by.library.id):
        owed = owed.where(col(Notice.error).is_not(None))
    found = list(await db.exec(paging.by_id(owed, Notice.id)))
    written = await _write(db, by.library, (await load_zones(db)).of(by.library.id), found)
    return [
        Call(
            **dict(text),
            patron_id=patron.id,
            card=patron.authorization_identifier,
            name=patron.name,
            why=_why(notice, patron, has_server),
        )
        for (notice, patron), text in zip(found, written, strict=True)
    ]


@requires(Permission.LIBRARIAN)
async def record_call(db: Session, by: Actor, notice_id: int) -> None:
    """Record that the patron has been told, which takes the notice off the list."""
    ours = select(Notice).join(Patron).where(Notice.id == notice_id, Patron.library_id == by.library.id)
    if (notice := (await db.exec(ours.with_for_update(of=Notice))).first()) is None:
        raise NotFound("There is no such notice. Its loan or hold may have ended.")
    notice.telephoned_at = notice.telephoned_at or by.now


def _why(notice: Notice, patron: Patron, has_server: bool) -> str:
    if not patron.email:
        return NO_ADDRESS
    if notice.error == NO_ADDRESS:
        return "The patron had no e-mail address at the time."
    return notice.error if has_server and notice.error else NO_SERVER


def _current(now: datetime, left_out: Sequence[str]) -> Select[Notice, Patron]:
    """Select the notices that still hold: a loan's latest, a hold's, and the others for some weeks."""
    later = aliased(Notice)
    outdated = exists().where(
        col(later.loan_id) == Notice.loan_id, col(later.id) > Notice.id, col(later.kind).not_in(left_out)
    )
    is_of_something_open = or_(col(Notice.loan_id).is_not(None), col(Notice.hold_id).is_not(None))
    statement = select(Notice, Patron).join(Patron).where(col(Notice.kind).not_in(left_out), col(Notice.facts) != {})
    return statement.where(~outdated, is_of_something_open | (col(Notice.created_at) >= now - SHOWN_FOR))


async def _write(db: Session, library: Library, zone: ZoneInfo, found: list[tuple[Notice, Patron]]) -> list[MyNotice]:
    own, written = await own_wordings(db, library.id) if found else {}, []
    for notice, patron in found:
        facts = facts_of(notice, zone) | {"name": patron.name or "", "library": library.name}
        subject, body = write_notice(own, notice.kind, facts)
        text = without_greeting(body, patron.name, library.name)
        written.append(
            MyNotice(id=notice.id, kind=notice.kind, created_at=notice.created_at, subject=subject, text=text)
        )
    return written
