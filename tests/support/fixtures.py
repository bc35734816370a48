from contextlib import aclosing
from dataclasses import replace

import pytest

from core.bibliographic.formats.records import ReadOptions
from core.editing.imports.locations import ImportOptions
from core.maintenance.demo.install import add_demo
from core.maintenance.setup import prepare_database
from core.platform.storage import watching
from core.site import open_site
from indexer.drain import catch_up
from indexer.importing import import_all
from indexer.rebuild import ensure_index
from tests.support.commands import Command
from tests.support.databases import ReusedDatabase
from tests.support.imports import Importer
from tests.support.samples import real_catalog_files
from tests.support.servers import running_servers
from tests.support.sites import Client, FakeClock, indexed_site, own_settings, settings_for


@pytest.fixture(scope="session")
def servers(pytestconfig):
    with running_servers(folder=getattr(pytestconfig, "workerinput", {}).get("servers")) as settings:
        yield settings


@pytest.fixture(scope="session")
async def template(servers):
    """A database as the first start leaves it."""
    with own_settings(servers) as settings:
        async with open_site(settings) as site:
            await prepare_database(site)
        yield settings.database_url


@pytest.fixture(scope="session")
async def reused_database(servers, template):
    async with aclosing(ReusedDatabase(servers.database_url, template)) as reused:
        yield reused


@pytest.fixture
async def database(reused_database):
    async with reused_database.borrowed() as database:
        yield database


@pytest.fixture
def settings(servers, database):
    with settings_for(servers, database.url) as settings:
        yield settings


@pytest.fixture
async def records(settings, database):
    """A site with no index, for tests of the records alone."""
    async with open_site(settings, clock=FakeClock()) as site:
        yield replace(site, database=database)


@pytest.fixture
async def site(records):
    """Each test's index is new: an emptied one would still count its deleted documents in scores."""
    await ensure_index(records)
    return records


@pytest.fixture
async def client(site):
    async with Client(site) as client:
        yield client


@pytest.fixture
def importer(site, tmp_path):
    return Importer(site, tmp_path)


@pytest.fixture(scope="session")
async def demo_site(servers, template):
    """Shared by many tests, so none may change it."""
    with own_settings(servers, template) as settings:
        async with indexed_site(settings) as site:
            async with site.database.transaction() as db:
                await add_demo(db, now=site.clock())
            await catch_up(site)
            yield site


@pytest.fixture(scope="session")
async def demo(demo_site):
    async with Client(demo_site) as client:
        await client.reload()
        client.reloads = False
        yield client


@pytest.fixture(scope="session")
async def real_site(servers, template):
    """The real catalog, loaded once for the slow tests. None may change it."""
    files = [str(path) for path in real_catalog_files()]
    with own_settings(servers, template) as settings:
        async with indexed_site(settings) as site:
            report = await import_all(site, files, ImportOptions(reading=ReadOptions()))
            assert (report.read, report.counts["failed"]) == (78_765 + 10_000 + 6_810, 0)
            yield site


@pytest.fixture(scope="session")
async def real(real_site):
    async with Client(real_site) as client:
        await client.reload()
        client.reloads = False
        yield client


@pytest.fixture
def quick_watch(monkeypatch):
    """A slow statement is looked into at once."""
    monkeypatch.setattr(watching, "_SLOW_SECONDS", 0.05)
    monkeypatch.setattr(watching, "_SILENT_SECONDS", 0.5)


@pytest.fixture
def stacklane(settings):
    """The command, given the addresses of servers that it did not start, as in docker-compose.yml."""
    return Command(settings.as_environment())
