import re
from contextlib import contextmanager
from unittest.mock import patch

from psycopg import AsyncCursor

from core.search.engine import Engine

_CARE = re.compile("^SET lock_timeout|pg_cancel_backend")


@contextmanager
def counting_statements():
    """Every statement sent to PostgreSQL meanwhile, by the ORM or not. The pool's care of a connection is none."""
    sent, execute = [], AsyncCursor.execute

    async def noting(cursor, statement, *arguments, **options):
        if str(statement).strip() not in (";", "SELECT 1") and not _CARE.search(str(statement)):
            sent.append(str(statement))
        return await execute(cursor, statement, *arguments, **options)

    with patch.object(AsyncCursor, "execute", noting):
        yield sent


@contextmanager
def counting_searches():
    """The path of every request sent to OpenSearch meanwhile."""
    sent, request = [], Engine._send

    async def noting(engine, method, path, *arguments, **options):
        sent.append(path)
        return await request(engine, method, path, *arguments, **options)

    with patch.object(Engine, "_send", noting):
        yield sent
