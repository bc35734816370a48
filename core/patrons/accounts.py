"""Finding and adding patrons, for staff. A change can fill a hold, so see `core.circulation.patron_changes`."""

from sqlmodel import and_, col, delete, func, or_, select

from core.holdings.branches.codes import CARDS, look_up
from core.holdings.branches.locations import get_location, list_locations
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.cards import PatronNotFound, patron_with
from core.patrons.patrons import create_patron, search_form
from core.patrons.schemas import PatronCreate, ReplacedCardPublic
from core.patrons.tables import Patron, ReplacedCard
from core.platform.errors import InvalidInput, NotFound
from core.platform.paging import Paging
from core.platform.storage.database import Session
from core.platform.text import clean


class UnknownHome(InvalidInput):
    pass


@requires(Permission.LIBRARIAN)
async def get_patron(db: Session, by: Actor, which: int | str) -> Patron:
    """Find one of the library's patrons.

    `which` is an id, or else a card number or user name.
    """
    patron = await (patron_with(db, by.library.id, which) if isinstance(which, str) else db.get(Patron, which))
    if patron is None or patron.library_id != by.library.id:
        raise PatronNotFound
    return patron


@requires(Permission.LIBRARIAN)
async def patron_by_scan(db: Session, by: Actor, card: str) -> Patron:
    """Find a patron by their card as a scanner sends it. What changes or erases a patron uses `get_patron`."""
    return await patron_with(db, by.library.id, card, scanned=True)


@requires(Permission.LIBRARIAN)
async def list_patrons(db: Session, by: Actor, paging: Paging, text: str = "") -> list[Patron]:
    """List the patrons whose card, user name, name or e-mail address holds each word of the text.

    Accents and the order of the words do not matter, and a card that has been replaced finds its patron too.
    """
    statement = select(Patron).where(Patron.library_id == by.library.id)
    if wanted := clean(text):
        columns = (func.replace(Patron.authorization_identifier, " ", ""), col(Patron.username), col(Patron.email))
        words = [
            or_(
                col(Patron.search_name).contains(search_form(word), autoescape=True),
                *(each.icontains(word, autoescape=True) for each in columns),
            )
            for word in wanted.replace(",", " ").split() or [wanted]
        ]
        scanned = [each.owner_id for each in await look_up(db, by.library.id, wanted) if each.kind in CARDS]
        statement = statement.where(or_(and_(*words), col(Patron.id).in_(scanned)))
    return list(await db.exec(paging.by_id(statement, Patron.id)))


@requires(Permission.LIBRARIAN)
async def add_patron(db: Session, by: Actor, sent: PatronCreate) -> Patron:
    """Add a patron."""
    await require_known_home(db, by.library.id, sent.home_location)
    pin = sent.pin.get_secret_value() if sent.pin else None
    return await create_patron(db, by.library.id, sent.data, pin=pin, now=by.now)


async def require_known_home(db: Session, library_id: int, home: str | None) -> None:
    """Refuse a home branch that the library does not have. While it has no branches, any name is kept for later."""
    if (name := clean(home)) and await list_locations(db, library_id):
        try:
            await get_location(db, library_id, name)
        except NotFound as error:
            raise UnknownHome(str(error)) from None


@requires(Permission.LIBRARIAN)
async def list_replaced_cards(db: Session, by: Actor, which: int | str) -> list[ReplacedCardPublic]:
    """List the cards that a patron used to have, which no longer work."""
    theirs = select(ReplacedCard).filter_by(patron_id=(await get_patron(db, by, which)).id)
    return list(map(ReplacedCardPublic.model_validate, await db.exec(theirs.order_by(col(ReplacedCard.id)))))


@requires(Permission.LIBRARIAN)
async def forget_replaced_cards(db: Session, by: Actor, which: int | str) -> None:
    """Forget the cards that a patron used to have, so that their numbers can be given out again."""
    await db.exec(delete(ReplacedCard).filter_by(patron_id=(await get_patron(db, by, which)).id))
