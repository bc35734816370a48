from typing import Annotated

from fastapi import APIRouter

from api.http.dependencies import Db
from api.http.paging import ByAfter
from api.rest.access import may
from core.integrations.coverage import records
from core.integrations.coverage.schemas import CoverageCounts, CoverageFailure, CoverageRetried, CoverageRetry
from core.libraries.staff.actor import Actor

router = APIRouter(prefix="/coverage", tags=["Coverage"])


@router.get("")
async def list_coverage(by: Annotated[Actor, may(records.count_coverage)], db: Db) -> list[CoverageCounts]:
    """Count each source's successes and failures."""
    return await records.count_coverage(db, by)


@router.get("/{name:text}/failures")
async def list_coverage_failures(
    by: Annotated[Actor, may(records.list_failures)], name: str, db: Db, paging: ByAfter
) -> list[CoverageFailure]:
    """List the books that a source has failed on."""
    return await records.list_failures(db, by, name, paging)


@router.post("/{name:text}/retry")
async def retry_coverage(
    by: Annotated[Actor, may(records.retry_coverage)], name: str, db: Db, sent: CoverageRetry | None = None
) -> CoverageRetried:
    """Have the worker ask a source again about the books that it has failed on."""
    return await records.retry_coverage(db, by, name, sent or CoverageRetry())
