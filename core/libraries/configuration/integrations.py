"""Adding, finding, connecting and testing integrations."""

import asyncio
from collections.abc import Mapping
from datetime import datetime
from typing import Any, TypeVar

from sqlmodel import col, func, select

from core.libraries.collections import ensure_collection
from core.libraries.configuration.options import Options
from core.libraries.configuration.protocols import Connector, Goal, connector_class
from core.libraries.configuration.settings import SITE, Scope, change_settings, library_scope, read_settings
from core.libraries.configuration.tables import ExternalIntegration, IntegrationLibrary
from core.libraries.libraries import checked_name, get_library
from core.libraries.tables import Library
from core.platform.errors import Conflict, InvalidInput, NotFound, StacklaneError
from core.platform.logs import reason
from core.platform.security.keyring import Keyring
from core.platform.storage import sql
from core.platform.storage.database import Database, Session
from core.platform.text import clean, storable

_C = TypeVar("_C", bound=Connector)
_TEST_SECONDS = 60


def scope_of(integration: ExternalIntegration, library_id: int | None = None) -> Scope[Options]:
    kind = connector_class(integration.protocol)
    return Scope(kind.library_options_model if library_id else kind.options_model, library_id, integration.id)


async def scope_named(db: Session, name: str | int | None, library_id: int | None) -> Scope[Options]:
    """Return the scope of an integration, of a library, of both or, with neither, of the site."""
    if name is None:
        return library_scope(library_id) if library_id else SITE
    integration = await get_integration(db, name)
    if library_id and library_id not in await libraries_using(db, integration):
        raise NotFound(f"That library does not use “{integration.name}”.")
    return scope_of(integration, library_id)


async def set_up(
    db: Session,
    keyring: Keyring,
    name: str,
    protocol: str,
    settings: Mapping[str, Any],
    *,
    library: str | None = None,
    collection: str | None = None,
) -> ExternalIntegration:
    """Add an integration and use it in one library. `settings` holds its own and that library's."""
    kind, at = connector_class(protocol), await get_library(db, library)
    local = kind.library_options_model.model_fields.keys() - kind.options_model.model_fields.keys()
    own = {key: value for key, value in settings.items() if key not in local}
    supplied = (await ensure_collection(db, collection, library=at.short_name)).id if collection else None
    integration = await create_integration(db, keyring, name, protocol, own, collection_id=supplied)
    await use_in_library(db, keyring, integration, at.id, {key: settings[key] for key in local & settings.keys()})
    return integration


async def create_integration(
    db: Session,
    keyring: Keyring,
    name: str,
    protocol: str,
    settings: Mapping[str, Any],
    *,
    collection_id: int | None = None,
) -> ExternalIntegration:
    goal, name = connector_class(protocol).goal, checked_name("integration", name)
    if (goal is Goal.LICENSES) != (collection_id is not None):
        raise InvalidInput("A distributor, and no other kind of integration, names the collection that it supplies.")
    await sql.lock(db, sql.Lock.LIBRARIES)
    for other in await list_integrations(db):
        if other.name.lower() == name.lower():
            raise Conflict(f"There is already an integration called “{other.name}”.")
        if collection_id and other.collection_id == collection_id:
            raise Conflict(f"That collection is already supplied by “{other.name}”.")
    integration = ExternalIntegration(name=name, protocol=protocol, goal=goal.value, collection_id=collection_id)
    db.add(integration)
    await db.flush()
    await change_settings(db, keyring, scope_of(integration), settings)
    return integration


async def list_integrations(db: Session) -> list[ExternalIntegration]:
    return list(await db.exec(select(ExternalIntegration).order_by(col(ExternalIntegration.id))))


async def get_integration(db: Session, which: str | int) -> ExternalIntegration:
    """Find an integration by its name or id."""
    table = ExternalIntegration
    wanted = table.id == which if isinstance(which, int) else func.lower(table.name) == func.lower(clean(which) or "")
    if found := (await db.exec(select(table).where(wanted))).first():
        return found
    missing = "such integration" if isinstance(which, int) else f"integration called “{which[:200]}”"
    raise NotFound(f"There is no {missing}.")


async def use_in_library(
    db: Session, keyring: Keyring, integration: ExternalIntegration, library_id: int, settings: Mapping[str, Any]
) -> None:
    await db.merge(IntegrationLibrary(integration_id=integration.id, library_id=library_id))
    await change_settings(db, keyring, scope_of(integration, library_id), settings)


async def libraries_using(db: Session, integration: ExternalIntegration) -> dict[int, str]:
    """Return the short names of the libraries that use an integration, by their ids."""
    statement = select(Library.id, Library.short_name).join(IntegrationLibrary).order_by(col(Library.id))
    return dict((await db.exec(statement.where(IntegrationLibrary.integration_id == integration.id))).all())


async def connect(
    db: Session, keyring: Keyring, integration: ExternalIntegration, library_id: int | None = None
) -> Connector:
    """Make an integration's connector from its settings. Nothing is sent until it is used.

    Use it after the transaction, so that no lock is held while the outside service answers.
    """
    options = await read_settings(db, keyring, scope_of(integration))
    for_library = await read_settings(db, keyring, scope_of(integration, library_id)) if library_id else None
    return connector_class(integration.protocol)(integration.id, integration.name, options, for_library)


async def connectors(db: Session, keyring: Keyring, kind: type[_C], library_id: int) -> list[_C]:
    """Return the connectors of one kind that a library uses, the oldest first."""
    statement = (
        select(ExternalIntegration)
        .join(IntegrationLibrary)
        .where(IntegrationLibrary.library_id == library_id, ExternalIntegration.goal == kind.goal)
        .order_by(col(ExternalIntegration.id))
    )
    found = [await connect(db, keyring, each, library_id) for each in (await db.exec(statement)).all()]
    return [each for each in found if isinstance(each, kind)]


async def run_self_test(database: Database, keyring: Keyring, name: str | int, *, now: datetime) -> dict[str, Any]:
    """Try the outside service, and keep the result: `at`, `ok`, and `steps` of `ok` and `message`."""
    async with database.transaction() as db:
        integration = await get_integration(db, name)
        library_id = next(iter(await libraries_using(db, integration)), None)
        connector = await connect(db, keyring, integration, library_id)
    steps: list[dict[str, Any]] = []
    try:
        async with asyncio.timeout(_TEST_SECONDS):
            async for message in connector.self_test():
                steps.append({"ok": True, "message": storable(message)})
    except StacklaneError as error:
        steps.append({"ok": False, "message": storable(reason(error))})
    except TimeoutError:
        steps.append({"ok": False, "message": f"There was no answer in {_TEST_SECONDS} seconds."})
    result = {"at": now.isoformat(), "ok": all(step["ok"] for step in steps), "steps": steps}
    async with database.transaction() as db:
        (await get_integration(db, name)).self_test = result
    return result
