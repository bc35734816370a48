"""Booksellers and lending libraries."""

from typing import Annotated

from fastapi import APIRouter

from api.http.dependencies import Db, Id
from api.http.paging import ByAfter
from api.rest.access import Librarian, may
from core.acquisitions import providers
from core.acquisitions.schemas import (
    ProviderPublic,
    ProviderSent,
)
from core.libraries.staff.actor import Actor

router = APIRouter(tags=["Acquisitions"])


@router.get("/providers")
async def list_providers(by: Librarian, db: Db, paging: ByAfter) -> list[ProviderPublic]:
    """List the booksellers, and the libraries that lend to this one."""
    return list(map(ProviderPublic.model_validate, await providers.list_providers(db, by, paging)))


@router.post("/providers", status_code=201)
async def add_provider(
    by: Annotated[Actor, may(providers.save_provider)], sent: ProviderSent, db: Db
) -> ProviderPublic:
    """Add a provider."""
    return ProviderPublic.model_validate(await providers.save_provider(db, by, sent))


@router.put("/providers/{provider_id}")
async def replace_provider(
    by: Annotated[Actor, may(providers.save_provider)], provider_id: Id, sent: ProviderSent, db: Db
) -> ProviderPublic:
    """Replace a provider's details."""
    return ProviderPublic.model_validate(await providers.save_provider(db, by, sent, provider_id))


@router.delete("/providers/{provider_id}", status_code=204)
async def remove_provider(by: Annotated[Actor, may(providers.remove_provider)], provider_id: Id, db: Db) -> None:
    """Remove a provider that no order or borrowing request names."""
    await providers.remove_provider(db, by, provider_id)
