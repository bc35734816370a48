"""Undoing an import, and removing a source or collection, lose nobody's work."""

import itertools

import pytest

from core.editing.imports import loading
from core.editing.imports.history import forget_old_batches
from core.editing.imports.uploads import list_started_imports
from core.maintenance.collections import remove_collection
from core.maintenance.dependents import FATES
from core.maintenance.sources import preview_removal, remove_source_now
from core.maintenance.undo import preview_undo, undo_import_now
from core.metadata import LinkData, Rel
from core.metadata.resources import drop_unused_resources
from core.platform.errors import Conflict
from core.platform.migrations.schema import all_tables
from indexer.jobs.runner import work_on_jobs
from tests.support.actors import call
from tests.support.books import book, query, store
from tests.support.desk import ok, why

HEAD = "id,title,authors,publisher,subjects,barcode,copies,shelf_mark,url\n"
VERSIONS = (
    HEAD
    + "1,Reeds,Li Wen,Gull,Marshes,A1;A2,,F,\n2,Eb,Ivo Brandt,,,,3,,\n3,Lent,Li Wen,,,,,,https://b.example/1.epub\n",
    HEAD
    + "1,Reeds,Li Wen,Tern,Rivers,A1;A2;A3,,G,\n2,Eb,Ivo Brandt,,,,1,,\n3,Lent,Li Wen,,,,2,,https://b.example/2.pdf\n"
    "4,Vloed,Una Marsh,,,,1,,\n",
    HEAD + "1,Reeds,Li Wen,Auk,,A1;A2;A3,,H,\n4,Vloed,Una Marsh,,,,1,,\n",
)
MRK = "=LDR  00000nam a2200000 a 4500\n=001  {}\n=003  DLC\n=245  00$a{}\n=952  \\\\$aNorth$p{}\n\n"
STATE = (
    "SELECT presentation::text FROM work WHERE presentation IS NOT NULL",
    "SELECT identifier_id, fingerprint FROM edition",
    "SELECT edition_id, fingerprint, counted FROM holding",
    "SELECT id, barcode, shelf_mark, origin FROM item",
    "SELECT identifier_id, access, licenses_owned, licenses_available FROM license_pool",
    "SELECT url FROM license_pool_delivery_mechanism JOIN resource r ON r.id = resource_id",
    *(f"SELECT name FROM {table}" for table in ("data_source", "collection", "location")),
)


async def state(site):
    return [sorted(await query(site, statement)) for statement in STATE]


async def states(site):
    return [each.state for each in await call(site, list_started_imports, every_library=True)]


def test_every_table_that_hangs_on_a_record_says_what_becomes_of_its_rows():
    owners = {"work", "identifier", "edition", "holding", "license_pool", "license", "item"}
    keys = [key for table in all_tables().tables.values() for key in table.foreign_keys]

    references = {f"{key.parent.table.name}.{key.parent.name}" for key in keys if key.column.table.name in owners}

    assert references == FATES.keys()


async def test_undoing_the_latest_import_puts_back_exactly_what_was_there(site, importer):
    steps = [(await state(site), await importer(version)) for version in VERSIONS]

    for before, report in reversed(steps):
        said = await call(site, preview_undo, report.imports[0])
        assert await importer.undo(report) == said
        assert await state(site) == before
    assert await states(site) == ["undone"] * 3
    with pytest.raises(Conflict, match="undone already"):
        await importer.undo(steps[0][1])


@pytest.mark.parametrize("order", list(itertools.permutations(range(3)))[:-1])
async def test_imports_can_be_undone_in_any_order(site, importer, order):
    empty = await state(site)
    reports = [await importer(version) for version in VERSIONS]
    left = {0, 1, 2}

    for n in order:
        await importer.undo(reports[n])
        left.remove(n)
        titles = {line.split(",")[1] for each in left for line in VERSIONS[each].splitlines()[1:]}
        assert {title for title, _ in await importer.shelves()} == titles
        publishers = [(("Gull", "Tern", "Auk")[max(left)],)] if left else []
        assert await query(site, "SELECT publisher FROM edition WHERE title = 'Reeds'") == publishers
    assert await state(site) == empty


async def test_one_of_two_files_of_one_source_is_undone_alone(importer):
    first = await importer(MRK.format(1, "Reeds", "A1") + MRK.format(2, "Eb", "A2"), "a.mrk")
    await importer(MRK.format(2, "Eb", "B2") + MRK.format(3, "Vloed", "B3"), "b.mrk")

    removal = await importer.undo(first)

    assert (removal.records, removal.left) == (1, 1)
    assert (await importer.shelves(), await importer.barcodes()) == ([("Eb", 1), ("Vloed", 1)], ["B2", "B3"])


async def test_what_staff_did_since_an_import_outlasts_its_undoing(site, importer, desk):
    await importer(VERSIONS[0])
    second = await importer(VERSIONS[1])
    ok(await desk.send("PATCH", "/items/A1", shelf_mark="OURS"))
    ok(await desk.send("DELETE", "/items/A2"))
    ok(await desk.send("PATCH", f"/works/{await importer.work('Reeds')}", title="Rushes"))

    await importer.undo(second)

    assert await query(site, "SELECT barcode, shelf_mark FROM item WHERE barcode LIKE 'A%'") == [("A1", "OURS")]
    assert ("Rushes", 1) in await importer.shelves()


async def test_a_replaced_file_is_kept_for_as_long_as_the_import_can_be_undone(site, importer):
    epub = LinkData(rel=Rel.DOWNLOAD, content=b"the book", media_type="application/epub+zip")
    await store(site, book("Reeds", number=1, source="export", links=[epub]), collection="export")
    before = await state(site)

    async def clean_up():
        async with site.database.transaction() as db:
            await forget_old_batches(db, site.clock())
            await drop_unused_resources(db)
        return await query(site, "SELECT size FROM representation")

    report = await importer("id,title\n1,Reeds\n")
    assert await clean_up() == [(8,)]
    await importer.undo(report)
    assert await state(site) == before

    report = await importer("id,title\n1,Reeds\n")
    site.clock.advance(days=91)
    assert await clean_up() == []
    with pytest.raises(Conflict, match="over 90 days old"):
        await importer.undo(report)


async def test_an_import_that_died_half_way_is_listed_as_stopped_and_can_be_undone(site, importer, monkeypatch):
    monkeypatch.setattr(loading, "_BATCH_RECORDS", 1)
    store_batch = loading.Loader._store

    async def die_after(self, batch):
        await store_batch(self, batch)
        assert await states(site) == ["running"]
        with pytest.raises(Conflict, match="still running"):
            await call(site, undo_import_now, 1)
        raise MemoryError

    monkeypatch.setattr(loading.Loader, "_store", die_after)
    with pytest.raises(MemoryError):
        await importer(VERSIONS[0])

    assert (await states(site), await importer.shelves()) == (["cancelled"], [("Reeds", 2)])
    assert (await call(site, undo_import_now, 1)).records == 1
    assert await importer.shelves() == []


async def test_a_loan_prevents_the_undoing_and_the_job_says_so(site, importer, desk):
    await importer(VERSIONS[0])
    ok(await desk.lend("A1", "ann"))
    assert "“Reeds”" in (await desk.get("/imports/1/undo"))["refusal"]

    async def undo():
        job = ok(await desk.send("POST", "/imports/1/undo"))
        await work_on_jobs(site)
        return await desk.get(f"/sources/jobs/{job['id']}")

    assert (await undo())["error"] == "Nothing was removed, because these are on loan: “Reeds”."
    await desk.scan("A1")
    assert (await undo())["counts"] == {"records": 3, "copies": 5}
    assert [each["state"] for each in await desk.get("/imports")] == ["undone"]
    assert why(await desk.send("POST", "/imports/1/undo")) == "Import 1 has been undone already."


@pytest.mark.parametrize(
    ("remove", "which"), [(remove_source_now, "export"), (undo_import_now, 1), (remove_collection, "export")]
)
async def test_a_removal_keeps_moves_or_tells_of_all_that_hangs_on_its_books(site, importer, desk, remove, which):
    titles = ("Held", "Ours", "Ordered", "Shared", "Listed")
    await importer("id,title,authors,barcode\n" + "".join(f"{n},{t},Li Wen,{t}1\n" for n, t in enumerate(titles, 1)))
    await importer("title,authors,barcode\nShared,Li Wen,OTHER\n", "other.csv")
    work = {title: await importer.work(title) for title in titles}
    ok(await desk.send("POST", "/items", barcode="OWN", work_id=work["Ours"], location="North"))
    for title, card in (("Held", "ann"), ("Held", "bob"), ("Ours", "cy"), ("Shared", "di")):
        ok(await desk.request(work[title], card))
    await desk.scan("HELD1")
    provider = ok(await desk.send("POST", "/providers", name="Gull Books"))["id"]
    order = ok(await desk.send("POST", "/orders", provider_id=provider))["id"]
    ok(await desk.send("POST", f"/orders/{order}/lines", book={"work": work["Ordered"]}))
    await query(site, "INSERT INTO custom_list (library_id, name) VALUES (1, 'Picks')")
    entries = """INSERT INTO custom_list_entry SELECT 1, identifier_id, id, 'Good', false, now() FROM edition
        WHERE title IN ('Shared', 'Listed') AND data_source_id = 1"""
    await query(site, entries)
    ok(await desk.send("PATCH", f"/works/{work['Shared']}", publisher="Auk"))

    said = await call(site, preview_removal, "export")
    await call(site, remove, which)

    assert {each.kind: (each.count, *each.books) for each in said.touched} == {
        "cancelled_holds": (2, "“Held”"),
        "kept_holds": (2, "“Ours”", "“Shared”"),
        "staff_copies": (1, "“Ours” (OWN)"),
        "orders": (1, "“Ordered” (order 1)"),
        "moved_list_entries": (1, "“Shared” (Picks)"),
        "waiting_list_entries": (1, "“Listed” (Picks)"),
        "moved_corrections": (1, "“Shared”"),
    }
    assert await importer.barcodes() == ["OTHER", "OWN"]
    assert (await desk.queue()).keys() == {"cy", "di"}
    assert [card for card, kind in await desk.notices() if kind == "hold_cancelled"] == ["ann", "bob"]
    assert (await desk.get(f"/orders/{order}"))["lines"][0]["book"]["title"] == "Ordered"
    listed = "SELECT work_id FROM custom_list_entry JOIN work_identifier USING (identifier_id)"
    assert (work["Shared"],) in await query(site, listed)
    assert await query(site, "SELECT note FROM custom_list_entry") == [("Good",)] * 2
    assert await query(site, "SELECT id FROM work WHERE presentation->>'publisher' = 'Auk'") == [(work["Shared"],)]
    await desk.scan("OWN")
    ok(await desk.lend("OWN", "cy"))
    assert await states(site) == ["done", "done" if remove is remove_collection else "undone"]
