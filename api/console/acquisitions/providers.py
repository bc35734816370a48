"""Booksellers, and libraries that lend to this one."""

from fastapi import Response

from api.console.access import Librarian, Manager, console_router
from api.console.forms import FORM, Confirmation, ModelForm, Submitted
from api.console.paging import FETCHED, page_by_id
from api.http.dependencies import Db, Id
from api.rest.access import After
from api.rest.acquisitions import providers as rest
from core.acquisitions.records import find, page
from core.acquisitions.tables import Provider

router = console_router("/providers")


@router.get("")
async def list_providers(visit: Librarian, db: Db, after: After = 0) -> Response:
    found = await page(db, Provider, visit.catalog.library.id, after, FETCHED)
    return visit.show("acquisitions/providers.html", page=page_by_id(found))


@router.api_route("/new", methods=FORM)
async def add_provider(visit: Manager, posted: Submitted, db: Db) -> Response:
    form = ModelForm(rest.ProviderSent, posted)
    if sent := form.sent:
        async with form.attempt(db, "name"):
            await rest.add_provider(visit.actor, sent, db)
            return visit.go("/providers", f"{sent.name} was added.")
    return form.page(visit, "Add a provider", back="/providers", button="Add the provider")


@router.api_route("/{provider_id}/edit", methods=FORM)
async def edit_provider(visit: Manager, posted: Submitted, provider_id: Id, db: Db) -> Response:
    provider = await find(db, Provider, visit.catalog.library.id, provider_id)
    form = ModelForm(rest.ProviderSent, posted, provider.model_dump())
    if sent := form.sent:
        async with form.attempt(db, "name"):
            await rest.replace_provider(visit.actor, provider_id, sent, db)
            return visit.go("/providers", "Saved.")
    return form.page(visit, f"Edit {provider.name}", back="/providers")


@router.api_route("/{provider_id}/remove", methods=FORM)
async def remove_provider(visit: Manager, posted: Submitted, provider_id: Id, db: Db) -> Response:
    form, name = Confirmation(posted), (await find(db, Provider, visit.catalog.library.id, provider_id)).name
    if form.sent:
        async with form.attempt(db):
            await rest.remove_provider(visit.actor, provider_id, db)
            return visit.go("/providers", f"{name} was removed.")
    consequence = "Only a provider that no order or inter-library loan names can be removed."
    return form.ask(visit, f"Remove {name}?", consequence, back="/providers", button="Remove it")
