from datetime import datetime
from enum import StrEnum
from typing import Any

from core.platform.storage import columns as c


class ImportState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"
    """It was stopped, or its process was killed. What it had loaded is there."""
    UNDONE = "undone"

    @property
    def is_unfinished(self) -> bool:
        return self in (ImportState.QUEUED, ImportState.RUNNING)


class Upload(c.Table, table=True):
    """The import of one file, folder or URL: one that staff have uploaded or named, or one from the command line."""

    __tablename__ = "upload"

    id: int = c.primary_key()
    library_id: int = c.reference("library", "CASCADE")
    name: str
    url: str | None = None
    digest: str | None = None
    """The SHA-256 of the stored file, if staff uploaded one. For a URL, only as much is stored as the preview needs."""
    size: int = c.big_integer()
    fingerprint: str | None = None
    """The SHA-256 of the file or of the URL. It is the same when the same thing is imported again."""
    created_at: datetime
    job_id: int | None = c.reference("job", "SET NULL", optional=True)
    state: ImportState | None = c.choice(ImportState, optional=True)
    """As its latest run left it. None until it has run."""
    error: str | None = None
    terms: dict[str, Any] | None = c.document(optional=True)
    """The `ImportTerms` of its latest run."""
    sources: list[str] = c.texts()
    report: dict[str, Any] | None = c.document(optional=True)
    undo_until: datetime | None = None
    """None if what it changed is not known, or no longer."""

    @property
    def is_upload(self) -> bool:
        return self.digest is not None
