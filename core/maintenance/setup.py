"""Preparing a site's database and opening a library."""

from core.catalog.works import add_genres
from core.libraries.lanes.lanes import use_default_lanes
from core.libraries.libraries import create_library, list_libraries
from core.libraries.tables import Library
from core.platform.migrations.upgrade import migrate
from core.platform.storage.database import Session
from core.site import Site


async def prepare_database(site: Site) -> None:
    """Migrate, and on the first start create the library `main`."""
    async with site.database.transaction() as db:
        await migrate(db)
        await add_genres(db)
        if not await list_libraries(db):
            await open_library(db, "main", "Main Library")


async def open_library(db: Session, short_name: str, name: str) -> Library:
    """Add a library, with the default lanes."""
    library = await create_library(db, short_name, name)
    await use_default_lanes(db, library)
    return library
