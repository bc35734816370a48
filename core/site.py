from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from core.platform.clock import Clock, system_clock
from core.platform.migrations.schema import all_tables
from core.platform.security.keyring import Keyring
from core.platform.settings import Settings
from core.platform.storage.database import FOR_JOBS, Database, Timeouts
from core.platform.storage.files import FileStore
from core.search.engine import Engine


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
async def open_site(
    settings: Settings, *, clock: Clock = system_clock, timeouts: Timeouts = FOR_JOBS
) -> AsyncIterator[Site]:
    # The ORM writes a row only if it knows the tables that the row refers to, and commands import little.
    all_tables()
    database = Database(
        settings.database_url or "",
        connections=settings.database_connections,
        timeouts=timeouts,
        folder=settings.data / "services" / "postgres",
    )
    async with database, Engine(settings) as engine:
        yield Site(settings, database, engine, FileStore(settings), clock, Keyring(settings))
