from core.circulation.account import load_account
from core.circulation.reader import Reader
from core.libraries.lanes.tree import LaneTree
from core.libraries.staff.actor import OPERATOR, load_actor
from core.libraries.tables import Library
from core.patrons.tables import Patron
from core.patrons.tokens import Identity
from core.query.fields import Names
from core.search.snapshot import Catalog


async def operator(site, library=None):
    """An actor with every role, at the site's present time."""
    async with site.database.transaction() as db:
        return await load_actor(db, OPERATOR, library, site.clock())


async def call(site, service, *arguments, library=None, **options):
    """Call a service as the operator, in a transaction of its own."""
    async with site.database.transaction() as db:
        return await service(db, await load_actor(db, OPERATOR, library, site.clock()), *arguments, **options)


async def reader(site, patron_id):
    """The patron as the actor of a service, in their library with no lanes."""
    async with site.database.transaction() as db:
        patron = await db.get_one(Patron, patron_id)
        library = await db.get_one(Library, patron.library_id)
        account = await load_account(db, library.id, Identity(patron.id, patron.stamp, None), site.clock())
    catalog = Catalog(library, (), LaneTree(library.name, []), Names())
    return Reader(engine=site.engine, catalog=catalog, now=site.clock(), account=account)
