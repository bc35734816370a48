"""Adding a book by hand, or from its scanned ISBN."""

from contextlib import suppress

from fastapi import Response

from api.console.access import Librarian, console_router
from api.console.forms import FORM, Hint, ModelForm, Submitted
from api.http.dependencies import Db, TheSite
from core.bibliographic.languages import language_name
from core.bibliographic.terms import Audience, Medium
from core.editing.adding import add_book, prepare_book
from core.editing.schemas import Lookup, NewBook
from core.integrations.isbn_lookup import look_up, open_library_of
from core.platform.errors import InvalidInput, StacklaneError
from core.platform.text import storable

router = console_router("/catalog/new")

_HINTS = {
    "contributors": Hint("Authors and others", "Put a role before a name, as in “translator: Li Wen”."),
    "published": Hint("Year of publication"),
    "series_position": Hint("Number in the series"),
    "medium": Hint(choices={each: each.value for each in Medium}),
    "audience": Hint(choices={each: each.value for each in Audience}, blank="Work it out from the rest"),
    "summary": Hint(kind="long"),
    "copies": Hint("Print copies", "They get barcodes, and go to the first branch. Leave 0 to add your own later."),
}


@router.api_route("", methods=FORM)
async def new_book(visit: Librarian, posted: Submitted, site: TheSite, db: Db, scan: str = "") -> Response:
    lookup, scan_error = None, None
    if scan.strip() and posted is None:
        try:
            lookup = await look_up(site, visit.actor, scan)
        except StacklaneError as error:
            scan_error = str(error)
    if lookup and lookup.held:
        return visit.go(f"/catalog/works/{lookup.held.id}", "The library has this book already.")
    form = ModelForm(NewBook, posted, _initial_values(lookup) if posted is None else None, hints=_HINTS)
    if sent := form.sent:
        _mark_errors(form, sent)
    if sent := form.sent:
        async with form.attempt(db, about="isbn" if sent.isbn else "title"):
            work = await add_book(db, visit.actor, sent)
            return visit.go(f"/catalog/works/{work.id}", f"Added “{work.title}”.")
    looks_up = bool(await open_library_of(db, site.keyring, visit.catalog.library.id))
    return visit.show(
        "catalog/new.html",
        form.status,
        form=form,
        scan=storable(scan),
        lookup=lookup,
        scan_error=scan_error,
        looks_up=looks_up,
    )


def _initial_values(lookup: Lookup | None) -> dict[str, object]:
    if lookup and (draft := lookup.draft):
        return draft.model_dump() | {"language": draft.language and language_name(draft.language)}
    return {"isbn": lookup and lookup.isbn}


def _mark_errors(form: ModelForm[NewBook], sent: NewBook) -> None:
    """Check each field by itself, so that each error is shown on its own field."""
    for name in sent.model_fields_set:
        with suppress(InvalidInput), form.about(name):
            prepare_book(NewBook.model_validate({"title": "Any", name: getattr(sent, name)}), "Any")
