"""`./run migration "What it adds"` drafts the next migration from the difference between tables and schema."""

import asyncio
import sys

from alembic import command

from api.hosting.embedded import Service
from core.platform.migrations.upgrade import alembic_config, latest_revision, migrate
from core.platform.storage.database import Database
from tests.support.databases import new_database
from tests.support.servers import running_servers


async def draft(url, message):
    revision = f"{int(latest_revision()) + 1:04}"
    async with Database(url) as database, database.transaction() as db:
        await migrate(db)
        await (await db.connection()).run_sync(
            lambda connection: command.revision(alembic_config(connection), message, autogenerate=True, rev_id=revision)
        )


if __name__ == "__main__":
    with running_servers([Service.DATABASE]) as settings, new_database(settings.database_url) as empty:
        asyncio.run(draft(empty, " ".join(sys.argv[1:])))
