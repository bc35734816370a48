"""Collections. One can serve several libraries, so changing it takes a manager of the whole site."""

from functools import partial
from typing import Annotated

from fastapi import Response

from api.console.access import Manager, Visit, console_router, may
from api.console.catalog.removals import confirm_touching
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.http.dependencies import Db, Id
from api.pages.sessions import Posted
from api.pages.stale import mark_of
from core.libraries import collections
from core.libraries.schemas import CollectionChange, CollectionCreate
from core.maintenance import collections as changes
from core.maintenance.libraries import list_libraries

router = console_router("/settings/collections")

_LIST = "/settings/collections"


class _Collection(CollectionChange):
    libraries: list[str]
    agreed: str | None = None
    """A digest of what the page said would be touched."""


MayChange = Annotated[Visit, may(changes.change_collection)]


async def _library_names(visit: Visit, db: Db) -> dict[str, str]:
    return {each.short_name: each.name for each in await list_libraries(db, visit.actor)}


@router.get("")
async def list_collections(visit: Manager, db: Db) -> Response:
    found = {each.id: each for each in await collections.list_collections(db, visit.actor)}
    names, may_change = await _library_names(visit, db), visit.may("site_manager")
    return visit.show("settings/collections.html", collections=found, libraries=names, may_change=may_change)


@router.api_route("/new", methods=FORM)
async def add_collection(visit: MayChange, posted: Submitted, db: Db) -> Response:
    form = ModelForm(CollectionCreate, posted)
    if sent := form.sent:
        async with form.attempt(db, "name"):
            added = await collections.add_collection(db, visit.actor, sent)
            return visit.go(f"{_LIST}/{added.id}", "The collection was added. Choose the libraries that show it.")
    return form.page(visit, "Add a collection", back=_LIST, button="Add the collection")


@router.api_route("/{collection_id}", methods=FORM)
async def edit_collection(visit: MayChange, posted: Submitted, collection_id: Id, db: Db) -> Response:
    known = await collections.describe_collection(db, visit.actor, collection_id)
    others = {each.id: each.name for each in await collections.list_collections(db, visit.actor) if each.id != known.id}
    hints = {
        "libraries": Hint("Shown in", choices=await _library_names(visit, db)),
        "parent_id": Hint(choices=others, blank="None"),
        "agreed": Hint(kind="hidden"),
    }
    form = ModelForm(_Collection, posted, known.model_dump(), hints=hints, only=(*hints, "keep_covers", "keep_books"))
    if sent := form.sent:
        async with form.attempt(db, "parent_id"):
            save = partial(changes.change_collection, db, visit.actor, known.id, sent, shown_in=sent.libraries)
            touched = (await save(dry_run=True)).touched
            if touched and sent.agreed != (digest := mark_of([each.message for each in touched])):
                form.fields["agreed"].texts = [digest]
                intro = (
                    "Nothing is saved yet. A library would stop showing books that it owns, has lent or has promised."
                )
                return confirm_touching(visit, form, touched, known.name, intro, back=_LIST, button="Save it anyway")
            await save()
            return visit.go(_LIST, "Saved.")
    return form.page(visit, known.name, back=_LIST)


@router.post("/{collection_id}/refetch")
async def refetch(visit: MayChange, _: Posted, collection_id: Id, db: Db) -> Response:
    files = await changes.refetch_collection(db, visit.actor, collection_id)
    return visit.go(_LIST, f"Its files ({files:,}) will be fetched again. The old copies serve until then.")


@router.api_route("/{collection_id}/remove", methods=FORM)
async def remove_collection(visit: MayChange, form: Confirmation, collection_id: Id, db: Db) -> Response:
    known = await collections.describe_collection(db, visit.actor, collection_id)
    if await form.confirmed(changes.remove_collection, known.id):
        return visit.go(_LIST, f"“{known.name}” was removed.")
    touched = (await changes.preview_collection_removal(db, visit.actor, known.id)).touched
    consequence = f"Its records ({known.records:,}) leave every library, with their copies. This cannot be undone."
    consequence = " ".join([consequence, *(each.message for each in touched)])
    return form.ask(visit, f"Remove “{known.name}”?", consequence, back=_LIST, button="Remove it for good")
