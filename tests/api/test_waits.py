"""Every wait ends, and its error names the cause."""

import asyncio
import socket
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import timedelta

import psycopg
import pytest
import uvicorn
from fastapi import Response

from api.http import limits
from api.http.protocol import ImpatientProtocol
from core.maintenance.status import site_status
from core.platform.settings import Settings
from core.platform.storage import disk, files, sql, stalls
from core.platform.storage.database import FOR_REQUESTS, Database, DatabaseUnavailable, RecordsLocked, Timeouts, TooSlow
from core.search.engine import Engine, SearchUnavailable, failure
from tests.support.actors import operator
from tests.support.desk import Desk, ok, why
from tests.support.forms import press
from tests.support.sites import Client


@asynccontextmanager
async def paused_process(site, work_id, name="stacklane 4242 on elsewhere"):
    """A transaction that has locked a work, and then does nothing."""
    async with await psycopg.AsyncConnection.connect(site.database.url, application_name=name) as paused:
        await paused.execute("SELECT FROM work WHERE id = %s FOR UPDATE", [work_id])
        yield paused
        await paused.close()


async def test_scans_of_a_locked_book_leave_the_connections_to_other_lending(site, quick_watch):
    async with (
        Database(site.database.url, timeouts=FOR_REQUESTS) as database,
        Client(replace(site, database=database)) as client,
    ):
        desk = await Desk.open(site, client)
        stuck = await desk.shelve(*(f"S{n}" for n in range(12)))
        await desk.shelve("FREE", title="Tide Tables")
        await desk.card("ann")

        async with paused_process(site, stuck):
            scans = [asyncio.create_task(desk.lend(f"S{n}", "ann")) for n in range(12)]
            while len(waiting := [each for each in scans if not each.done()]) > 4:
                await asyncio.wait(waiting, return_when=asyncio.FIRST_COMPLETED)
            refused = [each.result() for each in scans if each.done()]
            ok(await desk.lend("FREE", "bob"))

        assert {why(each, 503) for each in refused} == {RecordsLocked.message}
        assert 200 in [each.status_code for each in await asyncio.gather(*waiting)]


async def test_the_console_names_a_lock_on_a_page_of_its_own(site):
    async with (
        Database(site.database.url, timeouts=Timeouts(0.2, 30)) as database,
        Client(replace(site, database=database)) as client,
    ):
        desk = await Desk.open(site, client)
        await press(client, "/admin", "Sign in", email="manager@main.example", password="a long password")
        client.cookies["stacklane_branch"] = str(desk.branches["North"])

        async with paused_process(site, await desk.shelve("A1")):
            reply = await press(client, "/admin/desk/check-in", "Check in", barcode="A1")

    assert (reply.status_code, f'<p id="refusal">{RecordsLocked.message}</p>' in reply.text) == (503, True)


async def test_an_engine_that_says_nothing_is_given_up_in_plain_words():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings = Settings(search_url=f"http://127.0.0.1:{silent.getsockname()[1]}", search_timeout_seconds=0.05)
        async with Engine(settings) as engine:
            with pytest.raises(SearchUnavailable) as raised:
                await engine.search({})

    assert raised.value.__notes__ == ["It did not answer in time."]


@pytest.mark.parametrize(
    ("statement", "error"), [("SELECT pg_advisory_xact_lock(7)", RecordsLocked), ("SELECT pg_sleep(60)", TooSlow)]
)
async def test_a_lock_and_a_statement_each_have_a_limit(records, statement, error):
    impatient = Database(records.database.url, timeouts=Timeouts(0.05, 0.5))
    async with impatient, records.database.transaction() as holder:
        await sql.execute(holder, "SELECT pg_advisory_xact_lock(7)")
        with pytest.raises(error):
            async with impatient.transaction() as db:
                await sql.execute(db, statement)


async def test_status_names_a_paused_process_and_a_worker_ends_only_our_own(site, client, monkeypatch):
    desk = await Desk.open(site, client)
    ours, theirs = await desk.shelve("A1"), await desk.shelve("B1", title="Tide Tables")
    assert (await site_status(site, await operator(site))).database.problem is None
    monkeypatch.setattr(stalls.find_stalls, "__defaults__", (0,))

    async with paused_process(site, ours), paused_process(site, theirs, "psql") as other_program:
        assert (
            "“stacklane 4242 on elsewhere” has held" in (await site_status(site, await operator(site))).database.problem
        )
        async with site.database.transaction() as db:
            assert [await stalls.end_stalls(db), await stalls.end_stalls(db, 0)] == [0, 1]

        ok(await desk.lend("A1", "ann"))
        await other_program.execute("SELECT 1")


async def test_a_full_disk_is_named_in_place_of_the_service_that_it_stopped(site, tmp_path, monkeypatch):
    with pytest.raises(DatabaseUnavailable, match="disk is full"):
        async with site.database.transaction() as db:
            await sql.execute(db, "DO $$ BEGIN RAISE disk_full; END $$")
    assert "disk is full" in str(failure(429, "disk usage exceeded flood-stage watermark"))
    assert "not answering" in str(failure("N/A", "Connection refused", tmp_path))

    monkeypatch.setattr(disk.shutil, "disk_usage", lambda _: type("Usage", (), {"free": 4096}))

    assert "disk is full" in str(failure("N/A", "Connection refused", tmp_path))
    assert "nearly full: 0 MB" in (await site_status(site, await operator(site))).files.problem


async def test_a_body_that_stalls_is_given_up(client, monkeypatch):
    monkeypatch.setattr(limits, "STALL_SECONDS", 0.05)

    async def stalling():
        yield b"card=1"
        await asyncio.Event().wait()

    reply = await client.post("/catalog/sign-in", content=stalling())

    assert (reply.status_code, reply.headers["Connection"]) == (408, "close")


async def test_headers_that_stall_are_given_up_also_after_a_whole_request(monkeypatch):
    monkeypatch.setattr(limits, "STALL_SECONDS", 0.2)
    server = uvicorn.Server(uvicorn.Config(Response("whole"), http=ImpatientProtocol, lifespan="off", log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        serving = asyncio.create_task(server.serve([listener]))
        for first in (b"", b"GET / HTTP/1.1\r\n\r\n"):
            reader, writer = await asyncio.open_connection(*listener.getsockname())
            writer.write(first)
            await (reader.readuntil(b"whole") if first else asyncio.sleep(0))
            writer.write(b"GET / HTTP/1.1\r\nHost:")

            assert await asyncio.wait_for(reader.read(), 30) == b""
            writer.close()
        server.should_exit = True
        await serving


async def test_a_bucket_that_says_nothing_is_given_up(monkeypatch):
    monkeypatch.setattr(files, "_SILENCE", timedelta(seconds=0.05))
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_REGION"):
        monkeypatch.setenv(name, "test")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        endpoint = f"http://127.0.0.1:{silent.getsockname()[1]}"
        store = files.FileStore(Settings(files_url="s3://books", files_endpoint=endpoint))

        with pytest.raises(files.StorageUnavailable):
            await asyncio.wait_for(store.has("0" * 64), 30)
