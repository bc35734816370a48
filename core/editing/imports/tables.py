from datetime import datetime
from typing import Any

from core.platform.storage import columns as c


class Upload(c.Table, table=True):
    """A file or an address that staff have brought in to import."""

    __tablename__ = "upload"

    id: int = c.primary_key()
    library_id: int = c.reference("library", "CASCADE")
    name: str
    url: str | None = None
    digest: str
    """Of the stored file. For an address, of as much as the preview needs."""
    size: int = c.big_integer()
    created_at: datetime
    job_id: int | None = c.reference("job", "CASCADE", optional=True)
    report: dict[str, Any] | None = c.document(optional=True)
