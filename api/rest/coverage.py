from fastapi import APIRouter
from pydantic import BaseModel

from api.http.dependencies import Db
from api.rest.access import After, Size, SystemAdmin
from core.integrations.coverage import records
from core.integrations.coverage.records import Failure, Tally
from core.libraries.configuration.integrations import get_integration
from core.platform.schemas import RequestModel

router = APIRouter(prefix="/coverage", tags=["Coverage"])


class Retry(RequestModel):
    everything: bool = False
    """The books that it has covered too."""


class Retried(BaseModel):
    retried: int


@router.get("")
async def list_coverage(_: SystemAdmin, db: Db) -> list[Tally]:
    """Each source's successes and failures."""
    return await records.tallies(db)


@router.get("/{name:text}/failures")
async def list_coverage_failures(
    _: SystemAdmin, name: str, db: Db, after: After = 0, size: Size = 100
) -> list[Failure]:
    """The books that a source has failed on."""
    return await records.failures_of(db, (await get_integration(db, name)).id, limit=size, after=after)


@router.post("/{name:text}/retry")
async def retry_coverage(_: SystemAdmin, name: str, db: Db, sent: Retry | None = None) -> Retried:
    """Have the worker ask a source again about the books that it has failed on."""
    integration = await get_integration(db, name)
    return Retried(retried=await records.retry(db, integration.id, everything=bool(sent and sent.everything)))
