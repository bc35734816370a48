import asyncio
from datetime import timedelta

from core.platform.errors import Unavailable
from core.platform.jobs.monitors import Monitor, run_monitor
from indexer.monitors import MONITORS
from tests.support.books import query
from tests.support.lending import Copies
from tests.support.workers import working


async def run(site, job):
    return await run_monitor(Monitor("job", timedelta(minutes=5), job), site, site.database, site.clock)


async def count(_, progress):
    progress["runs"] = progress.get("runs", 0) + 1
    await asyncio.sleep(0.05)
    return f"Run {progress['runs']}."


async def test_a_monitor_runs_in_one_place_when_it_is_due_and_goes_on_from_its_progress(records):
    stamps = await asyncio.gather(*(run(records, count) for _ in range(3)))
    assert [stamp.achievements for stamp in stamps if stamp] == ["Run 1."]

    records.clock.advance(minutes=4)
    assert await run(records, count) is None
    records.clock.advance(days=3)
    assert (await run(records, count)).achievements == "Run 2."


async def test_a_failure_is_recorded_with_how_far_it_got(records):
    async def fail(_, progress):
        progress["runs"] = 7
        raise Unavailable("The supplier is down.")

    stamp = await run(records, fail)

    assert (stamp.error, stamp.succeeded_at) == ("The supplier is down.", None)
    records.clock.advance(minutes=5)
    stamp = await run(records, count)
    assert (stamp.achievements, stamp.error) == ("Run 8.", None)


async def test_one_that_was_cut_short_is_due_at_once(records):
    started = asyncio.Event()

    async def hang(*_):
        started.set()
        await asyncio.Event().wait()

    running = asyncio.create_task(run(records, hang))
    await started.wait()
    running.cancel()
    await asyncio.wait([running])

    async with asyncio.timeout(30):
        while not (stamp := await run(records, count)):
            await asyncio.sleep(0.02)
    assert stamp.achievements == "Run 1."


async def test_the_worker_runs_every_monitor_and_so_ends_loans(records):
    copy = await Copies.of(records)
    await copy.borrow("ana", "ben")
    records.clock.advance(days=21)
    finished = "SELECT error FROM monitor_timestamp WHERE finished_at IS NOT NULL"

    async with working(records), asyncio.timeout(60):
        while len(errors := await query(records, finished)) < len(MONITORS):
            await asyncio.sleep(0.05)

    assert set(errors) == {(None,)}
    assert await copy.state() == {"ben": "ready"}
