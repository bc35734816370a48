from datetime import datetime
from typing import Any

from sqlmodel import Field

from core.storage import columns as c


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
