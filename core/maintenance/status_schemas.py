"""The state of the site, as `status` gives it. A `problem` is null when all is well."""

from core.platform.schemas import ResponseModel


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
    version: str
    data: str
    database: DatabaseStatus
    search: SearchStatus
    redis: RedisStatus
    files: FilesStatus
