"""What is accepted and returned about libraries and collections."""

from pydantic import Field

from core.platform.schemas import Key, RequestModel, ResponseModel


class LibraryCreate(RequestModel):
    name: str
    short_name: str
    """The first part of its URLs, such as `north`. It cannot be changed."""


class LibraryChange(RequestModel):
    """What is left out stays as it is. Its other settings are at `/settings`."""

    name: str | None = None
    digital_only: bool | None = Field(default=None, title="Show reading apps only the titles that they can open")
    files_by_catalogue_keys: bool | None = Field(default=None, title="File titles and authors by catalogue keys")
    """Otherwise they are filed by each source's sort name, and by the articles of each book's language."""


class LibraryPublic(ResponseModel):
    id: int
    short_name: str
    name: str
    is_default: bool
    digital_only: bool
    files_by_catalogue_keys: bool


class CollectionCreate(RequestModel):
    name: str


class CollectionChange(RequestModel):
    """What is left out stays as it is."""

    parent_id: Key | None = Field(default=None, title="Parent")
    """A library that shows this collection also shows its parent's books."""
    keep_covers: bool = Field(default=False, title="Keep copies of its covers")
    """Fetch the covers that its records link to, and serve our own copies."""
    keep_books: bool = Field(default=False, title="Keep copies of its books")
    """The same for its books. Copies that have been made stay."""


class CollectionPublic(ResponseModel):
    id: int
    name: str
    records: int
    libraries: list[str]
    parent_id: int | None
    keep_covers: bool
    keep_books: bool


class Refetching(ResponseModel):
    files: int
