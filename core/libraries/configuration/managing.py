"""Changing settings and integrations, for staff."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sqlmodel import delete

from core.libraries.configuration import integrations, settings
from core.libraries.configuration.options import Options
from core.libraries.configuration.schemas import IntegrationCreate, IntegrationPublic, SelfTest
from core.libraries.configuration.settings import Described, Scope
from core.libraries.configuration.tables import ConfigurationSetting, ExternalIntegration, IntegrationLibrary
from core.libraries.libraries import get_library
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.staff.tables import Role
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Database, Session


class Owner(NamedTuple):
    """Whose settings are meant: a library's, an integration's, an integration's in a library, or else the site's."""

    library: str | None = None
    integration: str | int | None = None


@requires(Permission.ANY_STAFF)
async def list_settings(db: Session, by: Actor, owner: Owner) -> list[Described]:
    """List the settings of the site, a library, an integration, or an integration in a library. No secret is shown."""
    return await settings.describe_settings(db, await scope_for(db, by, owner))


@requires(Permission.ANY_STAFF)
async def get_options(db: Session, by: Actor, keyring: Keyring, owner: Owner) -> Options:
    """Return the settings with their secrets, for a form that checks a change against them."""
    return await settings.read_settings(db, keyring, await scope_for(db, by, owner))


@requires(Permission.SYSTEM_ADMIN)
async def list_integrations(db: Session, by: Actor) -> list[IntegrationPublic]:
    """List the integrations, and how their last tests went."""
    return [await _describe(db, each) for each in await integrations.list_integrations(db)]


@requires(Permission.SYSTEM_ADMIN)
async def get_integration(db: Session, by: Actor, which: str | int) -> IntegrationPublic:
    return await _describe(db, await integrations.get_integration(db, which))


@requires(Permission.SYSTEM_ADMIN)
async def add_integration(db: Session, by: Actor, keyring: Keyring, sent: IntegrationCreate) -> IntegrationPublic:
    """Add an integration, and use it in a library."""
    return await _describe(db, await integrations.set_up(db, keyring, **dict(sent)))


@requires(Permission.SYSTEM_ADMIN)
async def use_integration(
    db: Session, by: Actor, keyring: Keyring, which: str | int, short_name: str | None, changes: Mapping[str, Any]
) -> IntegrationPublic:
    """Use an integration in a library, and change that library's settings for it."""
    integration, library = await integrations.get_integration(db, which), await get_library(db, short_name)
    await integrations.use_in_library(db, keyring, integration, library.id, changes)
    return await _describe(db, integration)


@requires(Permission.SYSTEM_ADMIN)
async def stop_using(db: Session, by: Actor, which: str | int, short_name: str | None) -> IntegrationPublic:
    """Stop using an integration in a library, and forget that library's settings for it."""
    integration, library = await integrations.get_integration(db, which), await get_library(db, short_name)
    for table in (IntegrationLibrary, ConfigurationSetting):
        await db.exec(delete(table).filter_by(integration_id=integration.id, library_id=library.id))
    return await _describe(db, integration)


@requires(Permission.SYSTEM_ADMIN)
async def try_integration(database: Database, by: Actor, keyring: Keyring, which: str | int) -> SelfTest:
    return SelfTest(**await integrations.run_self_test(database, keyring, which, now=by.now))


@requires(Permission.ANY_STAFF)
async def scope_for(db: Session, by: Actor, owner: Owner) -> Scope[Options]:
    """A library's own settings take its manager, and all others a system administrator."""
    library_id = None if owner.library is None else (await get_library(db, owner.library)).id
    by.staff.require(Role.MANAGER if library_id and owner.integration is None else Role.SYSTEM, library_id)
    return await integrations.scope_named(db, owner.integration, library_id)


async def _describe(db: Session, integration: ExternalIntegration) -> IntegrationPublic:
    users = await integrations.libraries_using(db, integration)
    return IntegrationPublic(**integration.model_dump(), libraries=list(users.values()))
