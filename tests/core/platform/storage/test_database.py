import pytest
from sqlalchemy.exc import DBAPIError
from sqlmodel import func, select


async def test_an_sql_error_does_not_quote_the_statements_parameters(records):
    with pytest.raises(DBAPIError, match="does not exist") as raised:
        async with records.database.transaction() as db:
            await db.exec(select(func.no_such_function("23333012345678")))

    assert "23333012345678" not in str(raised.value)


async def test_a_request_that_holds_two_connections_fails_its_test(client, site):
    @client.app.get("/api/greedy")
    async def greedy():
        async with site.database.transaction() as one, site.database.transaction() as other:
            for db in (one, other):
                await db.exec(select(1))

    with pytest.raises(AssertionError, match="took a second connection"):
        await client.get("/api/greedy")
