from collections.abc import Sequence

from pydantic import Field

from core.catalog.tables import STAFF_TRUST
from core.libraries.schemas import CollectionPublic
from core.platform.schemas import RequestModel, ResponseModel

MOST_LISTED, MOST_NAMED = 100, 10


class DatabaseStatus(ResponseModel):
    url: str
    works: int
    problem: str | None = None


class RebuildStatus(ResponseModel):
    index: str
    remaining: int


class SearchStatus(ResponseModel):
    url: str
    alias: str
    index: str | None
    documents: int | None = None
    lag_seconds: float
    queued: int
    rejected: int
    rebuild: RebuildStatus | None
    problem: str | None = None


class RedisStatus(ResponseModel):
    url: str
    worker: bool = False
    problem: str | None = None


class FilesStatus(ResponseModel):
    url: str | None
    """Null for the data folder."""
    problem: str | None = None


class Status(ResponseModel):
    """The state of each service. A `problem` is null when all is well."""

    version: str
    data: str
    database: DatabaseStatus
    search: SearchStatus
    redis: RedisStatus
    files: FilesStatus


class SourceSummary(ResponseModel):
    name: str
    trust: int
    records: int


class SourceTrust(RequestModel):
    trust: int = Field(ge=0, le=STAFF_TRUST - 1)
    """From 0 to 99. Where sources disagree, patrons see what the most trusted one says."""


class Touched(ResponseModel):
    """Things of one kind that hang on records which are removed."""

    kind: str
    """`loans`, `cancelled_holds`, `kept_holds`, `staff_copies`, `licenses`, `orders`, `moved_list_entries`,
    `waiting_list_entries`, `moved_corrections`, `waiting_corrections` or `queries`. Where a library stops showing a
    collection: `running_loans`, `delayed_holds` and `stranded_copies` too. Where a library is removed: `ended_loans`
    and `ended_holds`. Where a collection is: `integrations`, `clients`, `policies` and `children`, which list names."""
    count: int
    books: list[str]
    """The first hundred titles, each with its barcode, list or order where it has one."""
    message: str
    """What becomes of them."""

    @classmethod
    def of(cls, kind: str, fate: str, titles: Sequence[str]) -> "Touched":
        """Describe things of one kind, given the title of each."""
        books = [f"“{title}”" for title in sorted(set(titles))]
        named = ", ".join(books[:MOST_NAMED]) + (f" and {len(books) - MOST_NAMED:,} more" * (len(books) > MOST_NAMED))
        return cls(
            kind=kind, count=len(titles), books=books[:MOST_LISTED], message=f"{fate} ({len(titles):,}): {named}."
        )


class Consequences(ResponseModel):
    """The loans and holds that a change to a collection or a library touches."""

    touched: list[Touched]
    refusal: str | None = None
    """Why it cannot be done now."""


class Sharing(Consequences):
    name: str
    library: str
    shared: bool


class ChangedCollection(CollectionPublic):
    touched: list[Touched]
    """The loans and holds of the libraries that stop showing a collection by this change."""


class Removal(ResponseModel):
    """What removing a source or undoing an import does."""

    records: int
    """Those that are removed."""
    copies: int
    restored: int = 0
    """Records that go back to what they were before the import."""
    left: int = 0
    """Records that stay as they are, because a later import has them too."""
    touched: list[Touched]
    refusal: str | None = None
    """Why it cannot be done now."""
