"""Turning an outside source on, and looking at what it did."""

from core.libraries.configuration.integrations import run_self_test, set_up
from core.platform.jobs.jobs import describe_job
from core.platform.jobs.monitors import run_monitor
from indexer.harvesting import harvest_monitors
from indexer.jobs.harvest import Harvest
from indexer.jobs.runner import work_on_jobs
from tests.support.books import query
from tests.support.workers import start_job


async def turn_on(site, protocol, *, collection=None, **settings):
    async with site.database.transaction() as db:
        return await set_up(db, site.keyring, "Source", protocol, settings, collection=collection)


async def self_test(site):
    result = await run_self_test(site.database, site.keyring, "Source", now=site.clock())
    return [(step["ok"], step["message"]) for step in result["steps"]]


async def harvest(site):
    """The counts that are not zero, or the error."""
    job_id = await start_job(site, Harvest(integration="Source"))
    await work_on_jobs(site)
    async with site.database.transaction() as db:
        job = await describe_job(db, job_id)
    return job.error or {name: count for name, count in job.counts.items() if count}


async def harvest_what_is_due(site):
    """As a worker does. Gives the Timestamps of those that ran."""
    stamps = [await run_monitor(each, site, site.database, site.clock) for each in await harvest_monitors(site)]
    return [each for each in stamps if each]


async def held_works(site):
    """The presentation of each work that a collection holds, in the order of their titles."""
    statement = """
        SELECT presentation FROM work WHERE id IN (
            SELECT work_id FROM holding h JOIN edition e ON e.id = h.edition_id
            JOIN work_identifier USING (identifier_id) WHERE NOT h.withdrawn)
        ORDER BY presentation->>'title'
    """
    return [row[0] for row in await query(site, statement)]
