"""What the forms for orders, inter-library loans and requests share."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel

from api.console.access import Visit
from api.console.choosing import BookChoice
from api.console.forms import ErrorFields, Hint, ModelForm
from api.pages.sessions import Form
from core.acquisitions.providers import list_providers
from core.acquisitions.schemas import Book
from core.patrons.cards import PatronNotFound
from core.platform.errors import InvalidInput
from core.platform.paging import Paging
from core.platform.storage.database import Session

_M = TypeVar("_M", bound=BaseModel)
_MOST_PROVIDERS = 10_000
_DESCRIBED = ("book.title", "book.authors", "book.isbn", "book.language")

ERROR_FIELDS: ErrorFields = {PatronNotFound: "card", InvalidInput: "book.isbn"}


async def providers_of(visit: Visit, db: Session) -> dict[int, str]:
    found = await list_providers(db, visit.actor, Paging(_MOST_PROVIDERS))
    return {each.id: each.name for each in sorted(found, key=lambda each: each.name.casefold())}


def provider_hint(label: str, choices: Mapping[Any, str]) -> Hint:
    return Hint(label, "" if choices else "There are none yet. A manager adds them under Providers.", choices)


def quoted_title(book: Book | None) -> str:
    return f"“{book.title}”" if book else "this book"


def book_form(
    model: type[_M],
    posted: Form | None,
    choice: BookChoice,
    others: Mapping[str, Hint],
    values: Mapping[str, Any] | None = None,
) -> ModelForm[_M]:
    """Build a form for a model with a `book`: the one chosen, or else fields to describe it, then the `others`."""
    hints = {"book.work": Hint(kind="hidden"), "book.language": Hint(help="A name or a code, such as French or fr.")}
    only = (*(["book.work"] if choice.chosen else _DESCRIBED), *others)
    chosen = {"book.work": choice.chosen.work} if choice.chosen else {}
    form = ModelForm(model, posted, {**(values or {}), **chosen}, hints=hints | dict(others), only=only)
    if title := form.fields.get("book.title"):
        title.required = True
        if posted is not None and not title.text.strip():
            form.reject("Fill this in.", title.name)
    return form
