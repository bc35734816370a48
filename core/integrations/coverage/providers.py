"""A provider asks an outside source about each book in turn. It says how; the books and the records are found here."""

from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar

from core.libraries.configuration.protocols import Connector, Goal
from core.platform.errors import NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.site import Site

_HELD = "SELECT e.id, e.identifier_id FROM holding h JOIN edition e ON e.id = h.edition_id WHERE NOT h.withdrawn"
_DUE_IDENTIFIERS = f"""
    WITH held AS ({_HELD})
    SELECT i.id, i.type, i.value, coalesce(c.failures, 0) FROM identifier i
    LEFT JOIN coverage_record c ON c.identifier_id = i.id AND c.integration_id = %(integration)s
    WHERE i.type = ANY(%(types)s) AND (c.status IS NULL OR c.retry_at <= %(now)s) AND i.id IN (
        SELECT identifier_id FROM held
        UNION ALL SELECT q.identifier_id FROM held JOIN equivalency q ON q.edition_id = held.id WHERE strength > 0.5)
    ORDER BY 4, i.id DESC LIMIT %(limit)s
"""
_DUE_WORKS = f"""
    SELECT i.id, i.type, i.value, coalesce(c.failures, 0) FROM (
        SELECT work_id, min(identifier_id) AS first FROM work_identifier m
        LEFT JOIN (SELECT * FROM work_coverage_record WHERE integration_id = %(integration)s) r USING (identifier_id)
        WHERE work_id IN (SELECT work_id FROM ({_HELD}) held JOIN work_identifier USING (identifier_id))
        GROUP BY work_id HAVING bool_and(r.status IS NULL OR coalesce(r.retry_at <= %(now)s, false))
    ) due JOIN identifier i ON i.id = due.first
    LEFT JOIN work_coverage_record c ON c.identifier_id = i.id AND c.integration_id = %(integration)s
    ORDER BY 4, i.id DESC LIMIT %(limit)s
"""


class NotCovered(NotFound):
    """The source has nothing on this book, and asking again will not change that."""


@dataclass(frozen=True, slots=True)
class Question:
    """What a provider is asked about. For a work, it is one of the work's identifiers."""

    identifier_id: int
    type: str
    value: str
    failures: int


class CoverageProvider(Connector):
    """Covers each identifier of the given types that a collection holds."""

    goal = Goal.METADATA
    identifier_types: ClassVar[tuple[str, ...]] = ()
    batch_size: ClassVar[int] = 20
    table: ClassVar[str] = "coverage_record"
    _due: ClassVar[str] = _DUE_IDENTIFIERS

    async def cover(self, site: Site, question: Question) -> None:
        """Ask, and apply the answer. `NotCovered` is a failure for good, and any other error a failure for now."""
        raise NotImplementedError

    async def due(self, db: Session, now: datetime) -> list[Question]:
        """Find the next batch: the newest books first, and those that have failed last."""
        wanted = {"integration": self.integration_id, "types": list(self.identifier_types), "limit": self.batch_size}
        return await sql.fetch_all(db, Question, self._due, wanted | {"now": now})


class WorkCoverageProvider(CoverageProvider):
    """Covers each work that a collection holds, once, however many editions it has."""

    table = "work_coverage_record"
    _due = _DUE_WORKS
