"""Deleting the stored files that nothing refers to any more."""

from datetime import timedelta

from core.catalog.works import lock_catalog
from core.metadata.resources import drop_unused_resources
from core.platform.storage import sql
from core.site import Site

GRACE = timedelta(days=1)
"""Time for a download or a backup that is under way to finish."""

_BATCH = 500
# Only files that this database has let go of are deleted. A store that it has never seen is left alone.
_TAKE = """
    DELETE FROM discarded_file d WHERE digest IN (SELECT digest FROM discarded_file WHERE discarded_at < %s LIMIT %s)
    RETURNING digest, EXISTS (SELECT FROM representation WHERE digest = d.digest)
        OR EXISTS (SELECT FROM library WHERE logo_digest = d.digest)
"""


async def delete_unused_files(site: Site) -> int:
    async with site.database.transaction() as db:
        # Not `lock_catalog`, which would keep the planner from reading these tables straight through.
        await sql.lock(db, sql.Lock.CATALOG)
        await drop_unused_resources(db)
    deleted = 0
    while True:
        async with site.database.transaction() as db:
            # An import holds this lock from finding a file in the store until it has named it.
            await lock_catalog(db)
            in_use = dict(await sql.fetch_all(db, tuple[str, bool], _TAKE, [site.clock() - GRACE, _BATCH]))
            unused = [digest for digest, used in in_use.items() if not used]
            await site.files.delete(unused)
        deleted += len(unused)
        if len(in_use) < _BATCH:
            return deleted
