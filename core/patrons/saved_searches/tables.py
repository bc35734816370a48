from datetime import datetime
from typing import Any

from core.platform.storage import columns as c


class SavedSearch(c.Table, table=True):
    __tablename__ = "saved_search"
    __table_args__ = (c.unique_ignoring_case("saved_search", "name", "patron_id"),)

    id: int = c.primary_key()
    patron_id: int = c.reference("patron", "CASCADE", index=False)
    name: str
    query: dict[str, Any] = c.document()
    """A `core.query.tree.Query`."""
    new_since: datetime | None = None
    """A match that was added after this is new. None if the patron wants no notices."""
    told: dict[str, int] = c.document()
    """The identifiers of the new books that the patron has been told of, each with the second of the telling."""
