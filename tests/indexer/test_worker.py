"""The worker on real servers. Each test that claims to need no schedule runs without the cron entries."""

import asyncio
import logging
import subprocess
from contextlib import AsyncExitStack, suppress
from dataclasses import replace

import pytest
from arq import Worker
from redis.asyncio import Redis

from api.hosting.embedded import Service, services
from core.catalog.works import lock_catalog
from core.platform.jobs.valkey import key_prefix, worker_is_running
from core.platform.settings import Settings
from core.search.indexes import drop_index, list_indexes
from indexer import drain, tasks, worker
from indexer.jobs import catalog
from indexer.jobs.catalog import Import, Reclassify, Reindex
from indexer.monitors import MONITORS
from tests.api.hosting.embedded.rig import named, processes
from tests.support.books import book, load, query, store
from tests.support.relay import Relay
from tests.support.servers import scratch_folder, unused_address
from tests.support.sites import indexed_site, own_settings
from tests.support.workers import start_job, until, working

STARTED, FINISHED = "→", "←"
BULK_CHANGE = "SET LOCAL stacklane.bulk = on; UPDATE work SET audience = 'Children'"


@pytest.fixture(scope="module")
def own_valkey():
    """One that the tests may wipe and kill."""
    with scratch_folder() as folder, services(Settings(data=folder), [Service.REDIS]) as settings:
        yield settings


@pytest.fixture
def arq_ran(caplog):
    """Waits until arq has finished a task, or started it, by arq's own log."""
    caplog.set_level(logging.INFO, "arq.worker")

    async def wait_for(name, mark=FINISHED):
        async def logged():
            return any(mark in line and f":{name}" in line for line in caplog.messages)

        await until(logged)

    return wait_for


@pytest.fixture
def no_cron(monkeypatch):
    for task in list(tasks.CRON):
        monkeypatch.delitem(tasks.CRON, task)


@pytest.fixture
def quick_ticks(monkeypatch):
    monkeypatch.setattr(worker, "SWEEP_SECONDS", 0.2)
    monkeypatch.setitem(tasks.CRON, tasks.resume_work, 1)


def with_valkey(site, url):
    return replace(site, settings=site.settings.model_copy(update={"redis_url": url}))


def down(site):
    return with_valkey(site, f"redis://{unused_address()}")


async def prefix_of(site):
    async with site.database.transaction() as db:
        return await key_prefix(db, site.settings)


async def on_arq(site):
    prefix = await prefix_of(site)
    await until(lambda: worker_is_running(site.settings, prefix))


async def edit_shows(site, client, title):
    await store(site, book(title))
    await until(lambda: client.found(f"title:{title}"))


async def finished(site, job_id):
    [(state,)] = await until(
        lambda: query(site, "SELECT state FROM job WHERE id = %s AND finished_at IS NOT NULL", [job_id])
    )
    return state


async def test_arq_runs_edits_imports_rebuilds_and_monitors(site, client, tmp_path, arq_ran):
    (tmp_path / "books.csv").write_text("title,authors\nTides,Ivo Brandt\n")

    async with working(site):
        await on_arq(site)
        await edit_shows(site, client, "First")
        assert await finished(site, await start_job(site, Import(locations=[str(tmp_path / "books.csv")]))) == "done"
        assert await finished(site, await start_job(site, Reindex())) == "done"
        for name in ("index_edits", "index_bulk", "run_chunk", "run_monitor", "check_index", "start_harvests"):
            await arq_ran(name)

    assert await client.found("sort:title") == ["First", "Tides"]


@pytest.mark.parametrize("valkey", [lambda site: site, down], ids=["on arq", "with Valkey down"])
async def test_an_edit_waits_for_no_schedule_no_bulk_batch_and_no_job(site, client, monkeypatch, no_cron, valkey):
    await load(site, book("Old"))
    load_works, stuck = drain.load_works, asyncio.Barrier(3)

    async def stick(*_):
        await stuck.wait()
        await asyncio.Event().wait()

    monkeypatch.setattr(drain, "load_works", lambda db, ids: stick() if 1 in ids else load_works(db, ids))
    monkeypatch.setattr(Reclassify, "run", stick)
    async with working(valkey(site)), asyncio.timeout(60):
        await query(site, BULK_CHANGE)
        await start_job(site, Reclassify())
        await stuck.wait()

        await edit_shows(site, client, "First")
        await edit_shows(site, client, "Second")


async def test_an_edit_made_while_the_drain_runs_is_not_swallowed(site, client, monkeypatch, no_cron, caplog, arq_ran):
    load_works, running, release = drain.load_works, asyncio.Event(), asyncio.Event()

    async def stalling(db, ids):
        running.set()
        await release.wait()
        return await load_works(db, ids)

    async with working(site), asyncio.timeout(60):
        await on_arq(site)
        await edit_shows(site, client, "Warm")
        await arq_ran("index_edits")
        monkeypatch.setattr(drain, "load_works", stalling)
        await store(site, book("First"))
        await running.wait()
        caplog.clear()
        await store(site, book("Second"))
        await arq_ran("index_edits", STARTED)
        release.set()

        await until(lambda: client.found("title:second"))


async def test_bulk_work_shows_once_it_stops(site, client, monkeypatch):
    monkeypatch.setattr(worker, "QUIET_SECONDS", 0.2)
    await site.engine.request("PUT", f"/{site.engine.alias}/_settings", {"refresh_interval": -1})
    await load(site, book("One"))
    await query(site, BULK_CHANGE)

    async with working(site):
        assert await until(lambda: client.found("audience:children")) == ["One"]


async def test_with_valkey_down_the_sweep_runs_jobs_and_monitors_and_rebuilds_a_lost_index(site, quick_ticks):
    await load(site, book())
    [lost] = await list_indexes(site.engine)
    monitors = "SELECT 1 FROM monitor_timestamp HAVING count(succeeded_at) = %s"

    async with working(down(site)):
        assert await finished(site, await start_job(site, Reclassify())) == "done"
        await until(lambda: query(site, monitors, [len(MONITORS)]))
        await drop_index(site.engine, lost)

        await until(lambda: query(site, "SELECT 1 FROM search_index WHERE name <> %s AND state = 'live'", [lost]))


@pytest.mark.parametrize("mishap", ["cut off", "hung", "wiped", "killed"])
async def test_nothing_is_lost_with_valkey_and_the_worker_returns_to_arq(
    site, client, own_valkey, monkeypatch, quick_ticks, caplog, arq_ran, mishap
):
    await load(site, book("Old"))
    run, runs, release = Reclassify.run, [], asyncio.Event()

    async def long(*arguments):
        runs.append(1)
        await release.wait()
        return await run(*arguments)

    monkeypatch.setattr(Reclassify, "run", long)
    async with Relay(own_valkey.redis_url) as relay, working(relayed := with_valkey(site, relay.url)):
        await on_arq(relayed)
        first, second = await start_job(site, Reclassify()), await start_job(site, Reindex())
        await until(lambda: asyncio.sleep(0, runs))
        if mishap == "wiped":
            async with Redis.from_url(own_valkey.redis_url) as valkey:
                await valkey.flushall()
        elif mishap == "killed":
            relay.cut()
            named(processes(own_valkey.data), "valkey-server")[0].kill()
        else:
            (relay.hang if mishap == "hung" else relay.cut)()

        await edit_shows(site, client, "During")
        release.set()
        assert (await finished(site, first), await finished(site, second), runs) == ("done", "done", [1])

        await asyncio.to_thread(wait_for_restart, own_valkey)
        caplog.clear()
        relay.mend()
        await arq_ran("resume_work")
        await edit_shows(site, client, "After")


def wait_for_restart(settings):
    with services(Settings(data=settings.data), [Service.REDIS]):
        pass


async def test_a_worker_stops_though_a_cancellation_is_swallowed(site, monkeypatch):
    polling = asyncio.Event()

    async def poll(_):
        polling.set()
        # As redis-py can, through `asyncio.wait_for` before Python 3.12.
        with suppress(asyncio.CancelledError):
            await asyncio.Event().wait()
        await asyncio.Event().wait()

    monkeypatch.setattr(Worker, "main", poll)
    running = asyncio.create_task(worker.run_worker(site))
    await polling.wait()

    running.cancel()

    assert (await asyncio.wait([running], timeout=20))[0] == {running}


async def test_workers_share_a_job_and_do_each_chunk_once(site, monkeypatch, quick_ticks):
    monkeypatch.setattr(catalog, "CHUNK", 1)
    await load(site, *(book(f"Title {n}") for n in range(5)))
    run, seen, together = Reclassify.run, [], asyncio.Barrier(3)

    async def watched(self, site, chunk, on_progress):
        seen.extend(chunk["works"])
        if len(seen) <= 3:
            await together.wait()
        return await run(self, site, chunk, on_progress)

    monkeypatch.setattr(Reclassify, "run", watched)
    async with AsyncExitStack() as workers:
        for _ in range(3):
            await workers.enter_async_context(working(site))
        await on_arq(site)

        assert await finished(site, await start_job(site, Reclassify())) == "done"

    assert sorted(seen) == [1, 2, 3, 4, 5]


async def test_sites_that_share_a_valkey_share_no_key_even_with_one_alias(site, servers, template, caplog, arq_ran):
    with own_settings(servers, template) as settings:
        async with indexed_site(settings) as other, working(site):
            await on_arq(site)
            namesake = replace(other, settings=site.settings)
            assert not await worker_is_running(site.settings, await prefix_of(namesake))

            async with working(other):
                for each in (site, other):
                    await arq_ran(f"{(await prefix_of(each)).rpartition(':')[2]}:check_index")


@pytest.mark.slow
async def test_a_killed_workers_chunk_is_taken_up_and_leaves_nothing_in_the_queue(site, stacklane, quick_ticks):
    await load(site, book())
    attempts = "SELECT 1 FROM job_chunk WHERE attempts = %s"

    async with site.database.transaction() as db:
        await lock_catalog(db)
        with stacklane.start("worker", stderr=subprocess.DEVNULL) as victim:
            try:
                await on_arq(site)
                job_id = await start_job(site, Reclassify())
                await until(lambda: query(site, attempts, [1]))
            finally:
                victim.kill()

    async with Redis.from_url(site.settings.redis_url) as valkey:
        waiting = await valkey.zrange(f"{await prefix_of(site)}:chunks", 0, -1)
        assert [each for each in waiting if await valkey.exists(b"arq:in-progress:" + each)] == []
    async with working(site):
        assert await finished(site, job_id) == "done"
    assert await query(site, attempts, [2])
