import asyncio

import pytest

from core.search.indexes import list_indexes, write_alias
from indexer import drain, verify
from indexer.drain import catch_up
from indexer.rebuild import await_rebuild, bring_up_to_date, ensure_index, finish_rebuild, start_rebuild
from indexer.verify import repair_live_index, verify_live_index
from tests.support.books import book, load, query, store
from tests.support.opds import Atom


async def live(site):
    return next(name for name, aliased in (await list_indexes(site.engine)).items() if aliased)


async def test_patrons_search_and_staff_edit_all_through_a_rebuild(site, client, monkeypatch):
    await load(site, *(book(f"Title {n}", number=n + 1) for n in range(100)))
    monkeypatch.setattr(drain, "BATCH", 10)
    old, new = await live(site), await start_rebuild(site)
    rebuild, edits = asyncio.create_task(await_rebuild(site, new)), 0

    while not rebuild.done():
        assert Atom(await client.get("/feed/")).total == 100
        if edits < 100:
            await store(site, book(f"Edited {edits}", number=(edits := edits + 1)))
    await rebuild
    await catch_up(site)

    assert await list_indexes(site.engine) == {new: True, old: False}
    assert len(await client.found("title:edited")) == edits > 0
    assert (await verify_live_index(site)).repairable == []


async def test_a_change_reaches_the_live_index_while_a_new_one_is_filling(site, client):
    await load(site, book("Before", number=1))
    old = await live(site)
    await start_rebuild(site)

    await load(site, book("After", number=1))

    assert (await live(site), await client.found("sort:title")) == (old, ["After"])


async def test_a_new_index_that_lacks_a_work_does_not_go_live_until_it_has_it(site, client):
    await load(site, book())
    old, new = await live(site), await start_rebuild(site)
    await query(site, "DELETE FROM index_queue")

    await finish_rebuild(site)
    assert await live(site) == old

    await await_rebuild(site, new)
    assert (await live(site), await client.found("salt")) == (new, ["The Salt Orchard"])


async def test_a_second_rebuild_joins_the_first(site):
    assert await start_rebuild(site) == await start_rebuild(site)


async def test_an_index_that_is_given_up_during_its_last_check_never_gets_the_alias(site, monkeypatch):
    await load(site, book())
    old, _ = await live(site), await start_rebuild(site)
    await drain.drain(site)
    compare = verify.compare

    async def compare_while_another_release_starts(*arguments):
        found = await compare(*arguments)
        await query(site, "DELETE FROM search_index WHERE state = 'building'")
        return found

    monkeypatch.setattr(verify, "compare", compare_while_another_release_starts)
    await finish_rebuild(site)

    assert (await live(site), await query(site, "SELECT name FROM search_index")) == (old, [(old,)])


async def test_a_changed_mapping_starts_a_rebuild_and_the_old_index_answers_meanwhile(site, client):
    await load(site, book())
    old = await live(site)
    await query(site, "UPDATE search_index SET mapping_version = 'older'")

    await ensure_index(site)
    assert (await live(site), await client.found("salt")) == (old, ["The Salt Orchard"])

    await bring_up_to_date(site)
    assert await live(site) != old
    assert await client.found("salt") == ["The Salt Orchard"]


@pytest.mark.parametrize(("path", "status"), [("/{index}", 503), ("/{index}/_doc/1?refresh=true", 200)])
async def test_a_missing_or_empty_index_is_rebuilt(site, client, path, status):
    await load(site, book())
    await site.engine.request(
        "DELETE",
        path.format(index=await live(site)).partition("?")[0],
        None,
        {"refresh": "true"} if status == 200 else None,
    )
    assert (await client.get("/feed/")).status_code == status
    assert (await verify_live_index(site)).missing == [1]

    await bring_up_to_date(site)

    assert await client.found("salt") == ["The Salt Orchard"]


async def test_verify_finds_missing_stale_and_orphaned_documents_and_repair_mends_them(site, client, monkeypatch):
    monkeypatch.setattr("indexer.verify._PAGE", 2)
    await load(site, *(book(title, number=title) for title in ("Missing", "Stale", "Fine", "Ahead", "Gone")))
    documents = f"/{write_alias(await live(site))}/_doc"
    await site.engine.request("DELETE", f"{documents}/1")
    await site.engine.request("PUT", f"{documents}/4", {"id": 4}, {"version": "50", "version_type": "external"})
    await site.engine.request("PUT", f"{documents}/99", {"id": 99})
    await store(site, book("Renamed", number="Stale"), book(None, number="Gone"))
    await query(site, "DELETE FROM index_queue")

    found = await verify_live_index(site)

    assert (found.works, found.missing, found.stale, found.orphaned) == (4, [1], [2, 4], [5, 99])
    assert await repair_live_index(site) == 5
    assert (await verify_live_index(site)).repairable == []
    assert await client.found("sort:title") == ["Ahead", "Fine", "Missing", "Renamed"]
