"""Settings and integrations."""

from typing import Annotated, Any

from fastapi import Depends, Query

from api.http.dependencies import Db, TheSite
from api.rest.access import may
from api.rest.routing import JsonRouter
from core.libraries.configuration import managing
from core.libraries.configuration.managing import Owner
from core.libraries.configuration.protocols import describe_protocols
from core.libraries.configuration.schemas import IntegrationCreate, IntegrationPublic, ProtocolPublic, SelfTest
from core.libraries.configuration.settings import Described
from core.libraries.staff.actor import Actor
from core.maintenance import sources as removal

router = JsonRouter(tags=["Configuration"])


async def _owner(
    library: Annotated[str, Query(description="A library's short name. Without it, the whole site.")] = "",
    integration: Annotated[str, Query(description="An integration's name.")] = "",
) -> Owner:
    return Owner(library or None, integration or None)


Whose = Annotated[Owner, Depends(_owner)]
SystemAdmin = Annotated[Actor, may(managing.list_integrations)]


router.expose("GET /settings", managing.list_settings, owner=Whose)


@router.patch("/settings")
async def change_settings(
    by: Annotated[Actor, may(managing.save_settings)], owner: Whose, sent: dict[str, Any], db: Db, site: TheSite
) -> list[Described]:
    """Change settings. Null restores a default. A library's own take its manager, the rest a system administrator."""
    return await managing.save_settings(db, by, site.keyring, owner, sent)


@router.get("/protocols")
async def list_protocols(_: SystemAdmin) -> list[ProtocolPublic]:
    """List the protocols that an integration can speak, each with the JSON Schemas of its settings."""
    return [ProtocolPublic(**each) for each in describe_protocols()]


router.expose("GET /integrations", managing.list_integrations)


@router.post("/integrations", status_code=201)
async def add_integration(by: SystemAdmin, sent: IntegrationCreate, db: Db, site: TheSite) -> IntegrationPublic:
    """Add an integration, and use it in a library."""
    return await managing.add_integration(db, by, site.keyring, sent)


@router.put("/integrations/{name:text}/libraries/{library}", status_code=204)
async def use(by: SystemAdmin, name: str, library: str, sent: dict[str, Any], db: Db, site: TheSite) -> None:
    """Use an integration in a library, with that library's own settings."""
    await managing.use_integration(db, by, site.keyring, name, library, sent)


router.expose("DELETE /integrations/{name:text}/libraries/{library}", managing.stop_using, 204)


@router.post("/integrations/{name:text}/test")
async def try_out(by: SystemAdmin, name: str, site: TheSite) -> SelfTest:
    """Test an integration, and keep the result."""
    return await managing.try_integration(site.database, by, site.keyring, name)


router.expose("DELETE /integrations/{name:text}", removal.remove_integration, 204)
