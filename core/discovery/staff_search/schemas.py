from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from core.discovery.samples import Sample
from core.editing.selection import Among
from core.platform.schemas import RequestModel, ResponseModel

ExportFormat = Literal["csv", "jsonl", "marc", "marcxml"]


@dataclass(frozen=True, slots=True)
class FoundBook(Sample):
    suppressed: bool


class Books(ResponseModel):
    total: int
    query: str
    """The text as it was understood. An action on this takes exactly these works."""
    next: str | None
    works: list[FoundBook]


class BulkAction(RequestModel):
    query: str
    """In the query language, with no mistake. An empty one finds every work of the library."""
    among: Among = Among.ALL
    count: int = Field(ge=0)
    """How many works you saw it find. If it now finds another number, nothing is done."""


class Tagging(BulkAction):
    tag: str = Field(min_length=1)
    untag: bool = False


class Listing(BulkAction):
    list: str
    """The name of one of the library's lists."""


class Changed(ResponseModel):
    works: int
