"""This library's name, settings and logo, the site's libraries, and the site's own settings."""

from dataclasses import replace
from typing import Annotated

from fastapi import Request, Response
from pydantic import BaseModel, Field

from api.console.access import SystemAdmin, Visit, console_router, may
from api.console.catalog.removals import confirm_touching
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.console.multipart import receive_picture
from api.console.settings.options import changes_of, options_form
from api.http.dependencies import Db, TheSite
from core.assets.resources import logos
from core.libraries.configuration.managing import Owner, get_options
from core.libraries.configuration.options import LibraryOptions
from core.libraries.libraries import get_library
from core.libraries.schemas import LibraryChange, LibraryCreate
from core.maintenance import libraries
from core.maintenance.settings import save_settings
from core.platform.errors import InvalidInput

router = console_router("/settings")

MayChange = Annotated[Visit, may(libraries.change_library)]
MayAdd = Annotated[Visit, may(libraries.add_library)]
_THIS_LIBRARY = "/settings/library"
_LIBRARY_HINTS = {
    "name": Hint(required=True),
    "digital_only": Hint(kind="checkbox"),
    "files_by_catalogue_keys": Hint(kind="checkbox"),
    "login_label": Hint("Label for the card"),
    "pin_label": Hint("Label for the PIN"),
    "pin_keyboard": Hint("Keyboard for the PIN"),
}
_SITE_HINTS = {
    "token_minutes": Hint("Minutes that an app’s sign-in lasts"),
    "notice_days": Hint("Days to retry a notice"),
    "event_days": Hint("Days to keep events"),
}


class _Library(LibraryOptions, LibraryChange):
    pass


class _Removal(BaseModel):
    erase_patrons: bool = Field(default=False, title="Erase its patrons too")


@router.api_route("/library", methods=FORM)
async def edit_library(visit: MayChange, posted: Submitted, db: Db, site: TheSite) -> Response:
    library = await get_library(db, visit.catalog.library.short_name)
    owner = Owner(library.short_name)
    values = dict(await get_options(db, visit.actor, site.keyring, owner)) | library.model_dump()
    only = dict.fromkeys(("name", *LibraryOptions.model_fields, *LibraryChange.model_fields))
    form = ModelForm(_Library, posted, values, hints=_LIBRARY_HINTS, only=only)
    if form.sent:
        async with form.attempt(db):
            await libraries.change_library(
                db, visit.actor, LibraryChange(**changes_of(form, LibraryChange.model_fields))
            )
            await save_settings(db, visit.actor, site.keyring, owner, changes_of(form, LibraryOptions.model_fields))
            return visit.go(_THIS_LIBRARY, "Saved.")
    return visit.show("settings/library.html", form.status, form=form, this=values)


@router.post("/library/logo")
async def upload_logo(visit: MayChange, request: Request, site: TheSite) -> Response:
    try:
        picture, _ = await receive_picture(request, site.settings)
        await logos.set_logo(site, visit.actor, picture)
    except InvalidInput as error:
        return visit.go(_THIS_LIBRARY, error)
    return visit.go(_THIS_LIBRARY, "The library has its new logo.")


@router.api_route("/library/logo/remove", methods=FORM)
async def remove_logo(visit: MayChange, form: Confirmation) -> Response:
    if await form.confirmed(logos.remove_logo):
        return visit.go(_THIS_LIBRARY, "The logo was taken off.")
    consequence = "A plain mark takes its place."
    return form.ask(visit, "Take the logo off?", consequence, back=_THIS_LIBRARY, button="Take it off")


@router.get("/libraries")
async def list_libraries(visit: MayAdd, db: Db) -> Response:
    return visit.show("settings/libraries.html", libraries=await libraries.list_libraries(db, visit.actor))


@router.api_route("/libraries/new", methods=FORM)
async def add_library(visit: MayAdd, posted: Submitted, db: Db) -> Response:
    form = ModelForm(LibraryCreate, posted)
    if sent := form.sent:
        async with form.attempt(db, "short_name"):
            library = await libraries.add_library(db, visit.actor, sent)
            return visit.go("/settings/libraries", f"{library.name} was added. Share a collection to give it books.")
    return form.page(visit, "Add a library", back="/settings/libraries", button="Add the library")


@router.api_route("/libraries/{short_name}/remove", methods=FORM)
async def remove_library(visit: MayAdd, posted: Submitted, short_name: str, db: Db) -> Response:
    form, library = ModelForm(_Removal, posted), await get_library(db, short_name)
    name, is_here = library.name, library.id == visit.catalog.library.id
    if sent := form.sent:
        async with form.attempt(db, {libraries.HasPatrons: "erase_patrons"}):
            await libraries.remove_library(db, visit.actor, short_name, erase_patrons=sent.erase_patrons)
            if is_here:
                visit = replace(visit, catalog=next(each for each in visit.libraries if each.library.is_default))
            return visit.go("/settings/libraries", f"{name} was removed.")
    consequence = (
        "Its lanes, lists, branches and statistics go with it. Collections and staff stay. This cannot be undone."
    )
    found = await libraries.preview_library_removal(db, visit.actor, short_name)
    form.error = form.error or found.refusal
    return confirm_touching(
        visit,
        form,
        found.touched,
        f"Remove {name}?",
        consequence,
        back="/settings/libraries",
        button="Remove it for good",
    )


@router.api_route("/site", methods=FORM)
async def edit_site(visit: SystemAdmin, posted: Submitted, db: Db, site: TheSite) -> Response:
    form = await options_form(visit, db, site.keyring, Owner(), posted, _SITE_HINTS)
    if await form.submit(db, lambda _: save_settings(db, visit.actor, site.keyring, Owner(), changes_of(form))):
        return visit.go("/settings/site", "Saved.")
    return form.page(visit, "The site’s settings", back="/settings/libraries", intro="They hold for every library.")
