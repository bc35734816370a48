from datetime import datetime

from sqlmodel import Field

from core.platform.storage import columns as c


class LastGoodFeed(c.Table, table=True):
    """A lane as it was last drawn, for when OpenSearch is down."""

    __tablename__ = "cached_feed"

    key: bytes = Field(primary_key=True)
    media_type: str
    body: bytes
    """Compressed with gzip."""
    saved_at: datetime
