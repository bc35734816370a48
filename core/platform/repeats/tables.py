from datetime import datetime

from sqlmodel import Field

from core.platform.storage import columns as c


class SentRequest(c.Table, table=True):
    """A request that changed something, kept so that a repeat of it changes nothing. It names nobody."""

    __tablename__ = "sent_request"

    key: bytes = Field(primary_key=True)
    """A keyed hash of the sender's credentials and their key for the request."""
    content: bytes
    """A keyed hash of its method, URL and body."""
    at: datetime
    until: datetime = Field(index=True)
    """The same key, arriving after this, is a new request."""
    reply: bytes | None = None
    """Encrypted with a key that only the request itself gives. Null while it is worked on, and empty if it failed."""
