"""Booksellers and lending libraries."""

from api.http.paging import ByAfter
from api.rest.routing import JsonRouter
from core.acquisitions import providers
from core.acquisitions.schemas import ProviderPublic

router = JsonRouter(tags=["Acquisitions"])

router.expose("GET /providers", providers.list_providers, paging=ByAfter, returns=list[ProviderPublic])
router.expose("POST /providers", providers.save_provider, 201, returns=ProviderPublic)
router.expose("PUT /providers/{provider_id}", providers.save_provider, returns=ProviderPublic)
router.expose("DELETE /providers/{provider_id}", providers.remove_provider, 204)
