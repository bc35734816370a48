import asyncio

import pytest

from core.maintenance.sources import remove_integration
from core.platform.jobs.monitors import try_advisory_lock
from indexer.harvesting import harvest, harvest_monitors
from indexer.monitors import list_monitors
from tests.support.actors import call, operator
from tests.support.books import query
from tests.support.overdrive import OverDrive
from tests.support.sources import harvest_what_is_due, turn_on
from tests.support.web import serving
from tests.support.workers import run_now, until, working

STAMPS = (
    "SELECT monitor, achievements FROM monitor_timestamp WHERE monitor LIKE 'harvest%%' AND finished_at IS NOT NULL"
)


@pytest.fixture
async def vendor(records):
    with serving(OverDrive()) as vendor:
        vendor.stock("ebb")
        await turn_on(records, "overdrive", collection="Coast", **vendor.settings)
        yield vendor


async def remove(site):
    async with site.database.transaction() as db:
        await remove_integration(db, await operator(site), "Source")


async def test_a_worker_runs_each_source_as_a_monitor_that_goes_with_it(records, vendor):
    async with working(records):
        stamps = await until(lambda: query(records, STAMPS))

    assert stamps == [("harvest:Source", "Created: 1.")]
    shown = (await call(records, list_monitors))[-1]
    assert (shown.name, shown.every_seconds) == ("harvest:Source", 900)
    await remove(records)
    assert (await harvest_monitors(records), await query(records, STAMPS)) == ([], [])


async def test_a_source_that_is_added_again_inherits_no_mark(records, vendor):
    await run_now(records, "harvest:Source")
    await remove(records)
    await turn_on(records, "overdrive", collection="Coast", **vendor.settings)

    assert len(await harvest_what_is_due(records)) == 1
    assert not any("lastUpdateTime" in each.query for each in vendor.requests)


async def test_a_harvest_that_is_asked_for_waits_for_the_one_that_runs(records, vendor, monkeypatch):
    monkeypatch.setattr("indexer.harvesting._WAIT_SECONDS", 0.01)
    async with try_advisory_lock(records.database, "harvest:Source"):
        asked = asyncio.create_task(harvest(records, "source"))
        await asyncio.wait([asked], timeout=0.3)
        assert vendor.requests == []

    assert await asked == {"created": 1, "problems": []}


async def test_a_source_whose_plug_in_is_gone_fails_as_its_own_monitor(records, vendor):
    await query(records, "UPDATE external_integration SET protocol = 'gone'")

    [stamp] = await harvest_what_is_due(records)

    assert (stamp.monitor, "gone" in stamp.error) == ("harvest:Source", True)
