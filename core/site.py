from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from core.catalog.works import add_genres
from core.clock import Clock, system_clock
from core.lanes.lanes import reset_lanes
from core.libraries.libraries import add_library, list_libraries
from core.libraries.tables import Library
from core.migrations.schema import all_tables
from core.migrations.upgrade import migrate
from core.search.engine import Engine
from core.security.keyring import Keyring
from core.settings import Settings
from core.storage.database import Database, Session
from core.storage.files import FileStore


@dataclass(frozen=True, slots=True)
class Site:
    """The services of one installation. Nothing connects until it is used."""

    settings: Settings
    database: Database
    engine: Engine
    files: FileStore
    clock: Clock
    keyring: Keyring


@asynccontextmanager
async def open_site(settings: Settings, *, clock: Clock = system_clock) -> AsyncIterator[Site]:
    # The ORM writes a row only if it knows the tables that the row refers to, and commands import little.
    all_tables()
    database = Database(settings.database_url or "", connections=settings.database_connections)
    async with database, Engine(settings) as engine:
        yield Site(settings, database, engine, FileStore(settings), clock, Keyring(settings))


async def prepare_database(site: Site) -> None:
    """Migrate, and on the first start create the library `main`."""
    async with site.database.transaction() as db:
        await migrate(db)
        await add_genres(db)
        if not await list_libraries(db):
            await open_library(db, "main", "Main Library")


async def open_library(db: Session, short_name: str, name: str) -> Library:
    """A new library, with the default lanes."""
    library = await add_library(db, short_name, name)
    await reset_lanes(db, library)
    return library
