"""Choosing a book of the catalog, or a branch, in a form."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Response

from api.console.access import Librarian, Visit
from api.console.forms import Hint, ModelForm
from api.http.dependencies import Db, Now, Only
from core.acquisitions.books import book_by_work
from core.acquisitions.schemas import Book
from core.discovery.search import search
from core.holdings.branches.locations import list_locations
from core.holdings.branches.tables import Location
from core.platform.storage.database import Session
from core.search.summary import WorkSummary

BRANCH_COOKIE = "stacklane_branch"


@dataclass(frozen=True, slots=True)
class BookChoice:
    """A page that asks for a book searches by `?q=`, and comes back to itself with `?work=`."""

    visit: Visit
    words: str
    found: list[WorkSummary]
    chosen: Book | None

    def page(self, form: ModelForm[Any] | None, heading: str, *, back: str, button: str) -> Response:
        """Render the search and, if there is one, the form."""
        status = form.status if form else 200
        return self.visit.show(
            "choose_book.html", status, choice=self, form=form, heading=heading, back=back, button=button
        )


async def find_books(visit: Visit, words: str) -> list[WorkSummary]:
    if not words.strip():
        return []
    return (await search(visit.view, {"q": words})).page.works


async def _choice(visit: Librarian, db: Db, now: Now, q: str = "", work: Only = None) -> BookChoice:
    return BookChoice(visit, q, await find_books(visit, q), await book_by_work(db, work, now) if work else None)


Choosing = Annotated[BookChoice, Depends(_choice)]


async def branch_hint(visit: Visit, db: Session, label: str) -> Hint:
    """Offer the library's branches, with this desk's selected. With one branch, the field is hidden."""
    branches = await list_locations(db, visit.catalog.library.id)
    names = {each.name: each.name for each in branches}
    if len(names) == 1:
        return Hint(label, "", names, kind="hidden")
    here = desk_branch(visit, branches)
    return Hint(label, "", names, blank="Choose a branch", required=bool(names), default=here and here.name)


def desk_branch(visit: Visit, branches: list[Location]) -> Location | None:
    """Return the branch chosen in this browser, or the only one. None if one of several has yet to be chosen."""
    chosen = visit.request.cookies.get(BRANCH_COOKIE)
    return next((each for each in branches if str(each.id) == chosen or len(branches) == 1), None)


OVERRIDE_HINT = Hint("Go ahead anyway", "")


def offer_override_if_warned(form: ModelForm[Any]) -> None:
    """Show the form's box `override` only once there is a warning on it, or it has been ticked."""
    if not form.fields["override"].error and not form.fields["override"].text:
        del form.fields["override"]
