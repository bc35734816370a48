from contextlib import contextmanager
from unittest.mock import patch

from psycopg import AsyncCursor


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
