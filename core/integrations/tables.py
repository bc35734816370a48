from datetime import datetime
from typing import Any

from core.storage import columns as c


class Harvest(c.Table, table=True):
    """How the reading of one distributor's feed stands."""

    __tablename__ = "harvest"

    integration_id: int = c.reference("external_integration", "CASCADE", key=True, index=False)
    tried_at: datetime
    harvested_at: datetime | None = None
    """When the last pass that reached the end of the feed began."""
    error: str | None = None
    report: dict[str, Any] | None = c.document(optional=True)
    """Of the last whole pass."""
    missing: list[int] | None = c.document(optional=True)
    """The identifiers that were in the collection, and not in that pass."""
