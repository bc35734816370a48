"""Finding a work by its id, a URN or an ISBN, and what a library has of it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sqlmodel import select

from core.bibliographic.identifiers import IdentifierType, InvalidIdentifier, from_urn, parse_isbn, to_urn
from core.catalog.identifiers import Name
from core.catalog.presentation import PresentationEdition, read_presentation
from core.catalog.tables import WorkIdentifier
from core.editing.schemas import HoldingSummary, WorkBrief
from core.platform.errors import Conflict, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session

ID = re.compile("[0-9]{1,18}")

_WITH_IDENTIFIER = """
    SELECT m.work_id, 1 FROM identifier i JOIN work_identifier m ON m.identifier_id = i.id
        WHERE (i.type, i.value) = (%(type)s, %(value)s)
    UNION SELECT w.id, 2 FROM identifier i JOIN work w ON w.identifier_id = i.id
        WHERE (i.type, i.value) = (%(type)s, %(value)s) AND (presentation IS NOT NULL OR merged_into_id IS NOT NULL)
    UNION SELECT m.work_id, 3 FROM identifier i JOIN equivalency q ON q.identifier_id = i.id
        JOIN edition e ON e.id = q.edition_id JOIN work_identifier m ON m.identifier_id = e.identifier_id
        WHERE (i.type, i.value) = (%(type)s, %(value)s) AND q.strength > 0
    ORDER BY 2, 1
"""
_WORK = """
    WITH RECURSIVE line AS (
        SELECT * FROM work WHERE id = %s UNION SELECT w.* FROM work w JOIN line ON w.id = line.merged_into_id
    )
    SELECT w.id, i.type, i.value, w.presentation::text, w.series_id, (
        SELECT json_object_agg(g.name, won.affinity ORDER BY won.position)
        FROM work_genre won JOIN genre g ON g.id = won.genre_id WHERE won.work_id = w.id)
    FROM line w JOIN identifier i ON i.id = w.identifier_id WHERE w.presentation IS NOT NULL
"""
_MEMBERS = """
    SELECT w.id, i.id, i.type, i.value FROM work w JOIN work_identifier m ON m.work_id = w.id
    JOIN identifier i ON i.id = m.identifier_id WHERE w.id = ANY(%s::bigint[])
    ORDER BY w.id, i.id <> w.identifier_id, i.id
"""
_HELD = """
    SELECT DISTINCT c.name, i.type, i.value, p.access, p.licenses_owned, p.licenses_available,
        (SELECT count(*) FROM item t JOIN holding own ON own.id = t.holding_id
         WHERE t.identifier_id = i.id AND own.collection_id = c.id)
    FROM work_identifier m JOIN identifier i ON i.id = m.identifier_id JOIN edition e ON e.identifier_id = i.id
    JOIN holding h ON h.edition_id = e.id AND NOT h.withdrawn JOIN collection c ON c.id = h.collection_id
    JOIN library_reach r ON r.collection_id = c.id
    LEFT JOIN license_pool p ON p.identifier_id = i.id AND p.collection_id = c.id
    WHERE m.work_id = %s AND r.library_id = %s ORDER BY 1, 2, 3
"""


class UnknownWork(NotFound):
    code = "unknown-work"
    title = "Work not found"

    def __init__(self, name: str | int) -> None:
        super().__init__(
            f"No work has the id, URN or ISBN “{str(name)[:200]}”.", advice="`stacklane search` finds works."
        )


@dataclass(frozen=True, slots=True)
class FoundWork:
    id: int
    urn: str
    edition: PresentationEdition
    series_id: int | None
    members: dict[int, Name]
    """The identifiers that are described as this book, its first one first."""
    shares: dict[str, float]
    """Its genres, each with its share of the vote."""

    @property
    def anchor(self) -> int:
        """The identifier under which staff's corrections of the whole work are stored."""
        return next(iter(self.members))

    @property
    def title(self) -> str:
        return self.edition.title

    @property
    def brief(self) -> WorkBrief:
        return WorkBrief.model_validate(self)

    def __str__(self) -> str:
        return f"“{self.title}” (work {self.id})"


def identifier_named(text: str) -> Name | None:
    try:
        return from_urn(text)
    except InvalidIdentifier:
        isbn = parse_isbn(text)
        return (IdentifierType.ISBN.value, isbn) if isbn else None


async def get_work(db: Session, name: str | int) -> FoundWork:
    """Find a work by id, URN or ISBN. The id of a merged work gives the work that it was merged into."""
    text = str(name).strip()
    if identifier := identifier_named(text):
        work_id = await _work_with_identifier(db, identifier)
    else:
        work_id = int(text) if ID.fullmatch(text) else None
    found = await sql.fetch_one(db, tuple[int, str, str, str, int | None, dict[str, float] | None], _WORK, [work_id])
    if not found:
        raise UnknownWork(name)
    work_id, kind, value, presentation, series_id, shares = found
    members = next(iter(await members_of(db, [work_id])), {})
    edition = read_presentation(presentation)
    return FoundWork(work_id, to_urn(kind, value), edition, series_id, members, shares or {})


async def work_of(db: Session, identifier_id: int) -> FoundWork:
    work_id = await db.scalar(select(WorkIdentifier.work_id).filter_by(identifier_id=identifier_id))
    return await get_work(db, work_id or 0)


async def _work_with_identifier(db: Session, identifier: Name) -> int | None:
    found = await sql.fetch_all(db, tuple[int, int], _WITH_IDENTIFIER, {"type": identifier[0], "value": identifier[1]})
    best = [work_id for work_id, rank in found if rank == found[0][1]]
    if len(best) > 1:
        raise Conflict(f"{identifier[1]} is on the works {', '.join(map(str, best))}. Name one by its id.")
    return best[0] if best else None


async def members_of(db: Session, work_ids: Sequence[int]) -> list[dict[int, Name]]:
    """Return the identifiers of each work that still exists, its first one first."""
    works: defaultdict[int, dict[int, Name]] = defaultdict(dict)
    rows = await sql.fetch_all(db, tuple[int, int, str, str], _MEMBERS, [sql.ids(work_ids)])
    for work_id, number, kind, value in rows:
        works[work_id][number] = kind, value
    return list(works.values())


async def holdings_of(db: Session, work_id: int, library_id: int) -> list[HoldingSummary]:
    return await sql.fetch_all(db, HoldingSummary, _HELD, [work_id, library_id])
