import sqlalchemy as sa
from sqlmodel import Field

from core.platform.storage import columns as c


class Library(c.Table, table=True):
    __tablename__ = "library"
    __table_args__ = (
        sa.Index("library_default_unique", "is_default", unique=True, postgresql_where=sa.text("is_default")),
        c.check("short_name", "short_name ~ '^[a-z0-9][a-z0-9_-]*$'"),
    )

    id: int = c.primary_key()
    short_name: str = Field(unique=True)
    """The first part of its URLs."""
    name: str
    is_default: bool = False
    digital_only: bool = False
    """Reading apps are shown only the titles that they can open."""
    files_by_catalogue_keys: bool = Field(default=False, sa_column_kwargs={"server_default": "false"})
    """Otherwise it files by each source's sort name, and by the articles of each book's language."""
    logo_digest: str | None = None
    """The digest of the logo's PNG in the file store."""
    logo_width: int | None = None


class LibraryCollection(c.Table, table=True):
    __tablename__ = "library_collection"

    library_id: int = c.reference("library", "CASCADE", key=True, index=False)
    collection_id: int = c.reference("collection", "CASCADE", key=True)


class Collection(c.Table, table=True):
    """The books reached through one account or loaded together. It can serve several libraries."""

    __tablename__ = "collection"
    __table_args__ = (c.unique_ignoring_case("collection", "name"), c.check("name", "name <> ''"))

    id: int = c.primary_key()
    name: str
    parent_id: int | None = c.reference("collection", "SET NULL", optional=True)
    """A library that shows a child also shows its parent's books. The view `library_reach` works that out."""
    keep_covers: bool = Field(default=False, sa_column_kwargs={"server_default": "false"})
    """The worker fetches the covers that its records link to, and we serve our own copies."""
    keep_books: bool = Field(default=False, sa_column_kwargs={"server_default": "false"})
