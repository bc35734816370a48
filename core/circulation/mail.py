"""Sending the notices that are owed."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from email.message import EmailMessage
from email.utils import format_datetime, formataddr
from typing import Any
from zoneinfo import ZoneInfo

from sqlmodel import col, select

from core.circulation.services import Services
from core.circulation.tables import Notice
from core.circulation.templates import WORDING, render, wording_of
from core.libraries.configuration.integrations import connectors
from core.libraries.configuration.protocols import Connector, Goal, RemoteFailure
from core.libraries.configuration.settings import SITE, library_scope, read_settings
from core.libraries.libraries import list_libraries
from core.libraries.tables import Library
from core.patrons.tables import Patron
from core.patrons.tokens import Identity, Purpose, seal
from core.platform.errors import InvalidInput, StacklaneError
from core.platform.storage import sql
from core.platform.storage.database import Session

RESET_LASTS = timedelta(hours=1)
RETRY_AFTER = timedelta(minutes=5)
"""Also how long a notice stays claimed by a sender that has died."""


class Undeliverable(StacklaneError):
    """The mail server works, and refused this one message."""

    def __init__(self, message: str, *, final: bool) -> None:
        super().__init__(message)
        self.final = final


class Mailer(Connector):
    goal = Goal.MAIL

    @property
    def sender(self) -> str:
        raise NotImplementedError

    async def send(self, message: EmailMessage) -> None:
        """Raises `Undeliverable` or `RemoteFailure`."""
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class _Office:
    """What it takes to send one library's notices."""

    library: Library
    mailer: Mailer
    zone: ZoneInfo
    reply_to: str | None


async def send_notices(site: Services) -> Counter[str]:
    """Counts those `sent` and `refused`. If a library's mail server is down, the others still send."""
    async with site.database.transaction() as db:
        await _give_up_on_old(db, site)
        offices = [office for each in await list_libraries(db) if (office := await _office(db, site, each))]
    counts: Counter[str] = Counter()
    failure = None
    for office in offices:
        try:
            while outcome := await _send_next(site, office):
                counts[outcome] += 1
        except RemoteFailure as error:
            failure = error
    if failure:
        raise failure
    return counts


async def _give_up_on_old(db: Session, site: Services) -> None:
    oldest = site.clock() - timedelta(days=(await read_settings(db, site.keyring, SITE)).notice_days)
    statement = """
        UPDATE notice SET send_at = NULL, facts = '{}', error = coalesce(error, 'No mail server was set up.')
        WHERE send_at IS NOT NULL AND created_at < %s
    """
    await sql.execute(db, statement, [oldest])
    statement = "DELETE FROM notice WHERE loan_id IS NULL AND hold_id IS NULL AND send_at IS NULL AND created_at < %s"
    await sql.execute(db, statement, [oldest - timedelta(days=30)])


async def _office(db: Session, site: Services, library: Library) -> _Office | None:
    mailers = await connectors(db, site.keyring, Mailer, library.id)
    if not mailers:
        return None
    options = await read_settings(db, site.keyring, library_scope(library.id))
    return _Office(library, mailers[0], ZoneInfo(options.time_zone), options.help_email)


async def _send_next(site: Services, office: _Office) -> str | None:
    # The claim is committed first. A lock held while the mail server thinks would hold up a return.
    async with site.database.transaction() as db:
        statement = (
            select(Notice, Patron)
            .join(Patron)
            .where(col(Notice.send_at) <= site.clock(), Patron.library_id == office.library.id)
            .order_by(col(Notice.send_at), col(Notice.id))
            .limit(1)
            .with_for_update(of=Notice, skip_locked=True)
        )
        found = (await db.exec(statement)).first()
        if found is None:
            return None
        notice, patron = found
        notice.send_at, notice.attempts = site.clock() + RETRY_AFTER, notice.attempts + 1
        message = await _compose(db, site, office, notice, patron)
    try:
        if not patron.email:
            raise Undeliverable("The patron no longer has an address.", final=True)
        await office.mailer.send(message)
    except (Undeliverable, RemoteFailure) as error:
        await _note(site, notice, str(error), done=isinstance(error, Undeliverable) and error.final)
        if isinstance(error, RemoteFailure):
            raise
        return "refused"
    await _note(site, notice, None, done=True)
    return "sent"


async def _note(site: Services, notice: Notice, error: str | None, *, done: bool) -> None:
    finish = ", send_at = NULL, facts = '{}'" if done else ""
    async with site.database.transaction() as db:
        values = [error, None if error else site.clock(), notice.id]
        await sql.execute(db, f"UPDATE notice SET error = %s, sent_at = %s{finish} WHERE id = %s", values)


async def _compose(db: Session, site: Services, office: _Office, notice: Notice, patron: Patron) -> EmailMessage:
    facts = {name: _local(value, office.zone) for name, value in notice.facts.items()}
    facts |= {"name": patron.name or "", "library": office.library.name}
    if notice.kind == "pin_reset":
        facts |= _reset_code(site, office.library, patron)
    try:
        subject, body = render(await wording_of(db, office.library.id, notice.kind), facts)
    except InvalidInput:
        subject, body = render(WORDING[notice.kind], facts)
    message, sender = EmailMessage(), office.mailer.sender
    message["From"] = formataddr((office.library.name, sender)) if sender.isascii() else sender
    message["To"], message["Subject"] = patron.email or "", subject
    message["Date"], message["Auto-Submitted"] = format_datetime(site.clock()), "auto-generated"
    # The same on every try, so that mailboxes drop a repeat sent after a crash.
    message["Message-ID"] = f"<notice.{notice.id}.{notice.created_at.timestamp():.0f}@{sender.partition('@')[2]}>"
    if office.reply_to:
        message["Reply-To"] = office.reply_to
    message.set_content(body, cte="quoted-printable")
    return message


def _local(fact: Any, zone: ZoneInfo) -> Any:
    return datetime.fromisoformat(fact["moment"]).astimezone(zone) if isinstance(fact, dict) else fact


def _reset_code(site: Services, library: Library, patron: Patron) -> dict[str, str]:
    """Made now, so that it is never stored. A link needs the public address: a request's Host could be anyone's."""
    identity = Identity(patron.id, patron.stamp)
    code = seal(site.keyring, identity, Purpose.PIN_RESET, now=site.clock(), lasts=RESET_LASTS)
    public = (site.settings.public_url or "").rstrip("/")
    return {"code": code, "link": public and f"{public}/{library.short_name}/patrons/pin?code={code}"}
