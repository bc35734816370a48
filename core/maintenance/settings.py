"""Changing settings. It spans subjects, since the dates of loans and holds follow a library's time zone."""

from collections.abc import Mapping
from typing import Any

from core.circulation.calendar import follow_zones
from core.libraries.configuration import settings
from core.libraries.configuration.managing import Owner, scope_for
from core.libraries.configuration.settings import Described
from core.libraries.libraries import get_library
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import InvalidInput
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session


@requires(Permission.ANY_STAFF)
async def save_settings(
    db: Session, by: Actor, keyring: Keyring, owner: Owner, changes: Mapping[str, Any]
) -> list[Described]:
    """Change settings. Null restores a default. A library's own take its manager, the rest a system administrator."""
    scope = await scope_for(db, by, owner)
    if changes:
        await settings.change_settings(db, keyring, scope, changes)
    if "time_zone" in changes:
        await follow_zones(db)
    return await settings.describe_settings(db, scope)


async def stated_zone(db: Session, library: str | None = None) -> str | None:
    """Return a library's time zone, or None if nobody has chosen one."""
    return (await settings.load_zones(db)).stated.get(str((await get_library(db, library)).id))


async def set_zone(db: Session, keyring: Keyring, zone: str, library: str | None = None) -> None:
    """Give a library, or else the default one, the time zone that was chosen while setting it up."""
    scope = settings.library_scope((await get_library(db, library)).id)
    try:
        await settings.change_settings(db, keyring, scope, {"time_zone": zone})
    except InvalidInput:
        raise InvalidInput(f"“{zone[:80]}” is not a time zone such as Europe/Oslo.") from None
    await follow_zones(db)
