from typing import Annotated

from api.http.dependencies import Db
from api.http.paging import ByAfter
from api.rest.access import may
from api.rest.routing import JsonRouter
from core.integrations.coverage import records
from core.integrations.coverage.schemas import CoverageRetried, CoverageRetry
from core.libraries.staff.actor import Actor

router = JsonRouter(tags=["Coverage"])

router.expose("GET /coverage", records.count_coverage)
router.expose("GET /coverage/{name:text}/failures", records.list_failures, paging=ByAfter)


@router.post("/coverage/{name:text}/retry")
async def retry_coverage(
    by: Annotated[Actor, may(records.retry_coverage)], name: str, db: Db, sent: CoverageRetry | None = None
) -> CoverageRetried:
    """Have the worker ask a source again about the books that it has failed on."""
    return await records.retry_coverage(db, by, name, sent or CoverageRetry())
