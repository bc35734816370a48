"""Settings and integrations."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query
from pydantic import BaseModel, Field

from api.http.dependencies import Db, Now, TheSite
from api.rest.access import AnyStaff, SystemAdmin
from core.libraries.configuration import integrations, settings
from core.libraries.configuration.options import Options
from core.libraries.configuration.protocols import describe_protocols
from core.libraries.configuration.settings import Described, Scope
from core.libraries.libraries import get_library
from core.libraries.staff.tables import Role
from core.maintenance import integrations as removal
from core.platform.schemas import RequestModel

router = APIRouter(tags=["Configuration"])


class IntegrationCreate(RequestModel):
    name: str
    protocol: str
    settings: dict[str, Any] = Field(default_factory=dict)
    """Its own, and those for the library."""
    library: str | None = None
    """The one that uses it. By default, the first library."""
    collection: str | None = None
    """The one that a distributor supplies."""


class ProtocolPublic(BaseModel):
    name: str
    goal: str
    settings: dict[str, Any]
    library_settings: dict[str, Any]


class SelfTestStep(BaseModel):
    ok: bool
    message: str


class SelfTest(BaseModel):
    at: datetime
    ok: bool
    steps: list[SelfTestStep]


class IntegrationPublic(BaseModel):
    id: int
    name: str
    protocol: str
    goal: str
    collection_id: int | None
    libraries: list[str]
    self_test: SelfTest | None


async def _scope(
    staff: AnyStaff,
    db: Db,
    library: Annotated[str, Query(description="A library's short name. Without it, the whole site.")] = "",
    integration: Annotated[str, Query(description="An integration's name.")] = "",
) -> Scope[Options]:
    library_id = (await get_library(db, library)).id if library else None
    staff.require(Role.MANAGER if library_id and not integration else Role.SYSTEM, library_id)
    return await integrations.scope_named(db, integration or None, library_id)


TheScope = Annotated[Scope[Options], Depends(_scope, scope="function")]


@router.get("/settings")
async def list_settings(scope: TheScope, db: Db) -> list[Described]:
    """The settings of the site, a library, an integration, or an integration in a library. No secret is shown."""
    return await settings.describe_settings(db, scope)


@router.patch("/settings")
async def change_settings(scope: TheScope, sent: dict[str, Any], db: Db, site: TheSite) -> list[Described]:
    """Null restores a default. A library's own settings take its manager, and the rest a system administrator."""
    await settings.change_settings(db, site.keyring, scope, sent)
    return await settings.describe_settings(db, scope)


@router.get("/protocols")
async def list_protocols(_: SystemAdmin) -> list[ProtocolPublic]:
    """The protocols that an integration can speak, each with the JSON Schemas of its settings."""
    return [ProtocolPublic(**each) for each in describe_protocols()]


@router.get("/integrations")
async def list_integrations(_: SystemAdmin, db: Db) -> list[IntegrationPublic]:
    """The integrations, and how their last tests went."""
    found = await integrations.list_integrations(db)
    return [IntegrationPublic(**await integrations.describe_integration(db, each)) for each in found]


@router.post("/integrations", status_code=201)
async def add_integration(_: SystemAdmin, sent: IntegrationCreate, db: Db, site: TheSite) -> IntegrationPublic:
    """Add an integration, and use it in a library."""
    where = {"library": sent.library, "collection": sent.collection}
    added = await integrations.set_up(db, site.keyring, sent.name, sent.protocol, sent.settings, **where)
    return IntegrationPublic(**await integrations.describe_integration(db, added))


@router.put("/integrations/{name:text}/libraries/{library}", status_code=204)
async def use(_: SystemAdmin, name: str, library: str, sent: dict[str, Any], db: Db, site: TheSite) -> None:
    """Use an integration in a library, with that library's own settings."""
    integration, at = await integrations.get_integration(db, name), await get_library(db, library)
    await integrations.use_in_library(db, site.keyring, integration, at.id, sent)


@router.delete("/integrations/{name:text}/libraries/{library}", status_code=204)
async def stop_using(_: SystemAdmin, name: str, library: str, db: Db) -> None:
    """Stop using an integration in a library."""
    await integrations.stop_using(db, await integrations.get_integration(db, name), (await get_library(db, library)).id)


@router.post("/integrations/{name:text}/test")
async def try_out(_: SystemAdmin, name: str, site: TheSite, now: Now) -> SelfTest:
    """Try an integration, and keep the result."""
    return SelfTest(**await integrations.run_self_test(site.database, site.keyring, name, now=now))


@router.delete("/integrations/{name:text}", status_code=204)
async def remove_integration(_: SystemAdmin, name: str, db: Db) -> None:
    """Remove an integration, with its settings."""
    await removal.remove_integration(db, await integrations.get_integration(db, name))
