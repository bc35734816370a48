"""An import changes only what it means to."""

import pytest

from core.editing.imports import survey
from tests.support.books import query
from tests.support.desk import ok, why

pytestmark = pytest.mark.slow

SALT = "id,title,authors,copies\n1,The Salt Orchard,Marta Quill,{}\n"
MRK = "=LDR  00000nam a2200000 a 4500\n=001  {}\n=003  DLC\n=245  00$a{}\n{}\n"


def remarks(report):
    return [(each.title, each.message) for each in report.problems + report.warnings]


@pytest.mark.parametrize(
    "other",
    [
        "Engine Repair,Ivo Brandt",
        "The Salt Marsh,Marta Quill",
        "The Salt Marsh,",
        "The Salt Orchard,Ivo Brandt",
        "The Salt Orchard 2,Marta Quill",
        "The Salt Orchard Revisited,Marta Quill",
    ],
)
async def test_another_book_with_the_same_id_is_refused_until_the_source_is_named(importer, other):
    await importer(SALT.format(1))
    second = f"id,title,authors\n1,{other}\n2,Reeds,Li Wen\n"

    for _ in range(2):
        refused = await importer(second)
        assert (refused.counts["failed"], refused.problems[0].title) == (1, other.split(",")[0])
        assert refused.problems[0].message.startswith("It would replace “The Salt Orchard”")
    assert await importer.shelves() == [("Reeds", 0), ("The Salt Orchard", 1)]
    assert (await importer(second, source="export")).counts == {"updated": 1, "unchanged": 1}


@pytest.mark.parametrize(
    "before",
    [
        "The Slat Orchard,Marta Quill",
        "Salt Orchard: A Novel,M. Quill",
        "The Salt Orchard,",
        "The Salt Orchard,Mrata Quill",
    ],
)
@pytest.mark.parametrize("number", ["1", ""])
async def test_a_mended_file_updates_its_books_with_or_without_ids(importer, before, number):
    await importer(f"id,title,authors,copies\n{number},{before},2\n,Reeds,Li Wen,1\n")
    barcodes = await importer.barcodes()
    mended = f"id,title,authors,copies\n,Eb,Li Wen,1\n,Reeds,Li Wen,1\n{number},The Salt Orchard,Marta Quill,2\n"

    assert (await importer(mended)).counts == {"created": 1, "unchanged": 1, "updated": 1}
    assert (await importer(mended)).counts == {"unchanged": 3}
    assert await importer.shelves() == [("Eb", 1), ("Reeds", 1), ("The Salt Orchard", 2)]
    assert (await importer.barcodes())[:3] == barcodes


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Tide Tables 1,Li Wen,", "Tide Tables 2,Li Wen,"),
        ("The Cat,Li Wen,", "The Hat,Li Wen,"),
        ("Collected Poems,Li Wen,", "Collected Poems,Ivo Brandt,"),
        ("Tide Tables,Li Wen,en", "Tide Tables,Li Wen,fr"),
    ],
)
async def test_a_similar_book_in_a_later_file_is_no_mend(importer, one, other):
    await importer(f"title,authors,language\n{one}\n")

    assert (await importer(f"title,authors,language\n{other}\n")).counts == {"created": 1}


@pytest.mark.parametrize("wrong", [{"title": "Wie"}, {"title": "Boek"}, {"title": "Wie", "id": "Nr"}])
async def test_the_same_file_with_a_mended_mapping_replaces_its_records(importer, wrong):
    table = "Nr,Boek,Wie,copies\n1,Zout,Marta Quill,1\n2,Eb,Li Wen,1\n3,Vloed,Li Wen,1\n"
    await importer(table, columns=wrong)

    report = await importer(table, columns=wrong | {"title": "Boek", "authors": "Wie"})

    assert report.succeeded
    assert await importer.shelves() == [("Eb", 1), ("Vloed", 1), ("Zout", 1)]


@pytest.mark.parametrize("number", ["1", ""])
@pytest.mark.parametrize("wrong", ["Dnue,Frank Herbert", "Dune,Ivo Brandt", "Dume,Frank Herbert"])
async def test_a_file_whose_other_rows_agree_may_correct_more(importer, wrong, number):
    table = "id,title,authors,copies\n8,Reeds,Li Wen,1\n9,Eb,Li Wen,1\n" + number + ",{},1\n"
    await importer(table.format(wrong))

    assert (await importer(table.format("Dune,Frank Herbert"))).counts == {"unchanged": 2, "updated": 1}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("1,{},9780306406157", "1,{},9780321811059"),
        ("1,{},\n2,Otters,Al Po,", "1,{},\n2,Stoats,Li Wen,"),
        (",{},\n,Otters,Al Po,\n,Voles,Al Po,", ",{},\n,Stoats,Al Po,\n,Hares,Al Po,"),
    ],
)
async def test_a_title_one_letter_away_is_no_typo_if_its_isbn_or_the_rest_of_the_file_differs(importer, one, other):
    await importer("id,title,authors,isbn\n" + one.format("Microeconomics,Marta Quill"))

    report = await importer("id,title,authors,isbn\n" + other.format("Macroeconomics,Marta Quill"))

    assert report.counts["updated"] == 0
    assert ("Microeconomics", 0) in await importer.shelves()


async def test_ids_that_have_shifted_by_a_row_replace_nothing(importer):
    def table(*titles):
        return "id,title,authors\n" + "".join(f"{n},{title},Li Wen\n" for n, title in enumerate(titles, 1))

    await importer(table("Alder", "Birch", "Cedar", "Elm", "Fir"))

    assert (await importer(table("Alder", "Birch", "Cedar", "Damson", "Elm", "Fir"))).counts["failed"] == 2


@pytest.mark.parametrize("before", ["", "9780306406158"])
async def test_a_book_whose_isbn_is_added_or_mended_keeps_its_copies(importer, before):
    table = "title,authors,copies,isbn\nReeds,Li Wen,2,{}\n"
    await importer(table.format(before))

    assert (await importer(table.format("9780306406157"))).counts == {"updated": 1}
    assert (await importer(table.format("9780306406157"))).counts == {"unchanged": 1}
    assert await importer.shelves() == [("Reeds", 2)]


async def test_the_same_file_under_another_name_is_pointed_out(importer):
    await importer(SALT.format(1))

    report = await importer(SALT.format(1), "export (1).csv")

    assert report.warnings[0].message.startswith("Import 1 loaded this same file under another source")


async def test_a_copy_whose_barcode_was_taken_is_added_once_it_is_free(importer):
    table = "id,title,authors,barcode\n1,The Salt Orchard,Marta Quill,B1\n"
    misnamed = await importer(table)
    await importer(table, source="Stock")

    again = await importer(table, source="Stock")
    assert again.counts == {"unchanged": 1}
    assert "B1 is on another copy" in again.warnings[0].message

    await importer.undo(misnamed)
    assert (await importer(table, source="Stock")).counts == {"updated": 1}
    assert await importer.barcodes() == ["B1"]
    assert (await importer(table, source="Stock")).counts == {"unchanged": 1}


async def test_two_books_with_one_id_in_one_file_do_not_overwrite_each_other(importer):
    for _ in range(2):
        report = await importer(SALT.format(1) + "1,Engine Repair,Ivo Brandt,2\n", source="Gull")
        assert remarks(report) == [
            ("Engine Repair", "It has the same id as “The Salt Orchard” above. Give each book an id of its own.")
        ]
    assert await importer.shelves() == [("The Salt Orchard", 1)]


@pytest.mark.parametrize("number", ["issn,1234-5679", "oclc,672918", "doi,10.1000/182", "isbn,9780306406157"])
async def test_books_that_share_a_printed_number_stay_apart(importer, number):
    column, value = number.split(",")
    table = f"title,authors,copies,{column}\nShingle Spits,Nora Pell,1,{value}\nDune Sedges,Tom Ash,2,{value}\n"

    assert (await importer(table)).counts == {"created": 2}
    assert (await importer(table)).counts == {"unchanged": 2}
    assert await importer.shelves() == [("Dune Sedges", 2), ("Shingle Spits", 1)]


@pytest.mark.parametrize(
    ("table", "options", "copies"),
    [
        ("title,isbn,copies\nReeds,9781999000011,2\nReeds,9781999000011,3\n", {}, 5),
        ("title,authors,copies\n" + "Reeds,Li Wen,1\n" * 3, {}, 3),
        ("title,authors\n" + "Reeds,Li Wen\n" * 3, {"copies": 1}, 3),
        ("title,barcode\nReeds,A1\nReeds,A2\nReeds,A2\n", {}, 2),
        ("title,barcode,copies\nReeds,A1,2\nReeds,A2,2\n", {}, 2),
    ],
)
async def test_the_rows_of_one_book_add_up_once(importer, table, options, copies, monkeypatch):
    await importer(table, **options)
    monkeypatch.setattr(survey, "_MOST_KEPT", 1)
    again = await importer(table, **options)

    assert again.counts.keys() == {"unchanged", "skipped"}
    assert await importer.shelves() == [("Reeds", copies)]


async def test_copies_that_staff_deleted_or_relabelled_stay_so(importer, desk):
    table = "id,title,barcode,copies,shelf_mark\n1,Reeds,A1;A2;A3,,{0}\n2,Eb,,3,{0}\n"
    await importer(table.format("F"))
    for barcode in ("A1", "SL2-3"):
        ok(await desk.send("DELETE", f"/items/{barcode}"))
    for old, new in (("A2", "B1"), ("B1", "B2"), ("SL2-1", "B3")):
        ok(await desk.client.patch(f"/api/v1/items/{old}", json={"barcode": new}, headers=desk.headers))

    report = await importer(table.format("G"))

    assert remarks(report) == [("Reeds", "Staff have deleted the copy A1, so it was not added again.")]
    found = await query(importer.site, "SELECT barcode, shelf_mark FROM item ORDER BY 1")
    assert found == [("A3", "G"), ("B2", "G"), ("B3", "G"), ("SL2-2", "G")]


async def test_a_lower_count_removes_copies_or_says_why_not(importer, desk):
    await importer(SALT.format(4))
    for barcode, card in (("SL1-3", "ann"), ("SL1-4", "bob")):
        ok(await desk.lend(barcode, card))

    report = await importer(SALT.format(1))
    assert await importer.barcodes() == ["SL1-3", "SL1-4"]
    assert "on loan or wanted for a hold, and were kept: SL1-4." in report.warnings[0].message

    await desk.scan("SL1-4")
    assert (await importer(SALT.format(1))).warnings == []
    assert await importer.barcodes() == ["SL1-3"]
    await importer(SALT.format(""))
    assert await importer.barcodes() == ["SL1-3"]
    await desk.scan("SL1-3")
    await importer(SALT.format(0))
    assert await importer.barcodes() == []


async def test_a_count_that_changes_at_one_branch_leaves_the_other_branchs_copies(importer):
    async def homes(north):
        await importer(f"title,authors,location,copies\nReeds,Li Wen,North,{north}\nReeds,Li Wen,South,1\n")
        return dict(await query(importer.site, "SELECT barcode, l.name FROM item JOIN location l ON l.id = home_id"))

    assert await homes(2) == {"SL1-1": "North", "SL1-2": "North", "SL1-3": "South"}
    assert await homes(1) == {"SL1-1": "North", "SL1-3": "South"}
    assert await homes(2) == {"SL1-1": "North", "SL1-3": "South", "SL1-4": "North"}


@pytest.mark.parametrize("name", ["ours", "export"])
@pytest.mark.parametrize("file_format", ["csv", "jsonl", "marc", "marcxml"])
async def test_our_own_export_changes_nothing(importer, desk, file_format, name):
    await importer(
        "id,title,authors,isbn,barcode,copies,url,rights,subjects,description,published\n"
        '1,The Salt Orchard,Marta Quill,9780306406157,,3,,,Sea stories; Whales -- Fiction,"Salt & <i>trees</i>.",1999\n'
        ",Almanac,,,A1;A2,,,,,,\n"
        "3,Free,Li Wen,,,,https://books.example/3.epub,Public domain,,,\n"
        '5,"Minutes (v.XVII, no.858)","Harbour Board (1832-1833)",,,1,https://books.example/about,,,,\n'
        "4,Lent,Li Wen,,,2,https://books.example/4.epub,,,,\n"
    )
    await importer(MRK.format(7, "Harbour minutes", "=852  \\\\$bNorth$hQ1\n"), "old.mrk")
    ok(await desk.send("POST", "/items", barcode="OWN", work_id=await importer.work("Almanac"), location="North"))
    desk.client.reloads = True
    exported = await desk.send("GET", f"/books/export?format={file_format}")
    ok(await desk.send("DELETE", "/items/A1"))
    tables = ("item", "edition", "holding", "license_pool", "license_pool_delivery_mechanism", "collection")
    before = [await query(importer.site, f"SELECT * FROM {table} ORDER BY 1") for table in tables]

    report = await importer(exported.content, f"{name}.{file_format}")

    assert report.counts == {"unchanged": 6}
    assert [await query(importer.site, f"SELECT * FROM {table} ORDER BY 1") for table in tables] == before


async def test_an_edited_export_brings_only_what_is_new(importer, desk):
    await importer(SALT.format(2))
    desk.client.reloads = True
    exported = (await desk.send("GET", "/books/export?format=csv")).text
    edited = exported.replace('"2",""\r\n', '"3",""\r\n')

    first = await importer(edited, "ours.csv")
    second = await importer(edited, "ours.csv")
    assert second.counts == {"unchanged": 1}
    assert await importer.shelves() == [("The Salt Orchard", 3)]
    assert "an export removes none" in (await importer(exported, "ours.csv")).warnings[0].message
    for each in (first, second):
        await importer.undo(each)
    assert await importer.shelves() == [("The Salt Orchard", 2)]


async def test_another_sites_export_does_not_take_over_a_book_with_the_same_id(importer):
    await importer(SALT.format(1))

    report = await importer("id,title\nurn:librarysimplified.org/terms/id/export%20ID/1,Engine Repair\n", "theirs.csv")

    assert (report.counts, await importer.shelves()) == ({"failed": 1}, [("The Salt Orchard", 1)])


async def test_adding_a_book_again_by_hand_overwrites_nothing(importer, desk):
    book = {"title": "Reeds", "contributors": ["Li Wen"], "copies": 1, "publisher": "Gull"}
    ok(await desk.send("POST", "/works", **book))

    assert "has this book already" in why(await desk.send("POST", "/works", **book | {"publisher": "Tern"}))
    ok(await desk.send("POST", "/works", **book | {"medium": "Video"}))

    assert await importer.shelves() == [("Reeds", 1), ("Reeds", 1)]
    assert await query(importer.site, "SELECT DISTINCT publisher FROM edition") == [("Gull",)]


async def test_a_fault_inside_a_list_is_named_by_its_field(desk):
    reply = await desk.send("POST", "/works", title="Reeds", contributors=[{}])

    assert why(reply, 400).startswith("contributors: ")
