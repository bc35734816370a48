from datetime import datetime
from typing import Any

from core.platform.jobs.tables import JobState
from core.platform.schemas import ResponseModel


class JobSummary(ResponseModel):
    id: int
    kind: str
    parameters: dict[str, Any]
    state: JobState
    progress: float
    """From 0 to 1."""
    error: str | None
    """Why it failed, or what an unfinished job is waiting for."""
    created_at: datetime
    finished_at: datetime | None
    counts: dict[str, int]
    problems: list[dict[str, Any]]


class MonitorPublic(ResponseModel):
    name: str
    every_seconds: int
    started_at: datetime | None = None
    finished_at: datetime | None = None
    succeeded_at: datetime | None = None
    achievements: str | None = None
    """What its last run did."""
    error: str | None = None


class HarvestState(ResponseModel):
    name: str
    harvested_at: datetime | None = None
    """When the last complete harvest began."""
    error: str | None = None
    report: dict[str, Any] | None = None
