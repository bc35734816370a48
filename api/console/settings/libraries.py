"""This library's name and settings, the site's libraries, and the site's own settings."""

from dataclasses import replace

from fastapi import Response
from pydantic import BaseModel, Field

from api.console.access import Manager, SystemAdmin, console_router
from api.console.forms import FORM, Hint, ModelForm, Submitted
from api.console.settings.options import changes_of, options_form
from api.http.dependencies import Db, Now, TheSite
from api.rest import libraries as rest
from core.libraries.configuration.options import LibraryOptions
from core.libraries.configuration.settings import SITE, change_settings, library_scope, read_settings
from core.libraries.libraries import get_library
from core.maintenance.libraries import HasPatrons

router = console_router("/settings")

_OWN = rest.LibraryChange.model_fields
_LIBRARY_HINTS = {
    "login_label": Hint("Label for the card"),
    "pin_label": Hint("Label for the PIN", "What reading apps call the second box."),
    "pin_keyboard": Hint("Keyboard for the PIN", "The one that reading apps show."),
}
_SITE_HINTS = {
    "token_minutes": Hint("Minutes that an app’s sign-in lasts"),
    "notice_days": Hint("Days to retry a notice"),
    "event_days": Hint("Days to keep events"),
}


class _Library(LibraryOptions):
    name: str = Field(max_length=200)
    digital_only: bool = Field(default=False, title="Show reading apps only the titles that they can open")
    files_by_catalogue_keys: bool = Field(default=False, title="File titles and authors by catalogue keys")
    """Otherwise they are filed by each source's sort name, and by the articles of each book's language."""


class _Removal(BaseModel):
    erase_patrons: bool = Field(default=False, title="Erase its patrons too")


@router.api_route("/library", methods=FORM)
async def edit_library(visit: Manager, posted: Submitted, db: Db, site: TheSite) -> Response:
    library = await get_library(db, visit.catalog.library.short_name)
    scope = library_scope(library.id)
    values = dict(await read_settings(db, site.keyring, scope)) | library.model_dump()
    only = dict.fromkeys(("name", *_Library.model_fields))
    form = ModelForm(_Library, posted, values, hints=_LIBRARY_HINTS, only=only)
    if form.sent:
        async with form.attempt(db):
            await rest.change_library(visit.staff, library.short_name, rest.LibraryChange(**changes_of(form, _OWN)), db)
            await change_settings(db, site.keyring, scope, changes_of(form, LibraryOptions.model_fields))
            return visit.go("/settings/library", "Saved.")
    return visit.show("settings/library.html", form.status, form=form, this=values)


@router.get("/libraries")
async def list_libraries(visit: SystemAdmin, db: Db) -> Response:
    return visit.show("settings/libraries.html", libraries=await rest.list_libraries(visit.staff, db))


@router.api_route("/libraries/new", methods=FORM)
async def add_library(visit: SystemAdmin, posted: Submitted, db: Db) -> Response:
    form = ModelForm(rest.NewLibrary, posted)
    if sent := form.sent:
        async with form.attempt(db, "short_name"):
            library = await rest.add_library(visit.staff, sent, db)
            return visit.go("/settings/libraries", f"{library.name} was added. Share a collection to give it books.")
    return form.page(visit, "Add a library", back="/settings/libraries", button="Add the library")


@router.api_route("/libraries/{short_name}/remove", methods=FORM)
async def remove_library(visit: SystemAdmin, posted: Submitted, short_name: str, db: Db, now: Now) -> Response:
    form, library = ModelForm(_Removal, posted), await get_library(db, short_name)
    name, is_here = library.name, library.id == visit.catalog.library.id
    if sent := form.sent:
        async with form.attempt(db, {HasPatrons: "erase_patrons"}):
            await rest.remove_library(visit.staff, library.short_name, db, now, sent.erase_patrons)
            if is_here:
                visit = replace(visit, catalog=next(each for each in visit.libraries if each.library.is_default))
            return visit.go("/settings/libraries", f"{name} was removed.")
    consequence = (
        "Its lanes, lists, branches and figures go with it. Collections and staff stay. This cannot be undone."
    )
    return form.ask(visit, f"Remove {name}?", consequence, back="/settings/libraries", button="Remove it for good")


@router.api_route("/site", methods=FORM)
async def edit_site(visit: SystemAdmin, posted: Submitted, db: Db, site: TheSite) -> Response:
    form = await options_form(db, site.keyring, SITE, posted, _SITE_HINTS)
    if form.sent:
        async with form.attempt(db):
            await change_settings(db, site.keyring, SITE, changes_of(form))
            return visit.go("/settings/site", "Saved.")
    return form.page(visit, "The site’s settings", back="/settings/libraries", intro="They hold for every library.")
