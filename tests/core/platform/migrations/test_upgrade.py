import asyncio

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from core.maintenance.setup import prepare_database
from core.platform.errors import Conflict
from core.platform.migrations.schema import all_tables
from core.site import open_site
from tests.support.books import query
from tests.support.sites import own_settings


async def test_the_migrations_make_the_schema_that_the_tables_describe(records):
    async with records.database.engine.connect() as connection:
        differences = await connection.run_sync(lambda c: compare_metadata(MigrationContext.configure(c), all_tables()))

    assert differences == []


async def test_processes_that_start_together_make_one_library(servers):
    with own_settings(servers) as settings:
        async with open_site(settings) as site:
            await asyncio.gather(*(prepare_database(site) for _ in range(3)))

            assert await query(site, "SELECT short_name, is_default FROM library") == [("main", True)]


async def test_a_database_from_a_newer_release_is_refused(records):
    await query(records, "UPDATE alembic_version SET version_num = '9999'")

    with pytest.raises(Conflict, match="newer Stacklane"):
        await prepare_database(records)
