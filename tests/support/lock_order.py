"""Holding every transaction of every test to one order of locks. Two that differ could each wait for the other."""

import pytest

from core.platform.storage import sql


@pytest.fixture(scope="session", autouse=True)
def _the_catalog_is_locked_before_the_libraries():
    lock = sql.lock

    async def checked(db, which, **options):
        held = db.info.setdefault("locks", set())
        is_late = which is sql.Lock.CATALOG and which not in held and sql.Lock.LIBRARIES in held
        assert not is_late, "the catalog was locked after the libraries"
        held.add(which)
        await lock(db, which, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sql, "lock", checked)
        yield
