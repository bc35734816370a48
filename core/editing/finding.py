"""The work that staff mean by an id, a URN or an ISBN."""

import re
from dataclasses import dataclass

import msgspec

from core.bibliographic.identifiers import IdentifierType, InvalidIdentifier, from_urn, parse_isbn, to_urn
from core.catalog.identifiers import Name
from core.catalog.presentation import PresentationEdition
from core.platform.errors import Conflict, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session

ID = re.compile("[0-9]{1,18}")

_BEARERS = """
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
    SELECT i.id, i.type, i.value FROM work_identifier m JOIN identifier i ON i.id = m.identifier_id
    JOIN work w ON w.id = m.work_id WHERE m.work_id = %s ORDER BY i.id <> w.identifier_id, i.id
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
        """The identifier on which staff's decisions about the whole work hang."""
        return next(iter(self.members))

    def __str__(self) -> str:
        return f"“{self.edition.title}” (work {self.id})"


def identifier_named(text: str) -> Name | None:
    try:
        return from_urn(text)
    except InvalidIdentifier:
        isbn = parse_isbn(text)
        return (IdentifierType.ISBN.value, isbn) if isbn else None


async def get_work(db: Session, name: str | int) -> FoundWork:
    """The id of a work that was merged away leads to its heir."""
    text = str(name).strip()
    if identifier := identifier_named(text):
        work_id = await _bearer(db, identifier)
    else:
        work_id = int(text) if ID.fullmatch(text) else None
    found = await sql.rows(db, _WORK, [work_id]) if work_id else []
    if not found:
        raise UnknownWork(name)
    work_id, kind, value, presentation, series_id, shares = found[0]
    members = {row[0]: row[1:] for row in await sql.rows(db, _MEMBERS, [work_id])}
    edition = msgspec.json.decode(presentation, type=PresentationEdition)
    return FoundWork(work_id, to_urn(kind, value), edition, series_id, members, shares or {})


async def work_of(db: Session, identifier_id: int) -> FoundWork:
    statement = "SELECT work_id FROM work_identifier WHERE identifier_id = %s"
    return await get_work(db, await sql.value(db, statement, [identifier_id]))


async def _bearer(db: Session, identifier: Name) -> int | None:
    found = await sql.rows(db, _BEARERS, {"type": identifier[0], "value": identifier[1]})
    best: list[int] = [work_id for work_id, rank in found if rank == found[0][1]]
    if len(best) > 1:
        raise Conflict(f"{identifier[1]} is on the works {', '.join(map(str, best))}. Name one by its id.")
    return best[0] if best else None
