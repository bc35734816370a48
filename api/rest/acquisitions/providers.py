"""Booksellers and lending libraries."""

from fastapi import APIRouter

from api.http.dependencies import Db, Id
from api.rest.access import Manager
from api.rest.acquisitions.fields import Line, Shown, Text
from api.rest.acquisitions.listing import StaffListing
from core.acquisitions import providers
from core.acquisitions.records import lock
from core.acquisitions.tables import Provider
from core.libraries.configuration.options import Email
from core.platform.schemas import RequestModel
from core.platform.storage.database import Session

router = APIRouter(tags=["Acquisitions"])


class ProviderSent(RequestModel):
    name: Line
    email: Email | None = None
    phone: Line | None = None
    address: Text | None = None
    notes: Text | None = None


class ProviderPublic(Shown, ProviderSent):
    id: int


async def show_providers(_: Session, found: list[Provider]) -> list[ProviderPublic]:
    return [ProviderPublic.model_validate(each) for each in found]


@router.get("/providers")
async def list_providers(listing: StaffListing) -> list[ProviderPublic]:
    """Booksellers, and libraries that lend to this one."""
    return await listing.of(Provider, show_providers)


@router.post("/providers", status_code=201)
async def add_provider(by: Manager, sent: ProviderSent, db: Db) -> ProviderPublic:
    """Add a provider."""
    provider = Provider(library_id=by.library.id, name=sent.name)
    return ProviderPublic.model_validate(await providers.save_provider(db, provider, sent.model_dump()))


@router.put("/providers/{provider_id}")
async def replace_provider(by: Manager, provider_id: Id, sent: ProviderSent, db: Db) -> ProviderPublic:
    """Replace a provider's details."""
    provider = await lock(db, Provider, by.library.id, provider_id)
    return ProviderPublic.model_validate(await providers.save_provider(db, provider, sent.model_dump()))


@router.delete("/providers/{provider_id}", status_code=204)
async def remove_provider(by: Manager, provider_id: Id, db: Db) -> None:
    """Remove a provider that no order or borrowing request names."""
    await providers.remove_provider(db, await lock(db, Provider, by.library.id, provider_id))
