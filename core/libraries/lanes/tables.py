from typing import Any

from core.platform.storage import columns as c


class Lane(c.Table, table=True):
    __tablename__ = "lane"
    __table_args__ = (
        # Reading apps key the rows of a grouped feed by title, so two with one name would run together.
        c.unique_ignoring_case("lane", "name", "library_id", "parent_id"),
        c.check("name", "name <> ''"),
        c.check("parent", "parent_id <> id"),
    )

    id: int = c.primary_key()
    library_id: int = c.reference("library", "CASCADE", index=False)
    parent_id: int | None = c.reference("lane", "CASCADE", optional=True)
    name: str
    position: int
    query: dict[str, Any] = c.document()
    """A `core.query.tree.Query`."""
    inherits: bool = True
    """Whether it holds only works that its parent holds."""
    visible: bool = True
