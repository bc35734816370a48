"""A merge and its split lose nobody's place, and hide or show no book unannounced."""

import pytest

from core.bibliographic.identifiers import to_urn
from core.circulation.patron_changes import set_keep_history
from core.circulation.stock import suppress_work
from core.discovery.lists import entries, lists
from core.discovery.lists.schemas import BookPick
from core.editing.merging import PartlySuppressed, merge_works, preview_merge, split_visibility, split_work
from core.libraries.libraries import get_library
from core.search import document
from core.search.summarizing import load_summaries
from indexer.drain import catch_up
from tests.support.books import book, isbn, query, store
from tests.support.desk import Desk, ok
from tests.support.lending import Copies, lendable

ISBN, OTHER = "9780306406157", "9780140449136"


@pytest.fixture
async def two(records):
    """Two books with one copy each, both out. Ann is first for the one and second for the other."""
    salt = await Copies.of(records, lendable("Salt", number="1", identifiers=[isbn(ISBN)]))
    tides = await Copies.of(records, lendable("Tides", number="2", identifiers=[isbn(OTHER)]))
    await salt.borrow("lee", "ann", "bo")
    await tides.borrow("max", "cy", "ann", "lee", "di")
    return salt, tides


async def states(two):
    return [await each.state() for each in two]


async def test_a_merge_and_its_split_leave_both_queues_as_they_were(staff, two):
    before = await states(two)
    preview = await staff(preview_merge, [1, 2])
    assert (preview.loans, preview.holds, preview.doubled_holds) == (2, 6, 2)

    await staff(merge_works, [1, 2])
    assert await two[0].state() == {"lee": "active", "max": "active", "ann": 1, "bo": 2, "cy": 3, "di": 4}
    await staff(set_keep_history, await two[0].id_of("ann"), keep=False)
    await staff(split_work, 1, [OTHER])

    assert await states(two) == before
    assert before[1] == {"max": "active", "cy": 1, "ann": 2, "lee": 3, "di": 4}


async def test_so_do_an_import_that_merges_and_one_that_splits_again(records, two):
    before = await states(two)
    await store(records, lendable("Salt", number="2", identifiers=[isbn(ISBN)]))
    assert len(await two[0].state()) == 6
    await store(records, lendable("Tides", number="2", identifiers=[isbn(OTHER)]))
    assert await states(two) == before


async def test_a_hold_that_is_put_by_ends_with_its_twin_and_then_names_nobody(records, staff, two):
    await staff(merge_works, [1, 2])
    await two[0].revoke("ann")
    await two[0].revoke("lee")
    await staff(split_work, 1, [OTHER])

    assert await two[1].state() == {"max": "active", "cy": 1, "di": 2}
    assert await query(records, "SELECT count(patron_id), count(*) FROM hold WHERE ended_at IS NOT NULL") == [(0, 3)]


async def test_the_hold_that_is_ready_is_kept_and_the_other_comes_back_though_that_was_collected(site, client, staff):
    desk = await Desk.open(site, client)
    salt, tides = await desk.shelve("S"), await desk.shelve("T", title="Tide Tables")
    ok(await desk.lend("S", "lee"))
    for work in (salt, tides):
        ok(await desk.request(work, "ann"))
    await desk.scan("T")

    await staff(merge_works, [salt, tides])
    assert await desk.queue() == {"ann": "ready"}
    ok(await desk.lend("T", "ann"))
    [(urn,)] = [(each.urn,) for each in (await load_summaries_of(site, salt)).values()]
    await staff(split_work, salt, [urn])

    assert [(h["title"], h["position"]) for h in await desk.get("/holds")] == [("The Salt Orchard", 1)]


async def load_summaries_of(site, work_id):
    async with site.database.transaction() as db:
        return await load_summaries(db, [work_id])


async def test_each_entry_of_a_list_keeps_its_own_note(records, staff, two):
    async with records.database.transaction() as db:
        await lists.create_list(db, await get_library(db, None), "Club")
    await staff(entries.put_entries, "Club", [BookPick(book="1"), BookPick(book="2", note="Wet")])
    await staff(merge_works, [1, 2])
    assert (await load_summaries_of(records, 1))[1].list_notes == {1: "Wet"}
    second = (await staff(entries.list_entries, "Club"))[1].urn
    await staff(entries.put_entries, "Club", [BookPick(book=second, note="Damp")])
    await staff(split_work, 1, [OTHER])

    assert [(e.title, e.note) for e in await staff(entries.list_entries, "Club")] == [("Salt", None), ("Tides", "Damp")]


async def test_merging_with_a_suppressed_work_needs_a_choice_and_the_split_says_what_it_shows(site, client, staff):
    salt = await Copies.of(site, lendable("Salt", number="1"))
    await store(site, lendable("Tides", number="2", identifiers=[isbn(OTHER)]))
    await salt.borrow("lee", "ann")
    await staff(suppress_work, 2, suppressed=True)

    with pytest.raises(PartlySuppressed, match="suppressed in"):
        await staff(merge_works, [1, 2])
    await staff(merge_works, [1, 2], suppressed=True)
    await catch_up(site)
    assert (await client.found(""), await salt.state()) == ([], {"lee": "active", "ann": 1})

    parts = await staff(split_work, 1, [OTHER])
    assert "“Tides” (work 2) stays suppressed, and patrons can now find “Salt”" in await staff(split_visibility, *parts)
    await catch_up(site)
    assert await client.found("") == ["Salt"]

    await staff(merge_works, [1, 2], suppressed=False)
    await catch_up(site)
    assert len(await client.found("")) == 1


async def test_an_import_warns_when_it_hides_or_shows_a_book_but_not_of_a_new_record(records, staff):
    await store(records, book("Salt", number="1", identifiers=[isbn(ISBN)]), book("Tides", number="2"))
    await staff(suppress_work, 1, suppressed=True)

    [new] = await store(records, book("Salt", number="3", identifiers=[isbn(ISBN)]))
    [joined] = await store(records, book("Salt", number="2", identifiers=[isbn(ISBN)]))
    [parted] = await store(records, book("Tides", number="2"))

    assert new.warnings == []
    assert "both are now hidden there. Split work 1" in joined.warnings[0]
    assert "its patrons can now see" in parted.warnings[0]


async def test_a_part_that_only_lists_a_suppressed_records_number_is_shown(site, client, staff, monkeypatch):
    await store(site, book("Salt", primary_identifier=isbn(ISBN)))
    await staff(suppress_work, 1, suppressed=True)
    await store(site, book("Salt", number="2", subtitle="Again", identifiers=[isbn(ISBN)]))
    with monkeypatch.context() as released:
        released.setattr(document, "NAMES_RECORDS", "none")
        released.setattr(document, "record_term", lambda *_: "none")
        await catch_up(site)
    assert await client.found("") == []

    await staff(split_work, 1, [to_urn("Gull Press ID", "2")])
    await catch_up(site)
    assert [work["id"] for work in (await client.get("/api/v1/search")).json()["works"]] == [2]


async def test_a_ready_hold_on_a_book_that_a_merge_hides_waits_for_the_split(records, staff):
    salt = await Copies.of(records, lendable("Salt", number="1"))
    await store(records, book("Tides", number="2", identifiers=[isbn(OTHER)]))
    await salt.borrow("lee", "ann")
    await salt.revoke("lee")
    await staff(suppress_work, 2, suppressed=True)

    await staff(merge_works, [1, 2], suppressed=True)
    assert await salt.state() == {"ann": 1}
    await staff(split_work, 1, [OTHER])
    assert await salt.state() == {"ann": "ready"}
