import pytest

from core.assets.resources.discarding import delete_unused_files
from core.maintenance.setup import open_library
from indexer.jobs.runner import work_on_jobs
from tests.support.books import query
from tests.support.lending import staff
from tests.support.pictures import listening
from tests.support.sites import Client, indexed_site

AT = "/main/admin/catalog/imports"
DUTCH = b"Boek;Wie;Plank\nZout <blink>;Marta Quill;A\nEb;Li Wen;B\nKapot;te;veel;cellen\n"


@pytest.fixture
def server():
    with listening({"/books.csv": (200, {}, b"title,authors\n" + b"Tide Tables,Li Wen\n" * 3)}) as server:
        yield server


async def upload(client, content, token=None):
    fields = {"csrf": token or client.cookies["stacklane_csrf"]}
    return await client.post(f"{AT}/files", data=fields, files={"file": ("plank.csv", content)})


async def test_a_table_is_uploaded_mapped_previewed_and_loaded(site, client, console):
    await console.work_as("manager", "main")
    assert (await upload(client, DUTCH, token="forged")).status_code == 403
    assert (await upload(client, b"")).status_code == 400
    preview = (await upload(client, DUTCH)).headers["location"]

    page = await console.get(preview)
    assert (page("//tbody/tr/th"), page("//button[@name='start']")) == (["Boek", "Wie", "Plank"], [])
    chosen = {"headed": "", "column:1": "title", "heading:1": "Boek", "column:2": "authors", "heading:2": "Wie"}
    assert (await console.post(preview, **chosen))("//td/b") == ["Zout <blink>", "Eb"]
    both = await console.post(preview, 400, start="", copies=2, open_access="true", **chosen)
    assert both("//*[@aria-invalid]/@name") == ["open_access"]
    page = await console.post(preview, start="", copies=2, **chosen)
    assert len(page("//progress")) == 1
    await console.post(preview, 409, start="", **chosen)
    await work_on_jobs(site)

    assert (await console.get(page.path))("//dd") == ["2", "0", "0", "0", "1"]
    assert (await client.get(f"{page.path}/problems.csv")).text.splitlines()[1].startswith("4,failed,")
    assert sorted(await client.found("collection:plank available:now")) == ["Eb", "Zout <blink>"]


async def test_the_preview_says_what_the_other_columns_are_taken_for_and_one_can_be_left_out(client, console):
    await console.work_as("manager", "main")
    preview = (await upload(client, b"Boek,authors,series\nEb,Li Wen,Tides\n")).headers["location"]
    chosen = {"headed": "", "column:1": "title", "heading:1": "Boek", "column:2": "", "column:3": ""}

    page = await console.post(preview, **chosen)
    assert page("//select[starts-with(@name, 'column')]/option[1]")[1:] == ["Authors (detected)", "Series (detected)"]
    assert "Li Wen" in page("//tr[td/b]")[0]

    page = await console.post(preview, **chosen | {"column:2": "-authors"})
    assert page("//select[@name='column:2']/option[@selected]") == ["Not used"]
    assert "Li Wen" not in page("//tr[td/b]")[0]


async def test_advice_on_an_encoding_names_the_box_and_not_the_commands_option(site, client, console):
    await console.work_as("manager", "main")
    russian = (await upload(client, "title\nВойна и мир\nПреступление и наказание\n".encode("cp1251"))).headers[
        "location"
    ]
    western = (await upload(client, "title\nLe café du port\n".encode("cp1252"))).headers["location"]

    assert (await console.get(russian))("//p[@role='alert']")[0].endswith(
        "name its character set, such as cp1251 for Cyrillic."
    )
    before, report = await console.get(western), await console.post(western, start="")
    await work_on_jobs(site)
    for page in (before, await console.get(report.path)):
        assert page("//td[contains(., 'Windows-1252')]")[0].endswith("name the file's character set.")


async def test_an_upload_is_limited_and_is_deleted_if_never_imported(settings):
    async with indexed_site(settings.model_copy(update={"max_download_megabytes": 2})) as site, Client(site) as client:
        client.headers.update(await staff(site, "manager"))
        sizes = [await client.post("/api/v1/imports/files?name=a.csv", content=b"x" * n) for n in (2**21, 2**21 + 1)]
        assert [reply.status_code for reply in sizes] == [201, 413]
        assert list((settings.data / "scratch").iterdir()) == []
        [(digest,)] = await query(site, "SELECT digest FROM upload")

        site.clock.advance(days=7)
        assert await delete_unused_files(site) == 0
        site.clock.advance(days=2)
        await delete_unused_files(site)
        assert not await site.files.has(digest)
        assert (await client.get("/api/v1/imports/1")).status_code == 404


async def test_a_private_address_is_not_fetched(console, server):
    await console.work_as("system")

    page = await console.post(f"{AT}/addresses", 400, url=f"{server.url}/books.csv")

    assert "private network" in page("//p[@class='error']")[0]
    assert server.asked == []


async def test_an_allowed_address_is_previewed_and_loaded(settings, server):
    async with indexed_site(settings.model_copy(update={"fetch_from": server.url})) as site, Client(site) as client:
        client.headers.update(await staff(site, "manager"))
        await client.post("/api/v1/imports/addresses", json={"url": f"{server.url}/books.csv"})
        preview = (await client.post("/api/v1/imports/1/preview", json={})).json()
        await client.post("/api/v1/imports/1/start", json={"collection": "Harbour"})
        await work_on_jobs(site)
        done = (await client.get("/api/v1/imports/1")).json()

    assert (preview["format"], preview["source"]) == ("csv", "books")
    assert [each["meaning"] for each in preview["columns"]] == ["title", "authors"]
    assert (done["state"], done["outcome"]["read"], done["outcome"]["collections"]) == ("done", 3, ["Harbour"])


async def test_the_menu_offers_import_only_to_a_manager_of_every_library(site, console):
    offered = "//nav[@class='pages']/a[.='Import']"
    await console.work_as("manager", "main")
    assert (await console.get("/admin/catalog"))(offered) == ["Import"]

    async with site.database.transaction() as db:
        await open_library(db, "north", "North")

    assert (await console.get("/admin/catalog"))(offered) == []


async def test_an_import_whose_file_is_gone_is_not_started_retried_or_previewed(site, client):
    client.headers.update(await staff(site, "system"))
    await client.post("/api/v1/imports/files?name=plank.csv", content=b"title\nEb\n")
    await client.post("/api/v1/imports/1/start", json={})
    await client.post("/api/v1/imports/1/cancel")
    site.clock.advance(days=9)
    await delete_unused_files(site)

    for path in ("imports/1/start", "jobs/1/retry", "imports/1/preview"):
        reply = await client.post(f"/api/v1/{path}", json={})
        assert reply.json()["detail"] == "“plank.csv” is gone: a file is kept for 7 days. Upload it again.", path
    assert await query(site, "SELECT state FROM job") == [("cancelled",)]


async def test_importing_again_takes_the_place_of_the_earlier_run_and_is_undone_as_one(site, client, console, importer):
    await console.work_as("manager", "main")
    table = b"Boek,Wie,Ook,barcode\nZout,Marta Quill,Li Wen,A1\nEb,Li Wen,,A2\n"
    preview = (await upload(client, table)).headers["location"]
    mended = {"headed": "", "column:1": "title", "column:2": "authors", "column:3": "authors", "column:4": "barcode"}
    mended |= {"heading:1": "Boek", "heading:2": "Wie", "heading:3": "Ook", "heading:4": "barcode"}

    for choices in ({"column:2": "title"}, mended, mended | {"source": "Shelf"}):
        page = await console.post(preview, start="", **choices)
        await work_on_jobs(site)
        assert len(await importer.shelves()) == 2 + ("headed" not in choices)

    assert await importer.shelves() == [("Eb", 1), ("Zout", 1)]
    assert await query(site, "SELECT name FROM data_source") == [("Shelf",)]
    assert sorted(await client.found("author:wen")) == ["Eb", "Zout"]
    twice = await console.post(preview, **mended | {"column:2": "title"})
    assert twice("//p[@role='alert']")[0].startswith("Columns 1 and 2 are chosen for title, which has one value.")

    assert (await console.get(f"{page.path}/undo"))("//p[@class='intro']") == ["This removes 2 records and 2 copies."]
    job = await console.post(f"{page.path}/undo")
    await work_on_jobs(site)
    assert (await console.get(job.path))("//p[@role='status']")[0].startswith("The import is undone.")
    assert (await console.get(page.path))("//p[@role='status']") == ["Undone. It had read 2 records."]
    assert "Undone" in (await console.get(AT))("//td")


async def test_a_column_that_is_chosen_beside_a_detected_one_joins_it(client, console):
    await console.work_as("manager", "main")
    preview = (await upload(client, b"title,author,Ook\nEb,Li Wen,Una Marsh\n")).headers["location"]
    page = await console.get(preview)
    hidden = "//input[contains(@name, ':')]/@"
    sent = dict(zip(page(f"{hidden}name"), page(f"{hidden}value"), strict=True))

    page = await console.post(preview, headed="", **sent | {"column:1": "", "column:2": "", "column:3": "authors"})

    assert "Li Wen, Una Marsh" in page("//tr[td/b]")[0]


async def test_the_preview_says_what_would_be_replaced_or_refused_far_down_the_file(client, console, importer):
    await console.work_as("manager", "main")
    await importer("id,title\n99,Reeds\n", "plank.csv")
    rows = "".join(f"{n},Tides {n}\n" for n in range(1, 100))
    preview = (await upload(client, f"id,title\n{rows}".encode())).headers["location"]

    refusing, replacing = await console.get(preview), await console.post(preview, source="plank")

    assert "It will refuse 1 record" in refusing("//h2")
    assert "It will overwrite 1 record" in replacing("//h2")
    assert replacing("//tr[td='Replaces']/td") == ["100", "Tides 99", "Replaces", "It replaces “Reeds”."]
    assert (await console.get(f"{AT}/1"))("//div[@class='headline']/a") == ["Undo"]
