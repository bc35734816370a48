"""What a library shows beyond, or short of, the collections shared with it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from sqlmodel import col, select

from core.catalog.tables import WORK_TITLE, Identifier, Work, WorkIdentifier
from core.catalog.works import Move
from core.holdings.licensing.tables import Suppression
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Collection, Library
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session

OF_WORKS = "SELECT identifier_id FROM work_identifier WHERE work_id = ANY(%(works)s::bigint[])"
_HIDE = f"""
    INSERT INTO suppression (library_id, identifier_id) SELECT %(library)s, identifier_id FROM ({OF_WORKS}) records
    ON CONFLICT DO NOTHING
"""
_HIDES = (
    "It joins a book that {} suppresses to one that its patrons could see, so both are now hidden there. "
    "Split work {}, or stop suppressing it."
)
_SHOWS = "It splits a book that {} suppresses, and its patrons can now see the part that was not suppressed itself."
_SHOW = f"DELETE FROM suppression WHERE library_id = %(library)s AND identifier_id IN ({OF_WORKS})"


async def reach_of_libraries(db: Session) -> defaultdict[int, list[int]]:
    """Give, for each library, the ids of its collections and of their ancestors."""
    statement = "SELECT library_id, array_agg(collection_id ORDER BY collection_id) FROM library_reach GROUP BY 1"
    return defaultdict(list, await sql.fetch_all(db, tuple[int, list[int]], statement))


async def set_parent(db: Session, child: Collection, parent: Collection | None) -> None:
    await sql.lock(db, sql.Lock.LIBRARIES)
    parents = dict((await db.exec(select(Collection.id, Collection.parent_id))).all())
    above = parent.id if parent else None
    while above:
        if above == child.id:
            raise Conflict(f"“{child.name}” cannot be put under itself, or under one of its own children.")
        above = parents[above]
    child.parent_id = parent.id if parent else None


async def set_suppressed(db: Session, library_id: int, work_ids: Iterable[int], *, suppressed: bool) -> None:
    """Hide works in a library, or show them again."""
    await sql.execute(db, _HIDE if suppressed else _SHOW, {"library": library_id, "works": sql.ids(work_ids)})


async def suppressing_libraries(db: Session, identifier_ids: Iterable[int]) -> list[tuple[int, Library]]:
    """Pair each of these identifiers that is suppressed with each library that suppresses it."""
    pairs = select(Suppression.identifier_id, Library).join(Library).order_by(col(Library.id))
    return list(await db.exec(pairs.where(col(Suppression.identifier_id).in_(list(identifier_ids)))))


async def visibility_warnings(db: Session, moves: Mapping[int, Move]) -> defaultdict[int, list[str]]:
    """Say, for each identifier of a merged or split work, which books that has hidden from patrons or shown to them."""
    hidden: defaultdict[str, list[Move]] = defaultdict(list)
    for identifier_id, library in await suppressing_libraries(db, moves) if moves else ():
        hidden[library.name].append(moves[identifier_id])
    warnings: defaultdict[int, list[str]] = defaultdict(list)
    for name, suppressed in hidden.items():
        before, after = {move.before for move in suppressed}, {move.after for move in suppressed}
        kept = [move for move in moves.values() if move.before and move.after]
        hides = {move.after for move in kept if move.before not in before and move.after in after}
        shows = {move.before for move in kept if move.before in before and move.after not in after}
        for identifier_id, move in moves.items():
            if move.after in hides:
                warnings[identifier_id].append(_HIDES.format(name, move.after))
            elif move.before in shows:
                warnings[identifier_id].append(_SHOWS.format(name))
    return warnings


async def suppressed_identifiers(db: Session) -> defaultdict[int, list[tuple[str, str]]]:
    """Give, for each library, the type and value of each identifier that it hides."""
    found: defaultdict[int, list[tuple[str, str]]] = defaultdict(list)
    hidden = select(Suppression.library_id, Identifier.type, Identifier.value).join(Identifier)
    for library_id, kind, value in await db.exec(hidden.order_by(col(Identifier.id))):
        found[library_id].append((kind, value))
    return found


@requires(Permission.LIBRARIAN)
async def suppressed_works(db: Session, by: Actor) -> list[tuple[int, str]]:
    """List the id and title of each work that the library hides."""
    hidden = select(Suppression.identifier_id).filter_by(library_id=by.library.id)
    works = select(WorkIdentifier.work_id).where(col(WorkIdentifier.identifier_id).in_(hidden))
    return list(
        await db.exec(select(Work.id, WORK_TITLE).where(col(Work.id).in_(works)).order_by(WORK_TITLE, col(Work.id)))
    )
