"""Booksellers, and libraries that lend to this one."""

from typing import Annotated

from fastapi import Response

from api.console.access import Librarian, Visit, console_router, may
from api.console.forms import FORM, Confirmation, ModelForm, Submitted
from api.http.dependencies import Db, Id
from api.pages.paging import Page, Paged
from core.acquisitions import providers
from core.acquisitions.records import find
from core.acquisitions.schemas import ProviderSent
from core.acquisitions.tables import Provider

router = console_router("/providers")

MayChange = Annotated[Visit, may(providers.save_provider)]


@router.get("")
async def list_providers(visit: Librarian, db: Db, paging: Paged) -> Response:
    found = await providers.list_providers(db, visit.actor, paging)
    return visit.show("acquisitions/providers.html", page=Page.by_id(found))


@router.api_route("/new", methods=FORM)
async def add_provider(visit: MayChange, posted: Submitted, db: Db) -> Response:
    form = ModelForm(ProviderSent, posted)
    if sent := form.sent:
        async with form.attempt(db, "name"):
            await providers.save_provider(db, visit.actor, sent)
            return visit.go("/providers", f"{sent.name} was added.")
    return form.page(visit, "Add a provider", back="/providers", button="Add the provider")


@router.api_route("/{provider_id}/edit", methods=FORM)
async def edit_provider(visit: MayChange, posted: Submitted, provider_id: Id, db: Db) -> Response:
    provider = await find(db, visit.actor, Provider, provider_id)
    form = ModelForm(ProviderSent, posted, provider.model_dump())
    if await form.submit(db, lambda sent: providers.save_provider(db, visit.actor, sent, provider_id), about="name"):
        return visit.go("/providers", "Saved.")
    return form.page(visit, f"Edit {provider.name}", back="/providers")


@router.api_route("/{provider_id}/remove", methods=FORM)
async def remove_provider(visit: MayChange, form: Confirmation, provider_id: Id, db: Db) -> Response:
    name = (await find(db, visit.actor, Provider, provider_id)).name
    if await form.confirmed(providers.remove_provider, provider_id):
        return visit.go("/providers", f"{name} was removed.")
    consequence = "Only a provider that no order or inter-library loan names can be removed."
    return form.ask(visit, f"Remove {name}?", consequence, back="/providers", button="Remove it")
