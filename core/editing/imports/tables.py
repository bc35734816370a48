from datetime import datetime
from typing import Any

from core.platform.storage import columns as c


class Upload(c.Table, table=True):
    """A file that staff have uploaded to import, or a URL that they have named."""

    __tablename__ = "upload"

    id: int = c.primary_key()
    library_id: int = c.reference("library", "CASCADE")
    name: str
    url: str | None = None
    digest: str
    """The SHA-256 of the stored file. For a URL, only as much is stored as the preview needs."""
    size: int = c.big_integer()
    created_at: datetime
    job_id: int | None = c.reference("job", "CASCADE", optional=True)
    report: dict[str, Any] | None = c.document(optional=True)
