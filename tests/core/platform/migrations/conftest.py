from contextlib import AsyncExitStack

import pytest
from alembic import command

from core.platform.migrations.upgrade import alembic_config, migrate
from core.site import open_site
from tests.support.books import query
from tests.support.sites import own_settings


@pytest.fixture
async def upgraded(servers):
    """Makes a site of the first release, runs the SQL that stores its rows, and migrates it."""
    async with AsyncExitStack() as stack:

        async def upgrade(stored):
            site = await stack.enter_async_context(open_site(stack.enter_context(own_settings(servers))))
            async with site.database.engine.begin() as connection:
                await connection.run_sync(lambda each: command.upgrade(alembic_config(each), "0018"))
            await query(site, stored)
            async with site.database.transaction() as db:
                await migrate(db)
            return site

        yield upgrade
