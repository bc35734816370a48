"""Collections. One can serve several libraries, so changing it takes a manager of the whole site."""

from typing import Annotated

from fastapi import Depends, Response

from api.console.access import Manager, Visit, console_router
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.http.dependencies import Db, Id, Now
from api.pages.sessions import Posted
from api.rest import libraries as rest
from core.libraries.collections import details_of
from core.libraries.staff.tables import Role

router = console_router("/settings/collections")

_LIST = "/settings/collections"


class _Collection(rest.CollectionChange):
    libraries: list[str]


async def _of_the_site(visit: Manager) -> Visit:
    visit.staff.require(Role.MANAGER)
    return visit


SitewideManager = Annotated[Visit, Depends(_of_the_site)]


async def _library_names(visit: Visit, db: Db) -> dict[str, str]:
    return {each.short_name: each.name for each in await rest.list_libraries(visit.staff, db)}


@router.get("")
async def list_collections(visit: Manager, db: Db) -> Response:
    found = {each.id: each for each in await rest.list_collections(visit.actor, db)}
    names, may_change = await _library_names(visit, db), visit.staff.may(Role.MANAGER)
    return visit.show("settings/collections.html", collections=found, libraries=names, may_change=may_change)


@router.api_route("/new", methods=FORM)
async def add_collection(visit: SitewideManager, posted: Submitted, db: Db) -> Response:
    form = ModelForm(rest.NewCollection, posted)
    if sent := form.sent:
        async with form.attempt(db, "name"):
            added = await rest.add_collection(visit.staff, sent, db)
            return visit.go(f"{_LIST}/{added.id}", "The collection was added. Choose the libraries that show it.")
    return form.page(visit, "Add a collection", back=_LIST, button="Add the collection")


@router.api_route("/{collection_id}", methods=FORM)
async def edit_collection(visit: SitewideManager, posted: Submitted, collection_id: Id, db: Db) -> Response:
    known = await details_of(db, collection_id)
    others = {each.id: each.name for each in await rest.list_collections(visit.actor, db) if each.id != known.id}
    hints = {
        "libraries": Hint("Shown in", choices=await _library_names(visit, db)),
        "parent_id": Hint("Parent", choices=others, blank="None"),
        "keep_covers": Hint("Keep copies of its covers"),
        "keep_books": Hint("Keep copies of its books"),
    }
    form = ModelForm(_Collection, posted, {name: getattr(known, name) for name in hints}, hints=hints, only=hints)
    if sent := form.sent:
        async with form.attempt(db, "parent_id"):
            await rest.change_collection(visit.staff, known.id, sent, db)
            for short_name in set(sent.libraries) ^ set(known.libraries):
                change = rest.share_collection if short_name in sent.libraries else rest.unshare_collection
                await change(visit.staff, known.id, short_name, db)
            return visit.go(_LIST, "Saved.")
    return form.page(visit, known.name, back=_LIST)


@router.post("/{collection_id}/refetch")
async def refetch(visit: SitewideManager, _: Posted, collection_id: Id, db: Db, now: Now) -> Response:
    wanted = await rest.refetch_collection(visit.staff, collection_id, db, now)
    return visit.go(_LIST, f"Its files ({wanted.files:,}) will be fetched again. The old copies serve until then.")


@router.api_route("/{collection_id}/remove", methods=FORM)
async def remove_collection(visit: SitewideManager, posted: Submitted, collection_id: Id, db: Db, now: Now) -> Response:
    form, known = Confirmation(posted), await details_of(db, collection_id)
    if form.sent:
        async with form.attempt(db):
            await rest.remove_collection(visit.staff, known.id, db, now)
            return visit.go(_LIST, f"“{known.name}” was removed.")
    consequence = f"Its records ({known.records:,}) leave every library, with their copies. This cannot be undone."
    return form.ask(visit, f"Remove “{known.name}”?", consequence, back=_LIST, button="Remove it for good")
