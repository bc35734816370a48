"""Settings and integrations."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query

from api.http.dependencies import Db, TheSite
from api.rest.access import may
from core.libraries.configuration import managing
from core.libraries.configuration.managing import Owner
from core.libraries.configuration.protocols import describe_protocols
from core.libraries.configuration.schemas import IntegrationCreate, IntegrationPublic, ProtocolPublic, SelfTest
from core.libraries.configuration.settings import Described
from core.libraries.staff.actor import Actor
from core.maintenance import sources as removal

router = APIRouter(tags=["Configuration"])


async def _owner(
    library: Annotated[str, Query(description="A library's short name. Without it, the whole site.")] = "",
    integration: Annotated[str, Query(description="An integration's name.")] = "",
) -> Owner:
    return Owner(library or None, integration or None)


Whose = Annotated[Owner, Depends(_owner)]
SystemAdmin = Annotated[Actor, may(managing.list_integrations)]


@router.get("/settings")
async def list_settings(by: Annotated[Actor, may(managing.list_settings)], owner: Whose, db: Db) -> list[Described]:
    """List the settings of the site, a library, an integration, or an integration in a library. No secret is shown."""
    return await managing.list_settings(db, by, owner)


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


@router.get("/integrations")
async def list_integrations(by: SystemAdmin, db: Db) -> list[IntegrationPublic]:
    """List the integrations, and how their last tests went."""
    return await managing.list_integrations(db, by)


@router.post("/integrations", status_code=201)
async def add_integration(by: SystemAdmin, sent: IntegrationCreate, db: Db, site: TheSite) -> IntegrationPublic:
    """Add an integration, and use it in a library."""
    return await managing.add_integration(db, by, site.keyring, sent)


@router.put("/integrations/{name:text}/libraries/{library}", status_code=204)
async def use(by: SystemAdmin, name: str, library: str, sent: dict[str, Any], db: Db, site: TheSite) -> None:
    """Use an integration in a library, with that library's own settings."""
    await managing.use_integration(db, by, site.keyring, name, library, sent)


@router.delete("/integrations/{name:text}/libraries/{library}", status_code=204)
async def stop_using(by: SystemAdmin, name: str, library: str, db: Db) -> None:
    """Stop using an integration in a library."""
    await managing.stop_using(db, by, name, library)


@router.post("/integrations/{name:text}/test")
async def try_out(by: SystemAdmin, name: str, site: TheSite) -> SelfTest:
    """Test an integration, and keep the result."""
    return await managing.try_integration(site.database, by, site.keyring, name)


@router.delete("/integrations/{name:text}", status_code=204)
async def remove_integration(by: SystemAdmin, name: str, db: Db) -> None:
    """Remove an integration, with its settings."""
    await removal.remove_integration(db, by, name)
