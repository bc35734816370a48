from core.libraries.staff.actor import OPERATOR, load_actor


async def operator(site, library=None):
    """An actor with every role, at the site's present time."""
    async with site.database.transaction() as db:
        return await load_actor(db, OPERATOR, library, site.clock())


async def call(site, service, *arguments, library=None, **options):
    """Call a service as the operator, in a transaction of its own."""
    async with site.database.transaction() as db:
        return await service(db, await load_actor(db, OPERATOR, library, site.clock()), *arguments, **options)
