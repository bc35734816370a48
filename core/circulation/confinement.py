"""Warning staff that a book is outside what a patron's type is confined to. Patrons themselves are refused."""

from sqlmodel import func, select

from core.circulation.account import confinement_query
from core.circulation.books import Book, book_in_library
from core.circulation.errors import NotForThisPatron
from core.circulation.reader import Reader
from core.patrons.tables import Patron, PatronType
from core.platform.errors import Unavailable
from core.platform.storage.database import Session
from core.search.finder import find_identified


class OutsideLimits(NotForThisPatron):
    title = "Outside the card's limits"


async def limits_objection(
    db: Session, view: Reader | None, patron_id: int, identifier_id: int
) -> OutsideLimits | None:
    """Give the warning for staff, if the patron's type may not have the book. Call it before locking the work.

    Only the index can tell what is in a lane. With no `view`, or while the index is down, the warning says so.
    """
    of_patron = select(PatronType).where(Patron.id == patron_id, PatronType.library_id == Patron.library_id)
    kind = (await db.exec(of_patron.where(func.lower(PatronType.name) == func.lower(Patron.patron_type)))).first()
    if kind is None or (book := await book_in_library(db, kind.library_id, identifier_id)) is None:
        return None
    limited = f"A card of the type “{kind.name}” is limited to"
    if kind.audiences and book.audience not in kind.audiences:
        return OutsideLimits(f"{limited} books for {', '.join(kind.audiences)}, and this one is for {book.audience}.")
    if kind.root_lane_id is None or (inside := await _is_in_lane(view, kind.root_lane_id, book)):
        return None
    finding = "whether this book is in it cannot be checked just now" if inside is None else "this book is not in it"
    return OutsideLimits(f"{limited} one lane, and {finding}.")


async def _is_in_lane(view: Reader | None, lane_id: int, book: Book) -> bool | None:
    if view is None:
        return None
    within = confinement_query((), lane_id, view.catalog.lanes)
    try:
        [work] = await find_identified(view.engine, [book.entry_identifier], within, view.scope)
    except Unavailable:
        return None
    return work is not None and work.id == book.work_id
