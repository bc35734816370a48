"""Keeping, showing and clearing the outcomes."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from core.bibliographic.identifiers import to_urn
from core.integrations.coverage.providers import CoverageProvider, Question
from core.integrations.coverage.tables import CoverageStatus
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import storable

FIRST_PAUSE = timedelta(minutes=10)
LONGEST_PAUSE = timedelta(days=7)

_TABLES = ("coverage_record", "work_coverage_record")
_BOTH = "(SELECT * FROM coverage_record UNION ALL SELECT * FROM work_coverage_record)"
_WRITE = """
    INSERT INTO {} (integration_id, identifier_id, status, failures, message, tried_at, retry_at)
    SELECT id, %s, %s, %s, %s, %s, %s FROM external_integration WHERE id = %s
    ON CONFLICT (integration_id, identifier_id) DO UPDATE SET (status, failures, message, tried_at, retry_at) =
        (excluded.status, excluded.failures, excluded.message, excluded.tried_at, excluded.retry_at)
"""


@dataclass(frozen=True, slots=True)
class Tally:
    integration: str
    successes: int
    transient_failures: int
    persistent_failures: int


@dataclass(frozen=True, slots=True)
class Failure:
    id: int
    """Of the identifier."""
    urn: str
    status: CoverageStatus
    failures: int
    message: str
    tried_at: datetime
    retry_at: datetime | None


def back_off(failures: int) -> timedelta:
    return min(FIRST_PAUSE * (1 << min(failures - 1, 20)), LONGEST_PAUSE)


async def record(
    db: Session,
    provider: CoverageProvider,
    question: Question,
    status: CoverageStatus,
    message: str | None,
    *,
    now: datetime,
) -> None:
    failures = 0 if status is CoverageStatus.SUCCESS else question.failures + 1
    retry_at = now + back_off(failures) if status is CoverageStatus.TRANSIENT_FAILURE else None
    outcome = [status.value, failures, message and storable(message[:1000]), now, retry_at]
    await sql.execute(db, _WRITE.format(provider.table), [question.identifier_id, *outcome, provider.integration_id])


async def tallies(db: Session) -> list[Tally]:
    counts = ", ".join(f"count(*) FILTER (WHERE status = '{status}')" for status in CoverageStatus)
    statement = f"""
        SELECT i.name, {counts} FROM {_BOTH} c JOIN external_integration i ON i.id = c.integration_id
        GROUP BY i.id ORDER BY i.id
    """
    return [Tally(*row) for row in await sql.rows(db, statement)]


async def failures_of(db: Session, integration_id: int, *, limit: int, after: int | None = None) -> list[Failure]:
    """The latest first; or, given `after`, a page in the order of the ids, which another try does not change."""
    statement = f"""
        SELECT i.id, i.type, i.value, status, failures, message, tried_at, retry_at
        FROM {_BOTH} c JOIN identifier i ON i.id = c.identifier_id
        WHERE integration_id = %s AND status <> 'success' AND i.id > %s
        ORDER BY {"tried_at DESC," if after is None else ""} i.id LIMIT %s
    """
    rows = await sql.rows(db, statement, [integration_id, after or 0, limit])
    return [Failure(row[0], to_urn(*row[1:3]), CoverageStatus(row[3]), *row[4:]) for row in rows]


async def retry(db: Session, integration_id: int, *, everything: bool = False) -> int:
    """Forget the failures, or the successes too, so that those books are asked about again. Returns how many."""
    statement = "DELETE FROM {} WHERE integration_id = %s AND (%s OR status <> 'success')"
    return sum([(await sql.execute(db, statement.format(t), [integration_id, everything])).rowcount for t in _TABLES])
