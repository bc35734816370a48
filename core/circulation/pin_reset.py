"""Replacing a forgotten PIN, by a code that is mailed to the patron."""

from datetime import datetime, timedelta

from sqlmodel import select

from core.circulation.mail import Mailer
from core.circulation.notices import notify
from core.circulation.tables import Notice
from core.libraries.configuration.integrations import connectors
from core.patrons.cards import find_patron
from core.patrons.patrons import lock_patron, set_pin
from core.patrons.sign_in import PatronAuthority
from core.patrons.tables import Patron
from core.patrons.tokens import Purpose, reset_identity, unseal
from core.platform.security.errors import BadToken
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session

_RESETS_APART = timedelta(minutes=10)


class UsedCode(BadToken):
    """The code was ours, and the patron's PIN, card or e-mail address has changed since."""


async def can_send_codes(db: Session, keyring: Keyring, library_id: int) -> bool:
    """Tell whether the library has a mail server."""
    return bool(await connectors(db, keyring, Mailer, library_id))


async def ask_for_new_pin(db: Session, keyring: Keyring, library_id: int, login: str, *, now: datetime) -> None:
    """Mail a code for a new PIN, without revealing whether the card exists. A PIN that an ILS checks gets none."""
    patron = await find_patron(db, library_id, login, scanned=True)
    if patron and patron.email and (patron.pin_hash or not await connectors(db, keyring, PatronAuthority, library_id)):
        await lock_patron(db, patron.id)
        resets = select(Notice.id).where(Notice.patron_id == patron.id, Notice.kind == "pin_reset")
        if not await db.scalar(resets.where(Notice.created_at > now - _RESETS_APART)):
            await notify(db, patron, "pin_reset", {}, now=now)


async def owner_of_code(db: Session, keyring: Keyring, code: str, *, now: datetime) -> Patron:
    """Find and lock the patron who was mailed a code. Raise `UsedCode`, `ExpiredToken`, or else `BadToken`."""
    # A mail program may have broken the code across lines.
    identity = unseal(keyring, "".join(code.split()), Purpose.PIN_RESET, now=now)
    patron = await db.get(Patron, identity.patron_id, with_for_update={"key_share": True})
    if patron is None or reset_identity(patron) != identity:
        raise UsedCode
    return patron


async def reset_pin(db: Session, keyring: Keyring, code: str, pin: str, *, now: datetime) -> None:
    """Set the PIN of the patron who was mailed the code. It works once, since a new PIN changes the stamp."""
    await set_pin(await owner_of_code(db, keyring, code, now=now), pin)
