"""What a library may know of a copy, and do to it, when its collection is shared. This is decided nowhere else.

A copy belongs to the library of its home branch, and a loan or hold to the library of its patron. Every library that
shows a copy can lend it and check it in. Only its owner changes it, and only their own library learns of a patron.
"""

from dataclasses import replace
from typing import TypeVar

from sqlmodel import col, select
from sqlmodel.sql.expression import Select

from core.circulation.desk.schemas import CopySummary, HistoryLine
from core.circulation.printed import Copy, PrintSupply
from core.circulation.tables import Hold, Loan
from core.holdings.branches.tables import ItemEvent, Location
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.staff.tables import Role
from core.libraries.tables import Library
from core.platform.security.errors import Forbidden
from core.platform.storage import sql
from core.platform.storage.database import Session

_T = TypeVar("_T", Loan, Hold)

SHOWN = "held.collection_id IN (SELECT collection_id FROM library_reach WHERE library_id = %(library)s)"
IN_REACH = f"""(
    {SHOWN} OR %(library)s IN (home.library_id, here.library_id, there.library_id, l.library_id, h.library_id))
"""
"""`is_in_reach` as SQL, for the statement that lists copies."""
_ABOUT_A_LOAN = ("renewed", "due date changed")
_KEEPERS = """
    SELECT y.id, y.name FROM item i JOIN location home ON home.id = i.home_id JOIN library y ON y.id = coalesce(
        home.library_id,
        (SELECT library_id FROM loan WHERE item_id = i.id AND ended_at IS NULL),
        (SELECT library_id FROM hold WHERE item_id = i.id AND ended_at IS NULL),
        (SELECT min(library_id) FROM item_event WHERE item_id = i.id AND action = 'added'),
        (SELECT l.id FROM holding JOIN library_reach r USING (collection_id) JOIN library l ON l.id = r.library_id
            WHERE holding.id = i.holding_id ORDER BY l.is_default DESC, l.id LIMIT 1))
    WHERE i.id = %s
"""


class NotOurCopy(Forbidden):
    pass


def is_in_reach(supply: PrintSupply, copy: Copy, library_id: int) -> bool:
    """Say whether a library's desk knows a copy: it shows it or, since it stopped, still has to do with it."""
    if library_id in copy.libraries:
        return True
    item = copy.item
    places = (supply.branches[each].library_id for each in (item.home_id, item.at_id, item.bound_for_id) if each)
    return library_id in places or bool(
        ours(supply.loan_of(item), library_id) or ours(supply.hold_on(item), library_id)
    )


def ours(loan_or_hold: _T | None, library_id: int) -> _T | None:
    """Give the loan or hold only if it is this library's."""
    return loan_or_hold if loan_or_hold and loan_or_hold.library_id == library_id else None


@requires(Permission.LIBRARIAN)
async def why_not_ours(db: Session, by: Actor, item_id: int) -> str | None:
    """Say why the actor may not change or remove a copy, or give None if they may.

    At a branch that all libraries use, a copy is in the care of the library whose patron has it, or else the one that
    added it, or else the first that shows it.
    """
    keeper = await sql.fetch_one(db, tuple[int, str], _KEEPERS, [item_id])
    if keeper is None or by.staff.may(Role.LIBRARIAN, keeper[0]):
        return None
    return (
        f"This copy is in the care of {keeper[1]}. You can lend it and check it in, but only its staff can change it."
    )


@requires(Permission.LIBRARIAN)
async def require_ours(db: Session, by: Actor, item_id: int) -> None:
    """Raise `NotOurCopy` unless the actor may change or remove the copy."""
    if reason := await why_not_ours(db, by, item_id):
        raise NotOurCopy(reason)


@requires(Permission.LIBRARIAN)
async def require_may_move(db: Session, by: Actor, copy: Copy, to: Location) -> None:
    """Refuse to make a copy that several libraries have in common the actor's library's alone."""
    is_common = await db.scalar(select(Location.library_id).filter_by(id=copy.item.home_id)) is None
    if is_common and to.library_id and not all(by.staff.may(Role.LIBRARIAN, each) for each in copy.libraries):
        raise NotOurCopy("Other libraries have this copy in common with yours, so only staff of them all can move it.")


def as_seen_from_here(copy: CopySummary) -> CopySummary:
    """Take out what leads to another library's loan, hold or patron. When the copy is due back is no secret."""
    return replace(copy, loan_id=None, hold_id=None, card_ending=None) if copy.for_other_library else copy


def history_of(item_id: int, library_id: int) -> Select[ItemEvent, str, str]:
    """Select a copy's history with each line's branch and library, less what only concerns another library's loan."""
    events = select(ItemEvent, Location.name, Library.name).select_from(ItemEvent).outerjoin(Location)
    events = events.outerjoin(Library, col(Library.id) == ItemEvent.library_id).where(ItemEvent.item_id == item_id)
    return events.where((col(ItemEvent.library_id) == library_id) | col(ItemEvent.action).not_in(_ABOUT_A_LOAN))


def history_line(event: ItemEvent, branch: str | None, library: str | None, library_id: int) -> HistoryLine:
    """Word a line of history. Another library's has its name for its staff's, and nothing of what they overrode."""
    if event.library_id == library_id:
        return HistoryLine(event.at, event.action, branch, event.staff, event.overrode)
    return HistoryLine(event.at, event.action, branch, library, [])
