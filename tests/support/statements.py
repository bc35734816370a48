from contextlib import contextmanager
from unittest.mock import patch

from psycopg import AsyncCursor

from core.search.engine import Engine


@contextmanager
def counting_statements():
    """Every statement sent to PostgreSQL meanwhile, by the ORM or not. The pool's check of a connection is none."""
    sent, execute = [], AsyncCursor.execute

    async def noting(cursor, statement, *arguments, **options):
        if str(statement).strip() not in (";", "SELECT 1"):
            sent.append(str(statement))
        return await execute(cursor, statement, *arguments, **options)

    with patch.object(AsyncCursor, "execute", noting):
        yield sent


@contextmanager
def counting_searches():
    """The path of every request sent to OpenSearch meanwhile."""
    sent, request = [], Engine.request

    async def noting(engine, method, path, *arguments, **options):
        sent.append(path)
        return await request(engine, method, path, *arguments, **options)

    with patch.object(Engine, "request", noting):
        yield sent
