"""Storing and finding patrons, for staff, imports and sign-in alike."""

import uuid
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any, TypedDict, cast

from sqlalchemy.exc import IntegrityError
from sqlmodel import col, func, or_, select

from core.patrons.tables import Patron, new_stamp
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.security.passwords import hash_secret
from core.platform.storage.database import Session
from core.platform.text import checked_email, clean

SHORTEST_PIN = 4
LONGEST_TEXT = 200
_OUR_PREFIX = "local:"
_LOGINS = ("authorization_identifier", "username")
_REQUIRED = ("authorization_identifier", "external_identifier")


class PatronData(TypedDict, total=False):
    """What staff, a file or an ILS say of a patron. What is left out stays as it is, and None empties."""

    external_identifier: str
    authorization_identifier: str
    username: str | None
    name: str | None
    email: str | None
    patron_type: str | None
    home_location: str | None
    expires_on: date | None
    block_reason: str | None


class PatronNotFound(NotFound):
    title = "Patron not found"
    message = "This library has no patron with that card."


class CardInUse(Conflict):
    message = "Another patron of this library has that card number, user name or permanent id."


async def find_patron(db: Session, library_id: int, login: str) -> Patron | None:
    """Find a patron by card number or user name."""
    wanted = func.lower(clean(login) or "")
    named = or_(func.lower(Patron.authorization_identifier) == wanted, func.lower(Patron.username) == wanted)
    return (await db.exec(select(Patron).where(Patron.library_id == library_id, named))).first()


async def patrons_by_id(db: Session, patron_ids: Iterable[int | None]) -> dict[int | None, Patron]:
    statement = select(Patron).where(col(Patron.id).in_(set(filter(None, patron_ids))))
    return {each.id: each for each in await db.exec(statement)}


async def lock_patron(db: Session, patron_id: int) -> Patron:
    """Lock the patron until the transaction ends, so that limits hold. Take it before any work's lock."""
    found = await db.get(Patron, patron_id, with_for_update={"key_share": True}, populate_existing=True)
    if found is None:
        raise PatronNotFound
    return found


async def create_patron(
    db: Session, library_id: int, data: PatronData, *, now: datetime, pin: str | None = None, demo: bool = False
) -> Patron:
    values = _checked({"external_identifier": f"{_OUR_PREFIX}{uuid.uuid4()}", "authorization_identifier": None, **data})
    patron = Patron(library_id=library_id, created_at=now, demo=demo, **values)
    if pin is not None:
        await set_pin(patron, pin)
    await _save(db, patron, values)
    return patron


async def change_patron(db: Session, patron: Patron, data: PatronData) -> None:
    """Change the fields given. A new card keeps the loans and holds, and signs the old one out."""
    values = {key: value for key, value in _checked(data).items() if value != getattr(patron, key)}
    if values:
        await _save(db, patron, values | ({"stamp": new_stamp()} if values.keys() & _LOGINS else {}))


async def set_pin(patron: Patron, pin: str) -> None:
    patron.pin_hash = await hash_secret(pin, name="PIN", shortest=SHORTEST_PIN)
    patron.stamp = new_stamp()


async def merge_patron(db: Session, library_id: int, data: PatronData, *, now: datetime) -> tuple[Patron, bool]:
    """Bring in what another system says: found by permanent id, else by card. True if the patron is new."""
    patron = None
    if permanent := clean(data.get("external_identifier")):
        same = func.lower(Patron.external_identifier) == func.lower(permanent)
        patron = (await db.exec(select(Patron).where(Patron.library_id == library_id, same))).first()
    if patron is None:
        patron = await find_patron(db, library_id, data.get("authorization_identifier", ""))
        if patron and permanent and not patron.external_identifier.startswith(_OUR_PREFIX):
            # The card has been given to someone else, who must not inherit the loans.
            raise CardInUse
    if patron is None:
        return await create_patron(db, library_id, data, now=now), True
    await change_patron(db, patron, data)
    return patron, False


async def _save(db: Session, patron: Patron, values: Mapping[str, Any]) -> None:
    for login in filter(None, map(values.get, _LOGINS)):
        if (other := await find_patron(db, patron.library_id, login)) and other is not patron:
            raise CardInUse
    try:
        async with db.begin_nested():
            patron.sqlmodel_update(cast(dict[str, Any], values))
            db.add(patron)
    except IntegrityError:
        # The cause would carry the card number into a log.
        raise CardInUse from None


def _checked(data: Mapping[str, Any]) -> dict[str, Any]:
    values = {key: clean(value) if isinstance(value, str) else value for key, value in data.items()}
    for key, value in values.items():
        label = "card number" if key == "authorization_identifier" else key.replace("_", " ")
        if value is None and key in _REQUIRED:
            raise InvalidInput(f"A patron needs a {label}.")
        if isinstance(value, str) and len(value) > LONGEST_TEXT:
            raise InvalidInput(f"A patron's {label} has at most {LONGEST_TEXT} characters.")
        if value and key in _LOGINS and ":" in value:
            raise InvalidInput(f"A {label} cannot hold a colon, since reading apps could not send it.")
    if email := values.get("email"):
        values["email"] = checked_email(email)
    return values
