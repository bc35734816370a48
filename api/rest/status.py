"""The state of the site, as `/status` gives it. A `problem` is null when all is well."""

from pydantic import BaseModel


class DatabaseStatus(BaseModel):
    url: str
    works: int
    problem: str | None


class RebuildStatus(BaseModel):
    index: str
    remaining: int


class SearchStatus(BaseModel):
    url: str
    alias: str
    index: str | None
    documents: int | None
    lag_seconds: float
    queued: int
    rejected: int
    rebuild: RebuildStatus | None
    problem: str | None


class RedisStatus(BaseModel):
    url: str
    worker: bool
    problem: str | None


class FilesStatus(BaseModel):
    url: str | None
    """Null for the data folder."""
    problem: str | None


class Status(BaseModel):
    version: str
    data: str
    database: DatabaseStatus
    search: SearchStatus
    redis: RedisStatus
    files: FilesStatus
