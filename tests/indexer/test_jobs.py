import asyncio
import json
from dataclasses import replace

import pytest

from core.maintenance.status import site_status
from core.platform.errors import Conflict, InvalidInput
from core.platform.jobs.jobs import describe_job
from core.platform.storage.files import FileStore, StorageUnavailable
from core.search.engine import Engine, SearchUnavailable
from core.search.indexes import list_indexes
from indexer.drain import catch_up
from indexer.housekeeping import clean_up
from indexer.jobs import catalog, runner
from indexer.jobs.actions import cancel_job, retry_job
from indexer.jobs.catalog import Import, Reclassify, Reindex, Verify
from indexer.jobs.runner import plan_job, work_on_jobs
from indexer.rebuild import await_rebuild, start_going_back
from tests.support.actors import operator
from tests.support.books import book, load, query
from tests.support.lending import staff
from tests.support.servers import unused_address
from tests.support.workers import start_job


async def look(site, job_id):
    async with site.database.transaction() as db:
        return await describe_job(db, job_id)


async def done(site, kind):
    job_id = await start_job(site, kind)
    await work_on_jobs(site)
    return await look(site, job_id)


async def retry(site, job_id):
    await retry_job(site, await operator(site), job_id)
    await work_on_jobs(site)
    return await look(site, job_id)


@pytest.fixture
async def six(site, monkeypatch):
    """Six works, and chunks of one."""
    monkeypatch.setattr(catalog, "CHUNK", 1)
    await load(site, *(book(f"Title {n}", genre="Mystery") for n in range(4)))
    await load(site, book("Other", genre="Mystery"), book("Another"), collection="Second")
    return site


@pytest.mark.parametrize(
    ("only", "works"),
    [({"collection": "second"}, [5, 6]), ({"query": "genre:mystery -title"}, [5]), ({"query": "nothing"}, [])],
)
async def test_part_of_the_catalog_is_reindexed(six, only, works):
    job = await done(six, Reindex(**only))

    assert (job.state, job.progress, job.counts.get("works", 0)) == ("done", 1, len(works))
    assert await query(six, "SELECT id FROM work WHERE version > 1 ORDER BY id") == [(work,) for work in works]


async def test_reclassifying_changes_only_the_works_that_come_out_differently(six, client):
    await query(six, "UPDATE subject SET identifier = 'Horror'")

    await done(six, Reclassify())
    await catch_up(six)

    assert len(await client.found("genre:horror")) == 5
    assert await query(six, "SELECT id FROM work WHERE version = 1") == [(6,)]


async def test_workers_share_a_job_and_do_each_chunk_once(six, monkeypatch):
    seen, at_once, run = [], set(), Reclassify.run

    async def watched(self, site, chunk, on_progress):
        seen.extend(chunk["works"])
        at_once.add(asyncio.current_task())
        while len(at_once) < 2:
            await asyncio.sleep(0.01)
        return await run(self, site, chunk, on_progress)

    monkeypatch.setattr(Reclassify, "run", watched)
    job_id = await start_job(six, Reclassify())
    await plan_job(six, job_id)

    async with asyncio.timeout(60):
        await asyncio.gather(work_on_jobs(six), work_on_jobs(six))

    assert sorted(seen) == [1, 2, 3, 4, 5, 6]
    assert (await look(six, job_id)).counts == {"works": 6}


@pytest.mark.parametrize("how", ["the worker dies", "it is cancelled"])
async def test_a_job_goes_on_from_where_it_stopped(six, monkeypatch, how):
    seen, stuck, run = [], asyncio.Event(), Reclassify.run

    async def sticking(self, site, chunk, on_progress):
        seen.extend(chunk["works"])
        if len(seen) == 3:
            stuck.set()
            await asyncio.Event().wait()
        return await run(self, site, chunk, on_progress)

    monkeypatch.setattr(Reclassify, "run", sticking)
    job_id = await start_job(six, Reclassify())
    worker = asyncio.create_task(work_on_jobs(six))
    await stuck.wait()
    if how == "the worker dies":
        worker.cancel()
        await asyncio.wait([worker])
        while (await look(six, job_id)).state != "done":
            await work_on_jobs(six)
    else:
        await cancel_job(six, await operator(six), job_id)
        await worker
        assert ((job := await look(six, job_id)).state, job.progress) == ("cancelled", 0.333)
        assert (await retry(six, job_id)).state == "done"

    assert sorted(seen) == [1, 2, 3, 3, 4, 5, 6]


async def test_an_import_fails_with_its_reason_and_can_be_tried_again(site, client, tmp_path):
    job = await done(site, Import(locations=[str(tmp_path / "late.csv")]))
    assert (job.state, "There is no file" in job.error) == ("failed", True)

    (tmp_path / "late.csv").write_text("title,authors\nTides,Ivo Brandt\n,Nobody\n")
    job = await retry(site, job.id)

    assert (job.state, job.counts, job.problems[0]["position"]) == ("done", {"created": 1, "failed": 1}, 3)
    assert await client.found("tides") == ["Tides"]
    with pytest.raises(Conflict):
        await retry(site, job.id)


async def test_an_outage_fails_no_job(six):
    job_id = await start_job(six, Verify(repair=True))

    async with Engine(six.settings.model_copy(update={"search_url": f"http://{unused_address()}"})) as down:
        with pytest.raises(SearchUnavailable):
            await work_on_jobs(replace(six, engine=down))

    assert (await look(six, job_id)).state == "running"
    await work_on_jobs(six)
    assert (await look(six, job_id)).counts == {
        "works": 6,
        "missing": 0,
        "stale": 0,
        "orphaned": 0,
        "rejected": 0,
        "repaired": 0,
    }


async def test_a_job_that_waits_for_the_storage_says_so_and_holds_up_no_other(six, monkeypatch):
    run = Reclassify.run

    async def cut_off(*_):
        raise StorageUnavailable(OSError("refused"))

    monkeypatch.setattr(Reclassify, "run", cut_off)
    waiting, spared = await start_job(six, Reclassify()), await start_job(six, Verify())
    with pytest.raises(StorageUnavailable):
        await work_on_jobs(six)

    assert (await look(six, spared)).state == "done"
    assert (await look(six, waiting)).error.startswith("Waiting. The file storage is not answering.")
    monkeypatch.setattr(Reclassify, "run", run)
    await work_on_jobs(six)
    job = await look(six, waiting)
    assert (job.state, job.error) == ("done", None)


async def test_a_job_that_was_cancelled_as_it_ended_is_done_when_tried_again(six):
    job = await done(six, Verify())
    await query(six, "UPDATE job SET state = 'cancelled'")

    assert (await retry(six, job.id)).state == "done"


async def test_the_status_names_a_storage_that_does_not_answer(site, monkeypatch):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "test")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "test")
    elsewhere = {"files_url": "s3://books", "files_endpoint": f"http://{unused_address()}"}
    cut_off = replace(site, files=FileStore(site.settings.model_copy(update=elsewhere)))

    assert (await site_status(site, await operator(site))).files.problem is None
    assert "STACKLANE_FILES_URL" in (await site_status(cut_off, await operator(site))).files.problem


async def test_the_status_names_a_folder_that_can_be_read_but_not_written(site, tmp_path):
    data = tmp_path / "elsewhere"
    data.mkdir()
    (data / "files").symlink_to("/proc")  # Permissions would not stop root.
    read_only = replace(site, files=FileStore(site.settings.model_copy(update={"data": data})))

    assert (
        f"No file can be written in {data / 'files'}"
        in (await site_status(read_only, await operator(site))).files.problem
    )


async def test_a_chunk_that_keeps_killing_its_worker_fails_the_job(six):
    job_id = await start_job(six, Verify())
    await plan_job(six, job_id)
    await query(six, "UPDATE job_chunk SET attempts = %s", [runner.MOST_ATTEMPTS])

    await work_on_jobs(six)

    assert "stopped 10 times" in (await look(six, job_id)).error


async def test_a_bad_query_is_refused_before_a_job_is_made(site):
    with pytest.raises(InvalidInput):
        await start_job(site, Reindex(query="genre:Mistery"))

    assert await query(site, "SELECT * FROM job") == []


async def test_cancelling_a_reindex_drops_the_new_index(six):
    before = await list_indexes(six.engine)
    job_id = await start_job(six, Reindex())
    await plan_job(six, job_id)

    await cancel_job(six, await operator(six), job_id)

    assert await list_indexes(six.engine) == before
    assert await query(six, "SELECT * FROM index_queue") == []
    assert (await retry(six, job_id)).state == "done"


async def test_going_back_to_the_previous_index_loses_no_change_made_since(site, client):
    await load(site, book("Before", number=1), book("Gone", number=2))
    [first] = await list_indexes(site.engine)
    with pytest.raises(Conflict):
        await start_going_back(site)
    await done(site, Reindex())
    await load(site, book("After", number=1), book(None, number=2), book("New"))

    await await_rebuild(site, await start_going_back(site))

    assert (await list_indexes(site.engine))[first]
    assert await client.found("sort:title") == ["After", "New"]


async def test_old_jobs_and_the_previous_index_are_cleared_away_in_time(six):
    await done(six, Reindex())

    for days, indexes, jobs in ((6, 2, 1), (2, 1, 1), (23, 1, 0)):
        six.clock.advance(days=days)
        await clean_up(six, {})
        assert (len(await list_indexes(six.engine)), len(await query(six, "SELECT * FROM job"))) == (indexes, jobs)


async def test_jobs_through_the_api(six, client):
    admin = await staff(six, "system")

    started = await client.post("/api/v1/jobs", json={"kind": "reclassify", "collection": "Second"}, headers=admin)
    address = f"/api/v1/jobs/{started.json()['id']}"
    assert (started.status_code, started.json()["state"]) == (202, "queued")
    assert (await client.post(f"{address}/cancel", headers=admin)).json()["state"] == "cancelled"
    assert (await client.post(f"{address}/retry", headers=admin)).json()["state"] == "queued"
    await work_on_jobs(six)

    assert (await client.get(address, headers=admin)).json()["counts"] == {"works": 2}
    assert len((await client.get("/api/v1/jobs", headers=admin)).json()) == 1
    local = await client.post("/api/v1/jobs", json={"kind": "import", "locations": ["books.csv"]}, headers=admin)
    assert local.status_code == 400


async def test_a_job_stores_its_errors_message_and_only_the_command_adds_the_advice(site, stacklane, tmp_path):
    (tmp_path / "books.csv").write_text("title\nTides\n")
    job_id = stacklane.json("import", tmp_path / "books.csv", "--format", "xlsx", "--no-wait")["id"]

    said = stacklane("jobs", "watch", job_id, status=1).stdout

    assert "books.csv is not an XLSX workbook. Leave out --format to have it detected." in said
    assert (await look(site, job_id)).error == "books.csv is not an XLSX workbook."


async def test_jobs_that_release_0_1_0_left_unfinished_are_run(six, client, tmp_path):
    (tmp_path / "books.csv").write_text("Boek\nTides\n")
    terms = {"locations": [str(tmp_path / "books.csv")], "library": "main", "source": "S" * 201, "format": "csv"}
    stored = [
        ("import", terms | {"encoding": "utf-8", "columns": {"title": "Boek"}, "copies": 2, "collection": "Shelf"}),
        ("trust", {"source": "Gull Press", "trust": 70}),
        ("reclassify", {"query": "title:other", "among": "all"}),
    ]
    for kind, parameters in stored:
        statement = "INSERT INTO job (kind, parameters, state, created_at) VALUES (%s, %s, 'queued', now())"
        await query(six, statement, [kind, json.dumps(parameters)])

    await work_on_jobs(six)

    assert await query(six, "SELECT state, error FROM job") == [("done", None)] * 3
    assert await client.found("collection:shelf") == ["Tides"]
