"""mypy takes the shape given to `sql.fetch_all` on trust, so the tests compare it with what PostgreSQL returns."""

import inspect
from functools import cache
from typing import get_origin, get_type_hints

import pytest
from pydantic import ConfigDict, TypeAdapter

from core.platform.storage import sql

STRICT = ConfigDict(strict=True, arbitrary_types_allowed=True)


@cache
def checker(shape):
    if get_origin(shape) or not (hints := get_type_hints(shape)):
        return TypeAdapter(shape, config=STRICT).validate_python
    fields = {name: hints[name] for name in inspect.signature(shape).parameters}
    adapter = TypeAdapter(tuple[tuple(fields.values())], config=STRICT)
    return lambda row: adapter.validate_python(tuple(getattr(row, name) for name in fields))


@pytest.fixture(scope="session", autouse=True)
def _rows_have_their_declared_types():
    fetch_all = sql.fetch_all

    async def checked(db, shape, *statement):
        found = await fetch_all(db, shape, *statement)
        for row in (each for each in found[:3] if each is not None):
            checker(shape)(row)
        return found

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sql, "fetch_all", checked)
        yield
