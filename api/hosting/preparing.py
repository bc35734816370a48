"""What `serve` does before it answers anyone."""

from core.libraries.staff.first_account import set_up_key
from core.maintenance.demo.install import add_demo, add_demo_branches, add_demo_lending, add_demo_staff
from core.maintenance.setup import prepare_database
from core.site import Site
from indexer.drain import catch_up
from indexer.rebuild import ensure_index


async def prepare(site: Site) -> str | None:
    """Migrate, create the index and add the demo. Returns the set-up link's key if there is no staff account yet."""
    await prepare_database(site)
    await ensure_index(site)
    if site.settings.demo:
        async with site.database.transaction() as db:
            await add_demo(db, now=site.clock())
            await add_demo_lending(db, site.files, now=site.clock())
            await add_demo_branches(db, now=site.clock())
            await add_demo_staff(db, now=site.clock())
        await catch_up(site)
    async with site.database.transaction() as db:
        return await set_up_key(db, site.keyring, now=site.clock())
