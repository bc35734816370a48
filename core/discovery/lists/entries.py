"""The books on a list, in order."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement
from sqlmodel import col, func, select

from core.bibliographic.identifiers import to_urn
from core.catalog.identifiers import Name, ensure_identifiers, find_identifiers
from core.catalog.works import lock_catalog
from core.discovery.lists.lists import find_list, own_list
from core.discovery.lists.schemas import MOST_ENTRIES, BookPick, Listed
from core.editing.finding import get_work, identifier_named, members_of
from core.libraries.lists.tables import CustomList, CustomListEntry
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import Conflict, LimitExceeded, NotFound
from core.platform.paging import Paging
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean
from core.search.lists import IDENTIFIERS_OF_WORKS

_LONGEST_NOTE = 2000

# An identifier leads to a work as one of its own, or as a strong equivalent of one of its editions.
_WORK_OF = """
    coalesce(
        (SELECT work_id FROM work_identifier WHERE identifier_id = {0}),
        (SELECT min(m.work_id) FROM equivalency q JOIN edition e ON e.id = q.edition_id
         JOIN work_identifier m ON m.identifier_id = e.identifier_id WHERE q.identifier_id = {0} AND q.strength > 0.5))
"""
_HIDDEN = """
    CASE WHEN w.id IS NULL THEN NULL
    WHEN EXISTS (SELECT FROM suppression JOIN work_identifier m USING (identifier_id)
        WHERE m.work_id = w.id AND library_id = %(library)s) THEN 'suppressed'
    WHEN NOT EXISTS (SELECT FROM work_identifier m JOIN edition e USING (identifier_id)
        JOIN holding h ON h.edition_id = e.id AND NOT h.withdrawn JOIN library_reach r USING (collection_id)
        WHERE m.work_id = w.id AND r.library_id = %(library)s) THEN 'not held' END
"""
_CANDIDATES = f"""
    SELECT identifier_id FROM custom_list_entry WHERE custom_list_id = %(list)s AND identifier_id IN (
        SELECT identifier_id FROM ({IDENTIFIERS_OF_WORKS}) n UNION ALL SELECT -unnest(%(ids)s::bigint[]))
"""
# Numbers the entries that stay from 1, leaving room for those that are being placed.
_OPEN_GAP = """
    UPDATE custom_list_entry e SET position = n.place FROM (
        SELECT identifier_id, rank + CASE WHEN rank >= %(start)s THEN %(size)s ELSE 0 END AS place FROM (
            SELECT identifier_id, row_number() OVER (ORDER BY position) AS rank FROM custom_list_entry
            WHERE custom_list_id = %(list)s AND identifier_id <> ALL(%(placed)s::bigint[])) ranked
    ) n WHERE e.custom_list_id = %(list)s AND e.identifier_id = n.identifier_id AND e.position <> n.place
"""


@dataclass(frozen=True, slots=True)
class Pick:
    """A book to put on a list. If it is there already, a field that is None stays as it was."""

    identifier: Name
    note: str | None = None
    featured: bool | None = None


@requires(Permission.LIBRARIAN)
async def list_entries(db: Session, by: Actor, which: str | int, paging: Paging | None = None) -> list[Listed]:
    """List the books that were picked, in order. To see what its query finds too, search for `list:"NAME"`."""
    custom_list = await find_list(db, by.library, which)
    return await _listed(db, by, f"ORDER BY c.position {paging.sql if paging else ''}", list=custom_list.id)


@requires(Permission.LIBRARIAN)
async def find_entry(db: Session, by: Actor, which: str | int, urn: str) -> tuple[Listed, int]:
    """Return the entry with this URN, and its place on the list, counted from 1."""
    list_id, name = (await find_list(db, by.library, which)).id, identifier_named(urn)
    for identifier_id in (await find_identifiers(db, [name] if name else [])).values():
        if entry := await db.get(CustomListEntry, (list_id, identifier_id), populate_existing=True):
            [listed] = await _listed(db, by, "AND c.identifier_id = %(id)s", list=list_id, id=identifier_id)
            return listed, await _count(db, list_id, col(CustomListEntry.position) <= entry.position)
    raise Conflict("That book is no longer on the list.")


@requires(Permission.LIBRARIAN)
async def works_on_list(db: Session, by: Actor, list_id: int, work_ids: list[int]) -> set[int]:
    """Return those of the works that are on the list."""
    return set(await _entries_by_book(db, await find_list(db, by.library, list_id), work_ids))


@requires(Permission.LIBRARIAN)
async def put_entries(
    db: Session, by: Actor, which: str | int, books: Sequence[BookPick], position: int | None = None
) -> int:
    """Put books on a list, or change their notes or places. Return how many are new."""
    custom_list = await _lock_entries(db, by, which)
    picks = [Pick(await _identifier_for(db, each.book), each.note, each.featured) for each in books]
    return await put_on_list(db, custom_list, picks, now=by.now, position=position)


@requires(Permission.LIBRARIAN)
async def fill_list(
    db: Session, by: Actor, which: str | int, isbns: Sequence[str], *, replace: bool
) -> tuple[int, list[str]]:
    """Put ISBNs on a list. Return how many are new, and the URNs of the list's books that the catalog lacks."""
    custom_list = await _lock_entries(db, by, which)
    picks = [Pick(("ISBN", isbn)) for isbn in isbns]
    if replace:
        picks = await _with_present_notes(db, custom_list, picks)
        await empty_list(db, custom_list)
    added = await put_on_list(db, custom_list, picks, now=by.now)
    return added, [entry.urn for entry in await list_entries(db, by, custom_list.id) if entry.work_id is None]


@requires(Permission.LIBRARIAN)
async def remove_entries(db: Session, by: Actor, which: str | int, books: Sequence[str]) -> int:
    """Take books off a list, each by its work's id or any of its identifiers. Return how many entries went."""
    custom_list = await _lock_entries(db, by, which)
    identifiers = [await _identifier_for(db, book) for book in books]
    ids = await find_identifiers(db, identifiers)
    book = await _books(db, ids.values())
    on_list = await _entries_by_book(db, custom_list, book.values())
    for identifier in identifiers:
        if identifier not in ids or book[ids[identifier]] not in on_list:
            raise NotFound(f"{' '.join(identifier)} is not on “{custom_list.name}”.")
    going = [entry for entries in on_list.values() for entry in entries]
    for entry in going:
        await db.delete(entry)
    return len(going)


async def put_on_list(
    db: Session, custom_list: CustomList, picks: Sequence[Pick], *, now: datetime, position: int | None = None
) -> int:
    """Add the new books last, or put all the picks from `position` on, counted from 1. Return how many are new.

    The caller has locked the catalog, since an identifier that is not yet known is added.
    """
    ids = await ensure_identifiers(db, (pick.identifier for pick in picks))
    book = await _books(db, ids.values())
    on_list = await _entries_by_book(db, custom_list, book.values())
    known, placed = len(on_list), dict[int, CustomListEntry]()
    for pick in picks:
        identifier_id = ids[pick.identifier]
        if is_new := not (entries := on_list[book[identifier_id]]):
            entries.append(
                CustomListEntry(custom_list_id=custom_list.id, identifier_id=identifier_id, position=0, added_at=now)
            )
        entry = next((each for each in entries if each.identifier_id == identifier_id), entries[0])
        _annotate(entry, pick)
        if is_new or position:
            placed[entry.identifier_id] = entry
    added, before = len(on_list) - known, await _count(db, custom_list.id)
    if before + added > MOST_ENTRIES:
        raise LimitExceeded(f"A list holds at most {MOST_ENTRIES:,} entries. For more, give it a query.")
    start = min(position or MOST_ENTRIES + 1, before + added - len(placed) + 1)
    gap = {"list": custom_list.id, "placed": sql.ids(placed), "start": start, "size": len(placed)}
    await sql.execute(db, _OPEN_GAP, gap)
    for place, entry in enumerate(placed.values(), start):
        entry.position = place
    db.add_all(placed.values())
    return added


async def put_works_on_list(db: Session, custom_list: CustomList, work_ids: Sequence[int], *, now: datetime) -> int:
    """Add works at the end of a list, each by its first identifier."""
    # One too many is enough to be refused.
    works = await members_of(db, work_ids[: MOST_ENTRIES + 1])
    return await put_on_list(db, custom_list, [Pick(next(iter(members.values()))) for members in works], now=now)


async def empty_list(db: Session, custom_list: CustomList) -> None:
    await sql.delete(db, "custom_list_entry", "custom_list_id", [custom_list.id])


async def _with_present_notes(db: Session, custom_list: CustomList, picks: list[Pick]) -> list[Pick]:
    """Give each pick the note that its book has on the list now, and feature it if it is featured."""
    ids = await find_identifiers(db, [pick.identifier for pick in picks])
    book = await _books(db, ids.values())
    on_list = await _entries_by_book(db, custom_list, book.values())
    kept = {name: entries[0] for name, number in ids.items() if (entries := on_list.get(book[number]))}
    for entry in (entry for entries in on_list.values() for entry in entries):
        db.expunge(entry)
    return [Pick(p.identifier, e.note, e.featured) if (e := kept.get(p.identifier)) else p for p in picks]


def _annotate(entry: CustomListEntry, pick: Pick) -> None:
    if pick.note is not None:
        if len(pick.note) > _LONGEST_NOTE:
            raise LimitExceeded(f"A note has at most {_LONGEST_NOTE:,} characters.")
        entry.note = clean(pick.note)
    if pick.featured is not None:
        entry.featured = pick.featured


async def _lock_entries(db: Session, by: Actor, which: str | int) -> CustomList:
    await lock_catalog(db)
    return await own_list(db, by.library, which)


async def _identifier_for(db: Session, book: str) -> Name:
    """Identify a book that is named by its work's id, or by a URN or ISBN that the catalog need not know yet."""
    if identifier := identifier_named(book):
        return identifier
    work = await get_work(db, book)
    return work.members[work.anchor]


async def _listed(db: Session, by: Actor, ending: str, **parameters: int) -> list[Listed]:
    statement = f"""
        SELECT i.type, i.value, w.id, w.presentation->>'title', c.note, c.featured, c.added_at, {_HIDDEN}
        FROM custom_list_entry c JOIN identifier i ON i.id = c.identifier_id
        LEFT JOIN work w ON w.id = {_WORK_OF.format("c.identifier_id")} WHERE c.custom_list_id = %(list)s {ending}
    """
    rows = await sql.fetch_all(
        db,
        tuple[str, str, int | None, str | None, str | None, bool, datetime, str | None],
        statement,
        parameters | {"library": by.library.id},
    )
    return [Listed(to_urn(*row[:2]), *row[2:]) for row in rows]


async def _count(db: Session, list_id: int, *conditions: ColumnElement[bool]) -> int:
    return (await db.exec(select(func.count()).where(CustomListEntry.custom_list_id == list_id, *conditions))).one()


async def _books(db: Session, identifier_ids: Iterable[int]) -> dict[int, int]:
    """Map each identifier to its book: the id of its work or, if it has none, its own id made negative."""
    statement = f"SELECT n.id, coalesce({_WORK_OF.format('n.id')}, -n.id) FROM unnest(%s::bigint[]) AS n(id)"
    return dict(await sql.fetch_all(db, tuple[int, int], statement, [sql.ids(identifier_ids)]))


async def _entries_by_book(
    db: Session, custom_list: CustomList, books: Iterable[int]
) -> defaultdict[int, list[CustomListEntry]]:
    """Load the entries of these books alone, in order. After a merge a book can have several."""
    wanted, found = set(books), defaultdict(list)
    asked = {"list": custom_list.id, "ids": sql.ids(wanted)}
    book = await _books(db, await sql.fetch_all(db, int, _CANDIDATES, asked))
    statement = select(CustomListEntry).where(
        CustomListEntry.custom_list_id == custom_list.id,
        col(CustomListEntry.identifier_id).in_([each for each in book if book[each] in wanted]),
    )
    in_order = statement.order_by(col(CustomListEntry.position))
    for entry in await db.exec(in_order.execution_options(populate_existing=True)):
        found[book[entry.identifier_id]].append(entry)
    return found
