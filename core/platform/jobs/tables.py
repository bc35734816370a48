from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlmodel import Field

from core.platform.storage import columns as c


class Timestamp(c.Table, table=True):
    """When a monitor last ran, how far it got, and how it ended."""

    __tablename__ = "monitor_timestamp"

    monitor: str = Field(primary_key=True)
    started_at: datetime
    finished_at: datetime | None = None
    """None while it runs, and after a crash."""
    succeeded_at: datetime | None = None
    achievements: str | None = None
    error: str | None = None
    progress: dict[str, Any] | None = c.document(optional=True)
    """Whatever the monitor needs in order to go on where it stopped."""


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Job(c.Table, table=True):
    """Long work that an operator asked for."""

    __tablename__ = "job"

    id: int = c.primary_key()
    kind: str
    parameters: dict[str, Any] = c.document()
    state: JobState = c.choice(JobState, default=JobState.QUEUED)
    error: str | None = None
    created_at: datetime
    finished_at: datetime | None = None


class JobChunk(c.Table, table=True):
    """A part of a job that one worker does, and that is safe to do again."""

    __tablename__ = "job_chunk"

    id: int = c.primary_key()
    job_id: int = c.reference("job", "CASCADE")
    payload: dict[str, Any] = c.document()
    progress: float = 0
    """From 0 to 1."""
    attempts: int = 0
    result: dict[str, Any] | None = c.document(optional=True)
    """None until it is done."""
