"""Orders and their providers. Spending takes a manager; looking and receiving, a librarian."""

from api.http.paging import ByAfter
from api.rest.routing import JsonRouter
from core.acquisitions import orders, providers
from core.acquisitions.schemas import Cancellation, ProviderPublic, ReceiptSent
from core.acquisitions.tables import OrderStatus

router = JsonRouter(tags=["Acquisitions"])

router.expose("GET /orders", orders.list_orders, paging=ByAfter, status=OrderStatus | None)
router.expose("POST /orders", orders.draft, 201)
router.expose("GET /orders/{order_id}", orders.get_order)
router.expose("PATCH /orders/{order_id}", orders.change)
router.expose("POST /orders/{order_id}/lines", orders.add_line, 201)
router.expose("DELETE /orders/{order_id}/lines/{line_id}", orders.remove_line, 204)
router.expose("POST /orders/{order_id}/place", orders.place)
router.expose("POST /orders/{order_id}/cancel", orders.cancel, body=Cancellation)
router.expose("POST /orders/{order_id}/receive", orders.receive, body=ReceiptSent)


router.expose("GET /providers", providers.list_providers, paging=ByAfter, returns=list[ProviderPublic])
router.expose("POST /providers", providers.save_provider, 201, about="Add a provider.", returns=ProviderPublic)
router.expose(
    "PUT /providers/{provider_id}",
    providers.save_provider,
    about="Replace a provider's details.",
    returns=ProviderPublic,
)
router.expose("DELETE /providers/{provider_id}", providers.remove_provider, 204)
