from datetime import datetime
from enum import StrEnum

from core.platform.storage import columns as c


class CoverageStatus(StrEnum):
    SUCCESS = "success"
    TRANSIENT_FAILURE = "transient-failure"
    PERSISTENT_FAILURE = "persistent-failure"


class CoverageRecord(c.Table, table=True):
    """How it went when one integration was asked about one identifier."""

    __tablename__ = "coverage_record"

    integration_id: int = c.reference("external_integration", "CASCADE", key=True, index=False)
    identifier_id: int = c.reference("identifier", "CASCADE", key=True)
    status: CoverageStatus = c.choice(CoverageStatus)
    failures: int
    """The number of failures in a row."""
    message: str | None = None
    tried_at: datetime
    retry_at: datetime | None = None
    """When to ask again. Only a transient failure has one."""


class WorkCoverageRecord(c.Table, table=True):
    """A `CoverageRecord` for the work that the identifier belongs to, whichever that is after merges and splits."""

    __tablename__ = "work_coverage_record"

    integration_id: int = c.reference("external_integration", "CASCADE", key=True, index=False)
    identifier_id: int = c.reference("identifier", "CASCADE", key=True)
    status: CoverageStatus = c.choice(CoverageStatus)
    failures: int
    message: str | None = None
    tried_at: datetime
    retry_at: datetime | None = None
