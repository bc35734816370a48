"""Storing patrons, for staff, imports and sign-in alike."""

import uuid
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any, TypedDict, cast

from sqlalchemy.exc import IntegrityError
from sqlmodel import col, func, select

from core.holdings.branches.codes import Kind
from core.holdings.branches.locations import list_locations, named
from core.holdings.branches.tables import Location
from core.patrons import cards
from core.patrons.cards import CardInUse, CardReplaced, PatronNotFound
from core.patrons.tables import Patron, new_stamp
from core.platform.errors import InvalidInput
from core.platform.security.passwords import hash_secret, is_labelled_hash
from core.platform.storage.database import Session
from core.platform.text import checked_email, clean, fold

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
    if branch := await branch_called(db, library_id, values.get("home_location")):
        values["home_location"] = branch.name
    patron = Patron(library_id=library_id, created_at=now, demo=demo, **values)
    if pin is not None:
        await set_pin(patron, pin)
    await cards.claim_logins(db, patron, values.get("authorization_identifier"), values.get("username"))
    await _save(db, patron, values)
    return patron


async def change_patron(db: Session, patron: Patron, data: PatronData, *, now: datetime, by_ils: bool = False) -> None:
    """Change the fields given. A new card keeps the loans and holds, and the old one stops working."""
    given = _checked(data)
    if branch := await branch_called(db, patron.library_id, given.get("home_location")):
        given["home_location"] = branch.name
    values = _changed(patron, given)
    if values.keys() & _LOGINS:
        await cards.claim_logins(db, patron, values.get("authorization_identifier"), values.get("username"))
        if card := values.get("authorization_identifier"):
            await cards.replace_card(db, patron, card, now=now, by_ils=by_ils)
        # Many systems make the card's number the user name too, by which a lost card would go on working.
        if await cards.was_replaced(db, patron, values.get("username", patron.username)):
            values = _changed(patron, values | {"username": None})
    if values.keys() & _LOGINS:
        values["stamp"] = new_stamp()
    if "block_reason" in values:
        values["block_ends_on"] = None
    if values:
        await _save(db, patron, values)


async def set_pin(patron: Patron, pin: str) -> None:
    if is_labelled_hash(pin):
        raise InvalidInput("That is the hash of a PIN, not a PIN. Importing a file of patrons keeps bcrypt hashes.")
    patron.pin_hash = await hash_secret(pin, name="PIN", shortest=SHORTEST_PIN)
    patron.stamp = new_stamp()


async def branch_called(db: Session, library_id: int, name: str | None) -> Location | None:
    """Find the branch that a patron's `home_location` names."""
    return named(await list_locations(db, library_id), name) if name else None


async def match_patron(db: Session, library_id: int, data: PatronData) -> Patron | None:
    """Find and lock the patron whom another system means: by permanent id, else by card, and never by user name."""
    permanent = clean(data.get("external_identifier"))
    same = func.lower(Patron.external_identifier) == func.lower(permanent)
    if permanent and (found := await db.scalar(select(Patron.id).where(Patron.library_id == library_id, same))):
        return await lock_patron(db, found)
    card = await cards.find_login(db, library_id, data.get("authorization_identifier") or "")
    if card is None or card.kind is not Kind.CARD:
        return None
    patron = await lock_patron(db, card.owner_id)
    if permanent and has_outside_id(patron):
        # The card has been given to someone else, who must not inherit the loans.
        raise CardInUse("That card belongs to a patron with another permanent id.")
    return patron


def has_outside_id(patron: Patron) -> bool:
    """Tell whether the permanent id came from another system, rather than being made up here."""
    return not patron.external_identifier.startswith(_OUR_PREFIX)


async def merge_patron(
    db: Session, library_id: int, known: Patron | None, data: PatronData, *, now: datetime, by_ils: bool = False
) -> Patron:
    """Store what another system says of the patron that `match_patron` found, or of a new one.

    It cannot bring back a replaced card, or move a patron from one of our branches to one that we do not know.
    """
    if known is None:
        return await create_patron(db, library_id, data, now=now)
    if await cards.was_replaced(db, known, data.get("authorization_identifier")):
        raise CardReplaced
    home = data.get("home_location")
    is_unknown = home and not await branch_called(db, library_id, home)
    if is_unknown and await branch_called(db, library_id, known.home_location):
        data = data | PatronData(home_location=known.home_location)
    await change_patron(db, known, data, now=now, by_ils=by_ils)
    return known


def search_form(text: str) -> str:
    """Give a name, or a word of one, as staff's searches compare it: without case, accents or apostrophes."""
    return fold(text).replace("'", "")


def _changed(patron: Patron, values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value != getattr(patron, key)}


async def _save(db: Session, patron: Patron, values: Mapping[str, Any]) -> None:
    try:
        async with db.begin_nested():
            patron.sqlmodel_update(cast(dict[str, Any], values))
            patron.search_name = patron.name and search_form(patron.name)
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
