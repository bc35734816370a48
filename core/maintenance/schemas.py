from pydantic import Field

from core.catalog.tables import STAFF_TRUST
from core.platform.schemas import RequestModel, ResponseModel


class DatabaseStatus(ResponseModel):
    url: str
    works: int
    problem: str | None = None


class RebuildStatus(ResponseModel):
    index: str
    remaining: int


class SearchStatus(ResponseModel):
    url: str
    alias: str
    index: str | None
    documents: int | None = None
    lag_seconds: float
    queued: int
    rejected: int
    rebuild: RebuildStatus | None
    problem: str | None = None


class RedisStatus(ResponseModel):
    url: str
    worker: bool = False
    problem: str | None = None


class FilesStatus(ResponseModel):
    url: str | None
    """Null for the data folder."""
    problem: str | None = None


class Status(ResponseModel):
    """The state of each service. A `problem` is null when all is well."""

    version: str
    data: str
    database: DatabaseStatus
    search: SearchStatus
    redis: RedisStatus
    files: FilesStatus


class SourceSummary(ResponseModel):
    name: str
    trust: int
    records: int


class SourceTrust(RequestModel):
    trust: int = Field(ge=0, le=STAFF_TRUST - 1)
    """From 0 to 99. Where sources disagree, patrons see what the most trusted one says."""
