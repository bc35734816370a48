"""Print copies come in with records, and show in the index."""

from collections import Counter

import pymarc
import pytest

from core.bibliographic.formats.records import ReadOptions
from core.editing.imports.locations import ImportOptions
from core.holdings.branches.locations import get_location, save_location
from core.maintenance.demo.install import add_demo, add_demo_branches, add_demo_lending, remove_demo
from core.maintenance.sources import remove_source
from core.metadata import CirculationData, ItemData
from indexer.drain import catch_up
from indexer.importing import import_all
from tests.support.actors import call
from tests.support.books import book, query, store
from tests.support.desk import Desk, ok
from tests.support.lending import staff
from tests.support.samples import shared


async def found(desk, text):
    await catch_up(desk.site)
    await desk.client.reload()
    return ok(await desk.client.get("/api/v1/search", params={"q": text}))


async def titles(desk, text):
    return sorted(work["title"] for work in (await found(desk, text))["works"])


async def test_available_and_location_describe_one_copy_and_the_branch_is_a_facet(desk):
    await desk.shelve("N1", shelf_mark="QUI")
    await desk.shelve("S1", location="South")
    await desk.shelve("N2", title="Tide Tables", features=["large-print"])
    ok(await desk.lend("N1", "ann"))

    assert (
        await titles(desk, "available:now location:North")
        == await titles(desk, "feature:large-print")
        == ["Tide Tables"]
    )
    assert await titles(desk, "location:North format:print") == ["The Salt Orchard", "Tide Tables"]
    reply = await found(desk, "available:now")
    assert {(v["query"], v["count"]) for v in reply["facets"]["location"]} == {
        ("location:North", 1),
        ("location:South", 1),
    }
    availability = (await found(desk, "orchard"))["works"][0]["availability"]
    assert availability["available"]
    assert [(s["location"], s["copies_available"], s["shelf_mark"]) for s in availability["shelves"]] == [
        ("North", 0, "QUI"),
        ("South", 1, None),
    ]

    await desk.scan("N1")
    assert await titles(desk, "available:now location:North") == ["The Salt Orchard", "Tide Tables"]


async def test_copies_of_a_book_with_no_link_are_print_and_a_second_import_adds_only_what_is_new(site, tmp_path):
    file = tmp_path / "books.csv"
    file.write_text("id,title,url\n1,Tide Tables,\n2,The Salt Orchard,https://books.example/2.epub\n")

    for copies in (2, 2, 3):
        await import_all(site, [str(file)], ImportOptions(reading=ReadOptions(), copies=copies))

    statement = """
        SELECT e.title, l.name, count(*) FROM item i JOIN edition e USING (identifier_id)
        JOIN location l ON l.id = home_id GROUP BY 1, 2
    """
    assert await query(site, statement) == [("Tide Tables", "Main", 3)]


async def test_copies_that_were_given_real_barcodes_are_not_added_again(site, desk):
    async def barcodes_after(copies):
        await store(site, book(number=1, circulation=CirculationData(items=[ItemData(location="North")] * copies)))
        return sorted(each["barcode"] for each in await desk.get("/items"))

    await barcodes_after(2)
    await query(site, "UPDATE item SET barcode = 'REAL' || id")

    assert await barcodes_after(3) == ["REAL1", "REAL2", "SL1-3"]


async def test_removing_a_source_removes_its_branches_but_those_in_use_or_changed(site, desk):
    def kept_at(source, *places):
        copies = [ItemData(location=each, internal_location="Stacks") for each in places]
        return book(source=source, circulation=CirculationData(items=copies))

    await store(site, kept_at("Wrong", "North", "Stray", "Shared", "Renamed"), kept_at("Right", "Shared"))
    async with site.database.transaction() as db:
        await save_location(db, await get_location(db, 1, "Renamed"), {"name": "Harbour"})
    async with site.database.transaction() as db:
        await remove_source(db, "Wrong", now=site.clock())

    assert [each["name"] for each in await desk.get("/locations")] == ["North", "South", "Shared", "Harbour"]


async def test_a_table_shelves_counted_copies_where_it_says_with_or_without_barcodes(site, desk, tmp_path):
    file = tmp_path / "books.csv"
    file.write_text("id,title,barcode,location,shelf_mark,copies\n1,Tide Tables,A1,North,QUI,2\n2,Salt,,South,LI,1\n")

    await import_all(site, [str(file)], ImportOptions(reading=ReadOptions()))

    assert [(i["barcode"][:2], i["location"], i["shelf_mark"]) for i in await desk.get("/items")] == [
        ("A1", "North", "QUI"),
        ("SL", "North", "QUI"),
        ("SL", "South", "LI"),
    ]


async def test_a_file_refiles_a_copy_but_neither_returns_it_nor_takes_anothers_barcode(site, desk):
    def with_copy(number, **facts):
        return book(f"Tide Tables {number}", number=number, circulation=CirculationData(items=[ItemData(**facts)]))

    await store(site, with_copy("1", barcode="a", location="north", shelf_mark="OLD"))
    ok(await desk.lend("A", "ann"))
    await store(site, with_copy("1", barcode="a", location="South", status="lost"))
    [change] = await store(site, with_copy("2", barcode="A"))

    item = await desk.item("A")
    assert [item[key] for key in ("location", "shelf_mark", "state", "status")] == [
        "South",
        "OLD",
        "on_loan",
        "can_circulate",
    ]
    assert change.warnings == ["The barcode A is on another copy already, so this one was left out."]


async def test_an_unusual_marc_export_is_read_by_a_mapping(site, desk, tmp_path):
    def field(tag, **subfields):
        return pymarc.Field(tag, pymarc.Indicators(" ", " "), [pymarc.Subfield(*each) for each in subfields.items()])

    record = pymarc.Record(
        force_utf8=True, fields=[field("245", a="Tide Tables"), field("949", x="T1", y="South", z="MISSING")]
    )
    (file := tmp_path / "odd.mrc").write_bytes(record.as_marc())

    async def load(**columns):
        return await import_all(site, [str(file)], ImportOptions(reading=ReadOptions(columns=columns)))

    assert (await load(barcode="949x", location="999y")).unreadable
    await load(barcode="949x", location="949$y", status="949z")

    item = await desk.item("T1")
    assert (item["title"], item["location"], item["status"]) == ("Tide Tables", "South", "lost")


@pytest.mark.slow
async def test_a_koha_export_loads_into_its_branches_and_a_copy_makes_the_round(site, client):
    await import_all(site, [str(shared("data/marc21/koha_sample_952_utf8.mrc"))], ImportOptions(reading=ReadOptions()))
    desk = Desk(site, client, await staff(site, "manager", "main"))
    items = await desk.get("/items")
    while more := await desk.get(f"/items?after={items[-1]['id']}"):
        items += more
    assert Counter(each["location"] for each in items) == {"MPL": 325, "CPL": 321, "FPL": 315}

    copies = Counter(each["work_id"] for each in items)
    work = next(i["work_id"] for i in items if i["status"] == "can_circulate" and copies[i["work_id"]] == 1)
    away = next(iter({each["location"] for each in items} - {i["last_seen_at"] for i in items if i["work_id"] == work}))
    ok(await desk.request(work, "ann", away))
    [copy] = await desk.get("/items?state=to_pull")

    assert await desk.scan(copy["barcode"], copy["last_seen_at"]) == f"Send to {away} for a hold."
    assert await desk.scan(copy["barcode"], away) == "Hold shelf for card …ann."
    assert ok(await desk.lend(copy["barcode"], "ann", away))["state"] == "on_loan"
    assert (await desk.scan(copy["barcode"], copy["location"])).startswith("Shelve")


async def test_the_demo_has_two_branches_loans_and_a_queue_and_takes_them_away_again(site):
    counts = "SELECT " + ", ".join(f"(SELECT count(*) FROM {each})" for each in ("location", "item", "loan", "hold"))
    for _ in range(2):
        async with site.database.transaction() as db:
            await add_demo(db, now=site.clock())
            await add_demo_lending(db, site.files, now=site.clock())
            await add_demo_branches(db, now=site.clock())
    assert await query(site, counts) == [(2, 36, 4, 2)]

    await call(site, remove_demo)
    assert await query(site, counts) == [(0, 0, 0, 0)]


async def test_a_status_that_is_not_known_is_warned_of(site):
    copies = [ItemData(barcode="a", status="on display"), ItemData(barcode="b", status="available")]

    [change] = await store(site, book(circulation=CirculationData(items=copies)))

    assert change.warnings == ["A copy has the status “on display”, which is not known here, so it can be lent."]
