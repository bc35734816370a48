import asyncio

import pytest

from core.platform.storage import sql
from core.search import queue
from core.search.engine import SearchUnavailable
from core.search.tables import Priority
from core.site import open_site
from indexer import drain
from indexer.drain import catch_up, drain_batch
from indexer.verify import verify_live_index
from tests.support.books import book, free, load, query, store
from tests.support.servers import unused_address


async def queued(site):
    return await query(site, "SELECT DISTINCT work_id, priority FROM index_queue ORDER BY 1")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE work SET quality = 0.5",
        "UPDATE holding SET withdrawn = true",
        "UPDATE license_pool SET access = 'unlimited'",
        "DELETE FROM license_pool_delivery_mechanism",
        "DELETE FROM collection",
    ],
)
async def test_any_change_that_patrons_would_see_raises_the_version_and_queues_the_work(site, statement):
    await load(site, book(links=[free()]))
    [(before,)] = await query(site, "SELECT version FROM work")

    await query(site, statement)

    assert await queued(site) == [(1, 0)]
    assert (await query(site, "SELECT version FROM work"))[0][0] > before


async def test_a_change_that_is_rolled_back_is_not_queued(site):
    await load(site, book())

    async with site.database.transaction() as db:
        await sql.execute(db, "UPDATE work SET quality = 0.5")
        await db.rollback()

    assert await queued(site) == []


async def test_an_edit_goes_ahead_of_bulk_work(site):
    await load(site, book("One"), book("Two"), book("Three"))
    await query(site, "SET LOCAL stacklane.bulk = on; UPDATE work SET quality = 0.5 WHERE id < 3")
    await query(site, "UPDATE work SET quality = 0.5 WHERE id = 3")

    async with site.database.transaction() as db:
        assert await queue.claim(db, 1) == [(3, None, 0)]


async def test_bulk_work_can_leave_the_edits_to_another(site):
    await load(site, book("One"), book("Two"), book("Three"))
    await query(site, "SET LOCAL stacklane.bulk = on; UPDATE work SET quality = 0.5 WHERE id < 3")
    await query(site, "UPDATE work SET quality = 0.5 WHERE id = 3")

    await drain.drain(site, edits=False)

    assert await queued(site) == [(3, Priority.EDIT)]


async def test_nothing_is_lost_while_opensearch_is_down(site, client):
    await store(site, book())

    async with open_site(site.settings.model_copy(update={"search_url": f"http://{unused_address()}"})) as cut_off:
        with pytest.raises(SearchUnavailable):
            await drain_batch(cut_off)

    await catch_up(site)
    assert await client.found("salt") == ["The Salt Orchard"]


@pytest.mark.parametrize(("change", "titles"), [("Newer", ["Newer"]), (None, [])])
async def test_a_write_that_arrives_late_loses(site, client, monkeypatch, change, titles):
    await store(site, book("Older", number=1))
    read, release, load_works = asyncio.Event(), asyncio.Event(), drain.load_works

    async def stalling(db, ids):
        works = await load_works(db, ids)
        monkeypatch.undo()
        read.set()
        await release.wait()
        return works

    monkeypatch.setattr(drain, "load_works", stalling)
    late = asyncio.create_task(drain_batch(site))
    await read.wait()
    await store(site, book(change, number=1))
    assert await drain_batch(site)
    release.set()
    await late
    await catch_up(site)

    assert await client.found("sort:title") == titles
    assert (await verify_live_index(site)).repairable == []


async def test_a_document_that_is_refused_is_set_aside_and_blocks_nothing(site, client, monkeypatch):
    document_for = drain.document_for
    monkeypatch.setattr(drain, "document_for", lambda w: document_for(w) | ({"published": "soon"} if w.id == 1 else {}))

    await load(site, book("Bad", number=1), book("Good"))

    assert await client.found("sort:title") == ["Good"]
    assert "published" in (await verify_live_index(site)).rejected[1]
    monkeypatch.undo()
    await load(site, book("Mended", number=1))
    assert await client.found("sort:title") == ["Good", "Mended"]
    assert await query(site, "SELECT * FROM rejected_document") == []


async def test_an_edit_can_be_found_as_soon_as_it_is_written_and_bulk_work_is_left_for_later(site, client):
    await load(site, book("One", number=1), book("Two", number=2))
    await site.engine.request("PUT", f"/{site.engine.alias}/_settings", {"refresh_interval": -1})
    await query(site, "SET LOCAL stacklane.bulk = on; UPDATE work SET quality = 0.5 WHERE id = 2")
    await store(site, book("Renamed", number=1))

    assert await drain_batch(site, Priority.EDIT)

    assert await client.found("sort:title") == ["Renamed", "Two"]
    assert await query(site, "SELECT work_id FROM index_queue") == [(2,)]
