"""Filing, reading and resolving complaints. Anyone can file one, so their number is bounded."""

from dataclasses import dataclass
from datetime import datetime

from core.platform.errors import InvalidInput, LimitExceeded, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean

PREFIX = "http://librarysimplified.org/terms/problem/"
TYPES = (
    *("wrong-genre", "wrong-audience", "wrong-age-range", "wrong-title", "wrong-medium", "wrong-author"),
    *("bad-cover-image", "bad-description", "cannot-fulfill-loan", "cannot-issue-loan", "cannot-render"),
    "cannot-return",
)
MOST_FOR_A_BOOK = 50
_MOST_FOR_A_LIBRARY = 10_000
_LONGEST_SOURCE, _LONGEST_DETAIL = 200, 2_000

_OTHERS = """
    SELECT count(*), count(*) FILTER (WHERE identifier_id = %(identifier)s) FROM complaint
    WHERE library_id = %(library)s AND resolved_at IS NULL
    AND (identifier_id, type, source) <> (%(identifier)s, %(type)s, %(source)s)
"""
_FILE = """
    INSERT INTO complaint (library_id, identifier_id, type, source, detail, times, reported_at)
    VALUES (%(library)s, %(identifier)s, %(type)s, %(source)s, %(detail)s, 1, %(now)s)
    ON CONFLICT (library_id, identifier_id, type, source) WHERE resolved_at IS NULL DO UPDATE
    SET detail = coalesce(excluded.detail, complaint.detail), times = complaint.times + 1, reported_at = %(now)s
"""
_LIST = """
    SELECT c.id, w.id, w.presentation->>'title', c.type, c.source, c.detail, c.times, c.reported_at, c.resolved_at
    FROM complaint c LEFT JOIN work_identifier m USING (identifier_id) LEFT JOIN work w ON w.id = m.work_id
    WHERE c.library_id = %s AND (c.resolved_at IS NOT NULL) = %s AND c.id > %s ORDER BY c.id LIMIT %s
"""


@dataclass(frozen=True, slots=True)
class ComplaintSummary:
    id: int
    work_id: int | None
    """None once the book has left the catalog."""
    title: str | None
    type: str
    source: str
    detail: str | None
    times: int
    reported_at: datetime
    resolved_at: datetime | None


async def file_complaint(
    db: Session, library_id: int, identifier_id: int, kind: str, source: str, detail: str, *, now: datetime
) -> None:
    """A repeat of an open complaint's book, type and source is counted there."""
    if kind.removeprefix(PREFIX) not in TYPES:
        raise InvalidInput(f"A complaint's type is one of {', '.join(TYPES)}.")
    if len(source) > _LONGEST_SOURCE or len(detail) > _LONGEST_DETAIL:
        raise LimitExceeded(f"A source has at most {_LONGEST_SOURCE} characters, and a detail {_LONGEST_DETAIL:,}.")
    values = {"library": library_id, "identifier": identifier_id, "type": kind.removeprefix(PREFIX), "now": now}
    values |= {"source": clean(source) or "", "detail": clean(detail)}
    [(in_library, of_book)] = await sql.rows(db, _OTHERS, values)
    if of_book >= MOST_FOR_A_BOOK or in_library >= _MOST_FOR_A_LIBRARY:
        raise LimitExceeded("The library has as many open reports as it can take. Please tell its staff directly.")
    await sql.execute(db, _FILE, values)


async def list_complaints(
    db: Session, library_id: int, *, resolved: bool = False, after: int = 0, size: int | None = None
) -> list[ComplaintSummary]:
    return [ComplaintSummary(*row) for row in await sql.rows(db, _LIST, [library_id, resolved, after, size])]


async def resolve_complaint(db: Session, library_id: int, complaint_id: int, *, now: datetime) -> None:
    statement = "UPDATE complaint SET resolved_at = coalesce(resolved_at, %s) WHERE id = %s AND library_id = %s"
    if not (await sql.execute(db, statement, [now, complaint_id, library_id])).rowcount:
        raise NotFound(f"This library has no complaint {complaint_id}.")
