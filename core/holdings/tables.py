from datetime import datetime

import sqlalchemy as sa

from core.storage import columns as c


class Holding(c.Table, table=True):
    """A record's place in a collection, which is how a library sees it, with or without a copy to lend."""

    __tablename__ = "holding"
    __table_args__ = (sa.UniqueConstraint("edition_id", "collection_id"),)

    id: int = c.primary_key()
    edition_id: int = c.reference("edition", "CASCADE", index=False)
    collection_id: int = c.reference("collection", "CASCADE")
    withdrawn: bool = False
    fingerprint: bytes
    """Of the circulation data last applied."""
    added_at: datetime
