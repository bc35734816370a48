from datetime import datetime

import sqlalchemy as sa

from core.platform.storage import columns as c


class IntegrationClient(c.Table, table=True):
    """Another system that may harvest one collection and fetch its books."""

    __tablename__ = "integration_client"
    __table_args__ = (c.unique_ignoring_case("integration_client", "name"), sa.UniqueConstraint("digest"))

    id: int = c.primary_key()
    name: str
    collection_id: int = c.reference("collection", "CASCADE")
    digest: str
    """Of its secret."""
    created_at: datetime
    used_at: datetime | None = None
    """When it last asked for a token."""
