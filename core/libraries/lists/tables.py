from datetime import datetime
from typing import Any

from core.platform.storage import columns as c


class CustomList(c.Table, table=True):
    __tablename__ = "custom_list"
    __table_args__ = (c.unique_ignoring_case("custom_list", "name", "library_id"), c.check("name", "name <> ''"))

    id: int = c.primary_key()
    library_id: int = c.reference("library", "CASCADE", index=False)
    """The library that owns it. Others can show it, and cannot change it."""
    name: str
    query: dict[str, Any] | None = c.document(optional=True)
    """A `core.query.tree.Query`. Whatever it matches is on the list, after the entries."""


class CustomListEntry(c.Table, table=True):
    """A book on a list. It names an identifier, so it follows merges, and can wait for a book not yet acquired."""

    __tablename__ = "custom_list_entry"

    custom_list_id: int = c.reference("custom_list", "CASCADE", key=True, index=False)
    identifier_id: int = c.reference("identifier", "RESTRICT", key=True)
    position: int
    note: str | None = None
    featured: bool = False
    added_at: datetime


class CustomListShare(c.Table, table=True):
    __tablename__ = "custom_list_share"

    custom_list_id: int = c.reference("custom_list", "CASCADE", key=True, index=False)
    library_id: int = c.reference("library", "CASCADE", key=True)
