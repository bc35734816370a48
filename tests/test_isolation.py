"""The tests share a database, so nothing that one does may reach the next."""

from contextlib import aclosing

import psycopg
import pytest

from core.maintenance.setup import open_library
from core.platform.storage import sql
from tests.support.databases import ReusedDatabase
from tests.support.lending import Copies
from tests.support.sites import indexed_site, settings_for


def contents(url):
    with psycopg.connect(url) as connection:
        tables = connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()
        found = {table: connection.execute(f'SELECT t::text FROM "{table}" t').fetchall() for (table,) in tables}
        return found, dict(connection.execute("SELECT sequencename, last_value FROM pg_sequences"))


@pytest.fixture
async def reused_database(servers, template):
    async with aclosing(ReusedDatabase(servers.database_url, template)) as reused:
        yield reused


@pytest.mark.parametrize("libraries", [[], ["north"]])
async def test_rows_and_sequences_are_put_back_in_the_same_database(servers, template, reused_database, libraries):
    async with reused_database.borrowed() as database:
        with settings_for(servers, database.url) as settings:
            async with indexed_site(settings) as site:
                await (await Copies.of(site)).borrow("first", "second")
                async with site.database.transaction() as db:
                    for name in libraries:
                        await open_library(db, name, name)
        assert contents(database.url) != contents(template)

    async with reused_database.borrowed() as again:
        assert again is database
        assert contents(again.url) == contents(template)


@pytest.mark.parametrize(
    "change",
    ["ALTER TABLE edition ADD CHECK (title <> '')", "CREATE TABLE extra ()", "DROP TABLE hold CASCADE", "ANALYZE"],
)
async def test_a_change_that_is_not_to_rows_gets_the_next_test_a_new_database(reused_database, change):
    async with reused_database.borrowed() as database, database.transaction() as db:
        await sql.execute(db, change)

    async with reused_database.borrowed() as again:
        assert again.url != database.url
