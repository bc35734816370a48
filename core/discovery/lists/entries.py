"""The books on a list, in order."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlmodel import col, select

from core.bibliographic.identifiers import to_urn
from core.catalog.identifiers import Name, ensure_identifiers, find_identifiers
from core.editing.bulk import members_of
from core.editing.finding import get_work, identifier_named
from core.libraries.lists.tables import CustomList, CustomListEntry
from core.platform.errors import LimitExceeded, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean

MOST_ENTRIES = 20_000
_LONGEST_NOTE = 2000

# A number leads to a work as one of its own, or as one that an edition of it is sure of.
_WORK_OF = """
    coalesce(
        (SELECT work_id FROM work_identifier WHERE identifier_id = {0}),
        (SELECT min(m.work_id) FROM equivalency q JOIN edition e ON e.id = q.edition_id
         JOIN work_identifier m ON m.identifier_id = e.identifier_id WHERE q.identifier_id = {0} AND q.strength > 0.5))
"""


@dataclass(frozen=True, slots=True)
class Pick:
    """What is None stays as it was, for a book that is on the list already."""

    identifier: Name
    note: str | None = None
    featured: bool | None = None


@dataclass(frozen=True, slots=True)
class Listed:
    urn: str
    work_id: int | None
    """None while the catalog has no such book."""
    title: str | None
    note: str | None
    featured: bool
    added_at: datetime


async def identifier_for(db: Session, book: str) -> Name:
    """Of a book that is named by its work's id, or by a URN or ISBN that the catalog need not know yet."""
    if identifier := identifier_named(book):
        return identifier
    work = await get_work(db, book)
    return work.members[work.anchor]


async def entries_of(
    db: Session, custom_list: CustomList, *, offset: int = 0, limit: int | None = None
) -> list[Listed]:
    statement = f"""
        SELECT i.type, i.value, w.id, w.presentation->>'title', c.note, c.featured, c.added_at
        FROM custom_list_entry c JOIN identifier i ON i.id = c.identifier_id
        LEFT JOIN work w ON w.id = {_WORK_OF.format("c.identifier_id")}
        WHERE c.custom_list_id = %s ORDER BY c.position OFFSET %s LIMIT %s
    """
    return [
        Listed(to_urn(*row[:2]), *row[2:]) for row in await sql.rows(db, statement, [custom_list.id, offset, limit])
    ]


async def put_on_list(
    db: Session, custom_list: CustomList, picks: Sequence[Pick], *, now: datetime, position: int | None = None
) -> int:
    """New books go last, or all of them from `position` on, counted from 1. Returns how many are new.

    The caller has begun cataloguing, since a number that is not yet known is added.
    """
    numbers = await ensure_identifiers(db, (pick.identifier for pick in picks))
    entries = await _entries(db, custom_list)
    book = await _books(db, [*numbers.values(), *(entry.identifier_id for entry in entries)])
    on_list = {book[entry.identifier_id]: entry for entry in reversed(entries)}
    before = len(entries)
    picked: dict[int, CustomListEntry] = {}
    for pick in picks:
        number = numbers[pick.identifier]
        entry = on_list.get(book[number])
        if entry is None:
            entry = CustomListEntry(custom_list_id=custom_list.id, identifier_id=number, position=0, added_at=now)
            on_list[book[number]] = entry
            entries.append(entry)
        _annotate(entry, pick)
        picked[entry.identifier_id] = entry
    if len(entries) > MOST_ENTRIES:
        raise LimitExceeded(f"A list holds at most {MOST_ENTRIES:,} entries. For more, give it a query.")
    if position is not None:
        entries = [entry for entry in entries if entry.identifier_id not in picked]
        entries[position - 1 : position - 1] = picked.values()
    for place, entry in enumerate(entries, 1):
        entry.position = place
    db.add_all(entries)
    return len(entries) - before


async def put_works_on_list(db: Session, custom_list: CustomList, work_ids: Sequence[int], *, now: datetime) -> int:
    """At its end, each by its first identifier."""
    # One too many is enough to be refused.
    works = await members_of(db, work_ids[: MOST_ENTRIES + 1])
    return await put_on_list(db, custom_list, [Pick(next(iter(members.values()))) for members in works], now=now)


async def take_off_list(db: Session, custom_list: CustomList, identifiers: Sequence[Name]) -> int:
    """A book comes off by any of its numbers. Returns how many entries went."""
    numbers = await find_identifiers(db, identifiers)
    entries = await _entries(db, custom_list)
    book = await _books(db, [*numbers.values(), *(entry.identifier_id for entry in entries)])
    listed = {book[entry.identifier_id] for entry in entries}
    for identifier in identifiers:
        if identifier not in numbers or book[numbers[identifier]] not in listed:
            raise NotFound(f"{' '.join(identifier)} is not on “{custom_list.name}”.")
    unwanted = {book[number] for number in numbers.values()}
    going = [entry for entry in entries if book[entry.identifier_id] in unwanted]
    for entry in going:
        await db.delete(entry)
    return len(going)


async def empty_list(db: Session, custom_list: CustomList) -> None:
    await sql.delete(db, "custom_list_entry", "custom_list_id", [custom_list.id])


def _annotate(entry: CustomListEntry, pick: Pick) -> None:
    if pick.note is not None:
        if len(pick.note) > _LONGEST_NOTE:
            raise LimitExceeded(f"A note has at most {_LONGEST_NOTE:,} characters.")
        entry.note = clean(pick.note)
    if pick.featured is not None:
        entry.featured = pick.featured


async def _entries(db: Session, custom_list: CustomList) -> list[CustomListEntry]:
    statement = select(CustomListEntry).where(CustomListEntry.custom_list_id == custom_list.id)
    return list(await db.exec(statement.order_by(col(CustomListEntry.position))))


async def _books(db: Session, identifier_ids: list[int]) -> dict[int, int]:
    """For each identifier, a number that is equal for those of one book."""
    statement = f"SELECT n.id, coalesce({_WORK_OF.format('n.id')}, -n.id) FROM unnest(%s::bigint[]) AS n(id)"
    return await sql.mapping(db, statement, [sql.ids(identifier_ids)])
