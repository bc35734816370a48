"""Cards and user names: finding a patron by one, keeping them apart, and remembering the cards that were replaced."""

from datetime import datetime

from sqlmodel import delete, select

from core.holdings.branches.codes import CARDS, Code, Kind, claim, closest, look_up
from core.patrons.tables import Patron, ReplacedCard
from core.platform.errors import Conflict, NotFound
from core.platform.security.errors import WrongCredentials
from core.platform.storage.database import Session

_TAKEN_AS = {
    Kind.COPY: "the barcode of a copy.",
    Kind.BORROWED_BOOK: "the barcode of an inter-library book.",
    Kind.CARD: "another patron's card.",
    Kind.USER_NAME: "another patron's user name.",
    Kind.REPLACED_CARD: "a patron's old card, which was replaced. To give it out again, forget their replaced cards.",
}


class PatronNotFound(NotFound):
    title = "Patron not found"
    message = "This library has no patron with that card."


class CardReplaced(PatronNotFound):
    title = "The card was replaced"
    message = "That card was replaced by a new one, and no longer works. Searching the patrons for it finds its owner."


class CardInUse(Conflict):
    message = "Another patron of this library has that card number, user name or permanent id."


class UserNameInUse(CardInUse):
    pass


async def find_login(db: Session, library_id: int, login: str, *, scanned: bool = False) -> Code | None:
    """Find the card, replaced card or user name that was meant. One that was `scanned` need only be similar."""
    found = closest(await look_up(db, library_id, login), CARDS)
    return found if found and (scanned or found.is_same) else None


async def patron_with(db: Session, library_id: int, login: str, *, scanned: bool = False) -> Patron:
    """Find a patron by card number or user name, or raise `PatronNotFound`. It tells staff of a replaced card."""
    found = await find_login(db, library_id, login, scanned=scanned)
    if found and found.kind is Kind.REPLACED_CARD:
        raise CardReplaced
    if found and (patron := await db.get(Patron, found.owner_id)):
        return patron
    raise PatronNotFound


async def find_patron(db: Session, library_id: int, login: str, *, scanned: bool = False) -> Patron | None:
    """Find a patron by card number or user name."""
    try:
        return await patron_with(db, library_id, login, scanned=scanned)
    except PatronNotFound:
        return None


async def claim_logins(db: Session, patron: Patron, card: str | None, username: str | None) -> None:
    """Raise `CardInUse` if a book or another patron has the card or the user name. No message quotes either."""
    for text, label, error in ((card, "card number", CardInUse), (username, "user name", UserNameInUse)):
        for other in await claim(db, patron.library_id, text) if text else ():
            if not _is_theirs(other, patron):
                raise error(f"That {label} is {_TAKEN_AS[other.kind]}")


async def replace_card(db: Session, patron: Patron, card: str, *, now: datetime, by_ils: bool) -> None:
    """Remember the patron's card as they get this one, unless it is the same number spelled another way."""
    own = [each for each in await look_up(db, patron.library_id, card) if _is_theirs(each, patron)]
    for found_again in (each for each in own if each.kind is Kind.REPLACED_CARD):
        await db.exec(delete(ReplacedCard).filter_by(patron_id=patron.id, card=found_again.text))
    if not any(each.kind is Kind.CARD for each in own):
        db.add(ReplacedCard(patron_id=patron.id, card=patron.authorization_identifier, replaced_at=now, by_ils=by_ils))


async def was_replaced(db: Session, patron: Patron, card: str | None) -> bool:
    """Tell whether this is a card that the patron used to have."""
    found = await look_up(db, patron.library_id, card) if card else []
    return any(each.kind is Kind.REPLACED_CARD and _is_theirs(each, patron) for each in found)


async def accept_from_ils(db: Session, library_id: int, card: str) -> None:
    """Let an ILS vouch for a card that it replaced itself. One that was replaced here does not sign in."""
    found = await find_login(db, library_id, card)
    if found and found.kind is Kind.REPLACED_CARD:
        for old in await db.exec(select(ReplacedCard).filter_by(patron_id=found.owner_id, card=found.text)):
            if not old.by_ils:
                raise WrongCredentials("That card was replaced by a new one, and no longer works.")
            await db.delete(old)


def _is_theirs(code: Code, patron: Patron) -> bool:
    return code.kind in CARDS and code.owner_id == patron.id
