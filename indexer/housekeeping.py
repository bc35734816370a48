"""Deleting old feeds, jobs, log entries, events and indexes."""

from datetime import timedelta
from typing import Any

from sqlmodel import col, delete

from core.circulation.events import forget_events
from core.discovery.last_good import forget_old_feeds
from core.editing.imports.history import forget_old_batches
from core.libraries.configuration.settings import SITE, read_settings
from core.libraries.staff.changes import forget_old_changes
from core.platform.jobs.tables import Job
from core.site import Site
from indexer.rebuild import drop_previous_index

JOBS_KEPT_FOR = timedelta(days=30)
PREVIOUS_INDEX_KEPT_FOR = timedelta(days=7)


async def clean_up(site: Site, _: dict[str, Any]) -> str:
    now = site.clock()
    async with site.database.transaction() as db:
        feeds = await forget_old_feeds(db, now)
        jobs = (await db.exec(delete(Job).where(col(Job.finished_at) < now - JOBS_KEPT_FOR))).rowcount
        await forget_old_batches(db, now)
        changes = await forget_old_changes(db, now)
        options = await read_settings(db, site.keyring, SITE)
        events = await forget_events(db, now - timedelta(days=options.event_days))
    indexes = await drop_previous_index(site, replaced_before=now - PREVIOUS_INDEX_KEPT_FOR)
    counts = {"feeds": feeds, "jobs": jobs, "log entries": changes, "events": events, "indexes": indexes}
    return " ".join(f"Old {what}: {count:d}." for what, count in counts.items())
