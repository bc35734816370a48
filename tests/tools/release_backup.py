"""`python -m tests.tools.release_backup` keeps a small backup of this release, which every later one must open."""

import asyncio
import gzip

from api.hosting.embedded.programs import postgres_programs
from core import __version__
from core.maintenance.backup import back_up
from core.maintenance.setup import prepare_database
from core.site import open_site
from indexer.rebuild import ensure_index
from tests.support.books import book, load
from tests.support.lending import PIN, Copies, lendable
from tests.support.samples import ROOT
from tests.support.servers import running_servers
from tests.support.sites import FakeClock, own_settings

CARD = ("1001", PIN)


async def fill(site):
    """Two invented books, and a patron who has one of them on loan."""
    await (await Copies.of(site, lendable())).borrow(CARD[0])
    await load(site, book("Tide Tables", genre="Mystery"))


async def keep(settings):
    async with open_site(settings, clock=FakeClock()) as site:
        await prepare_database(site)
        await ensure_index(site)
        await fill(site)
        await back_up(site, settings.data / "site.tar", postgres_programs(settings))
    packed = gzip.compress((settings.data / "site.tar").read_bytes(), mtime=0)
    (ROOT / "tests" / "releases" / f"{__version__}.tar.gz").write_bytes(packed)


if __name__ == "__main__":
    with running_servers() as servers, own_settings(servers) as own:
        asyncio.run(keep(own))
