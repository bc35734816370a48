from datetime import datetime

from core.integrations.coverage.tables import CoverageStatus
from core.platform.schemas import RequestModel, ResponseModel


class CoverageCounts(ResponseModel):
    integration: str
    successes: int
    transient_failures: int
    persistent_failures: int


class CoverageFailure(ResponseModel):
    id: int
    """The identifier's id."""
    urn: str
    status: CoverageStatus
    failures: int
    message: str
    tried_at: datetime
    retry_at: datetime | None


class CoverageRetry(RequestModel):
    everything: bool = False
    """Also ask about the books that it has covered."""


class CoverageRetried(ResponseModel):
    retried: int
