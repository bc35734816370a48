"""What a patron has borrowed before. An ended loan names them only if they chose to keep a history."""

from dataclasses import dataclass
from datetime import datetime

from core.platform.storage import sql
from core.platform.storage.database import Session

_ENDED = """
    SELECT w.id, coalesce(w.presentation->>'title', i.value), l.form, l.medium, l.started_at, l.ended_at
    FROM loan l JOIN identifier i ON i.id = l.entry_identifier_id
    LEFT JOIN work_identifier m ON m.identifier_id = l.identifier_id
    LEFT JOIN work w ON w.id = m.work_id AND w.presentation IS NOT NULL
    WHERE l.patron_id = %s AND l.ended_at IS NOT NULL ORDER BY l.ended_at DESC, l.id DESC LIMIT %s OFFSET %s
"""


@dataclass(frozen=True, slots=True)
class PastLoan:
    work_id: int | None
    """None once the book has left the catalog. Its title is then its identifier."""
    title: str
    form: str
    medium: str
    started_at: datetime
    ended_at: datetime


async def past_loans(db: Session, patron_id: int, size: int, skip: int) -> list[PastLoan]:
    """The latest to end comes first."""
    return [PastLoan(*row) for row in await sql.rows(db, _ENDED, [patron_id, size, skip])]
