from datetime import datetime

import sqlalchemy as sa

from core.platform.storage import columns as c


class Complaint(c.Table, table=True):
    """A reader's report of something wrong with a book. It names no patron."""

    __tablename__ = "complaint"
    __table_args__ = (
        sa.Index(
            "complaint_open_unique",
            *("library_id", "identifier_id", "type", "source"),
            unique=True,
            postgresql_where=sa.text("resolved_at IS NULL"),
        ),
    )

    id: int = c.primary_key()
    library_id: int = c.reference("library", "CASCADE")
    identifier_id: int = c.reference("identifier", "RESTRICT", index=False)
    type: str
    source: str
    """What the app calls itself."""
    detail: str | None = None
    times: int = 1
    reported_at: datetime
    """When it was last reported."""
    resolved_at: datetime | None = None
