"""Finding and adding patrons, for staff. A change can fill a hold, so see `core.circulation.patron_changes`."""

from sqlmodel import col, or_, select

from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.patrons import PatronNotFound, create_patron, find_patron
from core.patrons.schemas import PatronCreate
from core.patrons.tables import Patron
from core.platform.paging import Paging
from core.platform.storage.database import Session
from core.platform.text import clean


@requires(Permission.LIBRARIAN)
async def get_patron(db: Session, by: Actor, which: int | str) -> Patron:
    """Find one of the library's patrons.

    `which` is an id, or else a card number or user name.
    """
    patron = await (find_patron(db, by.library.id, which) if isinstance(which, str) else db.get(Patron, which))
    if patron is None or patron.library_id != by.library.id:
        raise PatronNotFound
    return patron


@requires(Permission.LIBRARIAN)
async def list_patrons(db: Session, by: Actor, paging: Paging, text: str = "") -> list[Patron]:
    """List the patrons whose card, user name, name or e-mail address holds the text."""
    statement = select(Patron).where(Patron.library_id == by.library.id)
    if wanted := clean(text):
        columns = (Patron.authorization_identifier, Patron.username, Patron.name, Patron.email)
        statement = statement.where(or_(*(col(each).icontains(wanted, autoescape=True) for each in columns)))
    return list(await db.exec(paging.by_id(statement, Patron.id)))


@requires(Permission.LIBRARIAN)
async def add_patron(db: Session, by: Actor, sent: PatronCreate) -> Patron:
    """Add a patron."""
    pin = sent.pin.get_secret_value() if sent.pin else None
    return await create_patron(db, by.library.id, sent.data, pin=pin, now=by.now)
