"""What the routes for orders, borrowing and requests share."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from core.acquisitions.books import Wanted
from core.platform.schemas import Key, RequestModel
from core.platform.text import clean, storable


def _filled(text: str) -> str:
    if cleaned := clean(text):
        return cleaned
    raise ValueError("it must not be blank")


Line = Annotated[str, Field(max_length=500), AfterValidator(_filled)]
Text = Annotated[str, Field(max_length=5000), AfterValidator(storable)]


class Shown(BaseModel):
    model_config = ConfigDict(from_attributes=True, use_attribute_docstrings=True)


class BookSent(RequestModel):
    """A work of the catalog, or the title, authors and ISBN of a book that it may lack."""

    work: Key | None = None
    title: Line | None = None
    authors: list[Line] = Field(default=[], max_length=50)
    isbn: Line | None = None
    language: Line | None = None

    def wanted(self) -> Wanted:
        return Wanted(**self.model_dump())


class Cancellation(RequestModel):
    reason: Line
