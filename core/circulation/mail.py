"""Sending the notices that are owed."""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta
from email.message import EmailMessage
from email.utils import format_datetime, formataddr
from zoneinfo import ZoneInfo

from sqlmodel import col, select, update

from core.circulation.notices import MAIL_ONLY, facts_of, forget_old_notices
from core.circulation.tables import Notice
from core.circulation.templates import own_wordings, write_notice
from core.libraries.configuration.integrations import connectors
from core.libraries.configuration.protocols import Connector, Goal
from core.libraries.configuration.settings import SITE, library_scope, read_settings
from core.libraries.libraries import list_libraries
from core.libraries.tables import Library
from core.patrons.tables import Patron
from core.patrons.tokens import Purpose, reset_identity, seal
from core.platform.errors import RemoteFailure, StacklaneError
from core.platform.storage.database import Session
from core.site import Site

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
        """Send a message, or raise `Undeliverable` or `RemoteFailure`."""
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class _Outbox:
    """What it takes to send one library's notices."""

    library: Library
    mailer: Mailer
    zone: ZoneInfo
    reply_to: str | None


async def send_notices(site: Site) -> Counter[str]:
    """Send the queued notices, and count those `sent` and `refused`. One library's outage stops no other."""
    async with site.database.transaction() as db:
        tried_for = timedelta(days=(await read_settings(db, site.keyring, SITE)).notice_days)
        await forget_old_notices(db, site.clock(), tried_for)
        outboxes = [outbox for each in await list_libraries(db) if (outbox := await _outbox_of(db, site, each))]
    counts: Counter[str] = Counter()
    failure = None
    for outbox in outboxes:
        try:
            while outcome := await _send_next(site, outbox):
                counts[outcome] += 1
        except RemoteFailure as error:
            failure = error
    if failure:
        raise failure
    return counts


async def _outbox_of(db: Session, site: Site, library: Library) -> _Outbox | None:
    mailers = await connectors(db, site.keyring, Mailer, library.id)
    if not mailers:
        return None
    options = await read_settings(db, site.keyring, library_scope(library.id))
    return _Outbox(library, mailers[0], ZoneInfo(options.time_zone), options.help_email)


async def _send_next(site: Site, outbox: _Outbox) -> str | None:
    # The claim is committed first. A lock held while the mail server thinks would hold up a return.
    async with site.database.transaction() as db:
        statement = (
            select(Notice, Patron)
            .join(Patron)
            .where(col(Notice.send_at) <= site.clock(), Patron.library_id == outbox.library.id)
            .order_by(col(Notice.send_at), col(Notice.id))
            .limit(1)
            .with_for_update(of=Notice, skip_locked=True)
        )
        found = (await db.exec(statement)).first()
        if found is None:
            return None
        notice, patron = found
        notice.send_at, notice.attempts = site.clock() + RETRY_AFTER, notice.attempts + 1
        message = await _compose(db, site, outbox, notice, patron)
    try:
        if not patron.email:
            raise Undeliverable("The patron no longer has an e-mail address.", final=True)
        await outbox.mailer.send(message)
    except (Undeliverable, RemoteFailure) as error:
        await _record_outcome(site, notice, str(error), done=isinstance(error, Undeliverable) and error.final)
        if isinstance(error, RemoteFailure):
            raise
        return "refused"
    await _record_outcome(site, notice, None, done=True)
    return "sent"


async def _record_outcome(site: Site, notice: Notice, error: str | None, *, done: bool) -> None:
    outcome = update(Notice).filter_by(id=notice.id).values(error=error, sent_at=None if error else site.clock())
    async with site.database.transaction() as db:
        kept = {} if notice.kind in MAIL_ONLY else notice.facts
        await db.exec(outcome.values(send_at=None, facts=kept) if done else outcome)


async def _compose(db: Session, site: Site, outbox: _Outbox, notice: Notice, patron: Patron) -> EmailMessage:
    facts = facts_of(notice, outbox.zone) | {"name": patron.name or "", "library": outbox.library.name}
    if notice.kind == "pin_reset":
        facts |= _reset_code(site, outbox.library, patron)
    subject, body = write_notice(await own_wordings(db, outbox.library.id), notice.kind, facts)
    message, sender = EmailMessage(), outbox.mailer.sender
    message["From"] = formataddr((outbox.library.name, sender)) if sender.isascii() else sender
    message["To"], message["Subject"] = patron.email or "", subject
    message["Date"], message["Auto-Submitted"] = format_datetime(site.clock()), "auto-generated"
    # The same on every try, so that mailboxes drop a repeat sent after a crash.
    message["Message-ID"] = f"<notice.{notice.id}.{notice.created_at.timestamp():.0f}@{sender.partition('@')[2]}>"
    if outbox.reply_to:
        message["Reply-To"] = outbox.reply_to
    message.set_content(body, cte="quoted-printable")
    return message


def _reset_code(site: Site, library: Library, patron: Patron) -> dict[str, str]:
    """Make the code now, so that it is never stored. A link needs the public URL: a request's Host could be forged."""
    code = seal(site.keyring, reset_identity(patron), Purpose.PIN_RESET, now=site.clock(), lasts=RESET_LASTS)
    public = (site.settings.public_url or "").rstrip("/")
    return {"code": code, "link": public and f"{public}/{library.short_name}/patrons/pin?code={code}"}
