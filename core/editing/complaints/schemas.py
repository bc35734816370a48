from dataclasses import dataclass
from datetime import datetime

import msgspec


class NewComplaint(msgspec.Struct):
    type: str
    source: str | None = None
    """The app or page that it was sent from."""
    detail: str | None = None


@dataclass(frozen=True, slots=True)
class ComplaintSummary:
    id: int
    work_id: int | None
    """None once the book has left the catalog."""
    title: str | None
    type: str
    source: str
    detail: str | None
    times: int
    reported_at: datetime
    resolved_at: datetime | None
