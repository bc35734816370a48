"""Settings and integrations."""

from typing import Annotated, Any

from fastapi import Body, Depends, Query

from api.http.dependencies import TheSite
from api.rest.access import may
from api.rest.routing import JsonRouter
from core.libraries.configuration import managing
from core.libraries.configuration.managing import Owner
from core.libraries.configuration.protocols import describe_protocols
from core.libraries.configuration.schemas import ProtocolPublic, SelfTest
from core.libraries.staff.actor import Actor
from core.maintenance import sources as removal
from core.maintenance.settings import save_settings

router = JsonRouter(tags=["Configuration"])


async def _owner(
    library: Annotated[str, Query(description="A library's short name. Without it, the whole site.")] = "",
    integration: Annotated[str, Query(description="An integration's name.")] = "",
) -> Owner:
    return Owner(library or None, integration or None)


Whose = Annotated[Owner, Depends(_owner)]
Changes = Annotated[dict[str, Any], Body()]
SystemAdmin = Annotated[Actor, may(managing.list_integrations)]


router.expose("GET /settings", managing.list_settings, owner=Whose)
router.expose("PATCH /settings", save_settings, owner=Whose, changes=Changes)


@router.get("/protocols")
async def list_protocols(_: SystemAdmin) -> list[ProtocolPublic]:
    """List the protocols that an integration can speak, each with the JSON Schemas of its settings."""
    return [ProtocolPublic(**each) for each in describe_protocols()]


router.expose("GET /integrations", managing.list_integrations)
router.expose("POST /integrations", managing.add_integration, 201)
router.expose("PUT /integrations/{name:text}/libraries/{library}", managing.use_integration, 204, changes=Changes)
router.expose("DELETE /integrations/{name:text}/libraries/{library}", managing.stop_using, 204)


@router.post("/integrations/{name:text}/test")
async def try_out(by: SystemAdmin, name: str, site: TheSite) -> SelfTest:
    """Test an integration, and keep the result."""
    return await managing.try_integration(site.database, by, site.keyring, name)


router.expose("DELETE /integrations/{name:text}", removal.remove_integration, 204)
