"""Recording, listing and clearing the outcome of asking a source about each book."""

from datetime import datetime, timedelta

from sqlalchemy.orm import aliased
from sqlmodel import col, delete, func, select, union_all

from core.bibliographic.identifiers import to_urn
from core.catalog.tables import Identifier
from core.integrations.coverage.providers import CoverageProvider, Question
from core.integrations.coverage.schemas import CoverageCounts, CoverageFailure, CoverageRetried, CoverageRetry
from core.integrations.coverage.tables import CoverageRecord, CoverageStatus, WorkCoverageRecord
from core.libraries.configuration.integrations import get_integration
from core.libraries.configuration.tables import ExternalIntegration
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.paging import Paging
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import storable

FIRST_PAUSE = timedelta(minutes=10)
LONGEST_PAUSE = timedelta(days=7)

_Outcome = aliased(CoverageRecord, union_all(select(CoverageRecord), select(WorkCoverageRecord)).subquery())
"""A row of either table. A provider writes to only one of them."""
_WRITE = """
    INSERT INTO {} (integration_id, identifier_id, status, failures, message, tried_at, retry_at)
    SELECT id, %s, %s, %s, %s, %s, %s FROM external_integration WHERE id = %s
    ON CONFLICT (integration_id, identifier_id) DO UPDATE SET (status, failures, message, tried_at, retry_at) =
        (excluded.status, excluded.failures, excluded.message, excluded.tried_at, excluded.retry_at)
"""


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
    """Save one outcome, unless the integration was removed while it was being asked."""
    failures = 0 if status is CoverageStatus.SUCCESS else question.failures + 1
    retry_at = now + back_off(failures) if status is CoverageStatus.TRANSIENT_FAILURE else None
    outcome = [status.value, failures, message and storable(message[:1000]), now, retry_at]
    await sql.execute(db, _WRITE.format(provider.table), [question.identifier_id, *outcome, provider.integration_id])


@requires(Permission.SYSTEM_ADMIN)
async def count_coverage(db: Session, by: Actor) -> list[CoverageCounts]:
    """Count each source's successes and failures."""
    successes, transient, persistent = (func.count().filter(col(_Outcome.status) == each) for each in CoverageStatus)
    statement = select(ExternalIntegration.name, successes, transient, persistent).join(_Outcome)
    rows = await db.exec(statement.group_by(col(ExternalIntegration.id)).order_by(col(ExternalIntegration.id)))
    return [
        CoverageCounts(integration=name, successes=a, transient_failures=b, persistent_failures=c)
        for name, a, b, c in rows
    ]


@requires(Permission.SYSTEM_ADMIN)
async def list_failures(
    db: Session, by: Actor, name: str, paging: Paging, *, latest_first: bool = False
) -> list[CoverageFailure]:
    """List the books that a source has failed on."""
    integration = await get_integration(db, name)
    failed = _Outcome.integration_id == integration.id, _Outcome.status != CoverageStatus.SUCCESS
    statement = select(Identifier, _Outcome).join(_Outcome).where(*failed)
    if latest_first:
        statement = statement.order_by(col(_Outcome.tried_at).desc())
    return [
        CoverageFailure(id=identifier.id, urn=to_urn(identifier.type, identifier.value), **outcome.model_dump())
        for identifier, outcome in await db.exec(paging.by_id(statement, Identifier.id))
    ]


@requires(Permission.SYSTEM_ADMIN)
async def retry_coverage(db: Session, by: Actor, name: str, sent: CoverageRetry) -> CoverageRetried:
    """Forget a source's failures, or its successes too, so that it is asked about those books again."""
    integration, retried = await get_integration(db, name), 0
    for table in (CoverageRecord, WorkCoverageRecord):
        statement = delete(table).where(col(table.integration_id) == integration.id)
        if not sent.everything:
            statement = statement.where(col(table.status) != CoverageStatus.SUCCESS)
        retried += (await db.exec(statement)).rowcount
    return CoverageRetried(retried=retried)
