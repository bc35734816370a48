import json

from api.pages.stale import mark_of
from core.bibliographic.terms import Quantity
from core.discovery.lists.lists import create_list
from core.editing import bulk
from core.libraries.libraries import get_library
from core.maintenance.setup import open_library
from core.metadata import MeasurementData
from indexer.drain import catch_up
from indexer.jobs.runner import work_on_jobs
from tests.support.books import book, load, query
from tests.support.lending import Copies, lendable, patron, staff
from tests.support.pictures import listening, picture
from tests.support.sources import turn_on

AT = "/main/admin/catalog"
SAID, TITLES = "//p[contains(@class, 'said')]", "//ul[@class='covers']//span[@class='title']"
ISBN = "9780306406157"


def edit(**fields):
    """Each field as what it was, and what is typed."""
    marks = {f"{name}:mark": mark_of([was]) for name, (was, _) in fields.items()}
    return marks | {name: typed for name, (_, typed) in fields.items()}


async def test_all_that_a_search_finds_is_suppressed_listed_tagged_and_exported(site, client, console, monkeypatch):
    await patron(site, "card-1")
    await (await Copies.of(site, lendable("Salt Roads", number="9", copies=0))).borrow("card-1")
    await load(site, book("Salt <blink>Marsh", number="1"), book("Tide Tables", number="2"))
    async with site.database.transaction() as db:
        await create_list(db, await get_library(db, "main"), "Seaside")
    await console.work_as("librarian", "main")

    assert (await console.get(f"{AT}/all/suppress?query=salt"))("//h1") == ["Suppress 2 books?"]
    stale = await console.post(f"{AT}/all/suppress?query=salt", 409, count=1)
    assert stale("//input[@name='count']/@value") == ["2"]
    page = await console.post(f"{AT}/all/suppress?query=salt", count=2)
    assert (page(SAID), page("//span[@class='badge']")) == (["Suppressed 2 books."], ["Suppressed"] * 2)
    assert await client.found("") == ["Tide Tables"]
    assert await query(site, "SELECT state FROM hold") == [("cancelled",)]
    assert (await console.get(f"{AT}?among=shown"))(TITLES) == ["Tide Tables"]
    monkeypatch.setattr(bulk, "MOST_SUPPRESSED", 2)
    assert "at most 2 records" in (await console.post(f"{AT}/all/suppress", 400, count=3))("//main")[0]

    listed = await console.post(f"{AT}/listing?query=salt", count=2, list="Seaside")
    assert listed(SAID) == ["Added 2 books to “Seaside”."]
    started = await console.post(f"{AT}/tagging?among=suppressed", count=2, tag="Staff pick")
    assert started("//noscript/meta/@content") == ["3"]
    await work_on_jobs(site)
    await catch_up(site)
    assert (await console.get(started.path))("//main/p[@role='status']") == ["Done, for 2 books."]
    exported = await client.get(f"{AT}/export", params={"query": 'tag:"Staff pick"', "format": "jsonl"})
    assert [json.loads(line)["title"] for line in exported.text.splitlines()] == ["Salt <blink>Marsh", "Salt Roads"]

    await console.post(f"{AT}/all/unsuppress?query=roads&among=suppressed", count=1)
    await console.post(f"{AT}/tagging?query=roads", count=1, tag="Staff pick", untag="true")
    await work_on_jobs(site)
    await catch_up(site)
    assert await client.found("list:Seaside") == ["Salt Roads"]
    assert (await console.get(f"{AT}?q=tag:%22Staff+pick%22"))(TITLES) == ["Salt <blink>Marsh"]


async def test_a_work_is_corrected_beside_its_sources_and_split_and_merged(site, client, console):
    await load(site, book(number="1", publisher="Gull", genre="Mystery"))
    await load(site, book(number="2", source="Tern Books", publisher="Tern <blink>"))
    await console.work_as("librarian")
    work = f"{AT}/works/1"

    assert (await console.get(work))("//button[@name='use']/@value") == ["publisher:Tern <blink>"]
    bad = await console.post(work, 400, **edit(subtitle=("", "A Tale"), pages=("", "x"), genres=("Mystery", "Mistery")))
    assert bad("//*[@aria-invalid]/@name") == ["genres", "pages"]
    assert bad("//input[@name='subtitle']/@value") == ["A Tale"]
    typed = edit(subtitle=("", "A Tale"), publisher=("Gull", "Gull"), tags=("", "staff pick"))
    page = await console.post(work, use="publisher:Tern <blink>", **typed)
    assert page("//button[@name='revert']/@value") == ["subtitle", "tags", "publisher"]
    page = await console.post(work, revert="publisher", **edit(publisher=("Tern <blink>",) * 2))
    assert page("//input[@name='publisher' or @name='subtitle']/@value") == ["A Tale", "Gull"]

    token = {"csrf": client.cookies["stacklane_csrf"]}
    await client.post(f"{work}/cover", data=token, files={"file": ("front.png", picture((60, 90)))})
    assert (await client.get((await console.get(work))("//aside/img/@src")[0])).headers["content-type"] == "image/jpeg"

    _, tern = sorted((await console.get(f"{work}/split"))("//input[@name='records']/@value"))
    split = await console.post(f"{work}/split", records=tern)
    assert split("//input[@name='publisher']/@value") == ["Tern <blink>"]
    await catch_up(site)
    [merge] = (await console.get(f"{work}/others"))("//a[contains(@href, '/merge/')]/@href")
    assert (await console.get(merge))("//h1") == ["Merge these two?"]
    assert (await console.post(merge)).path == work


async def test_a_scanned_book_is_drafted_from_open_library_and_added_once(site, client, console):
    edition = {"title": "Tide Tables", "works": [{"key": "/works/OL1W"}], "publish_date": "May 4, 1987"}
    known = {
        f"/isbn/{ISBN}.json": edition | {"languages": [{"key": "/languages/fre"}]},
        "/works/OL1W.json": {"authors": [{"author": {"key": "/authors/OL2A"}}], "description": {"value": "Ebb."}},
        "/authors/OL2A.json": {"name": "Li Wen"},
    }
    await console.work_as("librarian", "main")
    with listening({path: (200, {}, json.dumps(each).encode()) for path, each in known.items()}) as server:
        await turn_on(site, "open-library", url=server.url)
        page = await console.get(f"{AT}/new?scan=0-306-40615-2")

    assert page("//input[@name='title' or @name='language' or @name='published']/@value") == [
        "Tide Tables",
        "French",
        "1987",
    ]
    assert page("//textarea") == ["Li Wen", "Ebb.", ""]
    bad = await console.post(f"{AT}/new", 400, title="Tide Tables", isbn="123", language="Elvish!")
    assert bad("//*[@aria-invalid]/@name") == ["isbn", "language"]
    page = await console.post(f"{AT}/new", title="Tide Tables", isbn=ISBN, contributors="Li Wen", copies=2)
    assert page("//aside/ul[1]/li[1]") == ["Added by hand (main) 2 print copies"]
    assert (await console.get(f"{AT}/new?scan={ISBN}"))(SAID) == ["The library has this book already."]
    await console.post(f"{AT}/new", 409, title="Again", isbn=ISBN)


async def test_contributors_series_vocabularies_complaints_and_sources(site, client, console):
    await load(site, book(number="1"), book("Tide Tables", number="2"), book("Reeds", "M. Feather", number="3"))
    complaint = {"type": "cannot-render", "source": "App", "detail": "<blink>"}
    assert (await client.post("/works/Gull%20Press%20ID/1/report", json=complaint)).status_code == 201
    await console.work_as("manager", "main")
    people = dict(await query(site, "SELECT display_name, id FROM contributor"))
    [(tides,)] = await query(site, "SELECT id FROM work WHERE presentation->>'title' = 'Tide Tables'")
    quill = f"{AT}/contributors/{people['Marta Quill']}"

    await console.post(f"{quill}/split", 409, works=tides, name="Marta Quill", dates="1801-1870")
    await console.post(f"{quill}/edit", display_name="Marta Quill", sort_name="Quill, Marta", dates="1950-")
    assert (await console.post(f"{quill}/split", works=tides, name="Marta Quill", dates="1801-1870"))(TITLES) == [
        "Tide Tables"
    ]
    assert (await console.post(f"{quill}/merge/{people['M. Feather']}"))(TITLES) == ["Reeds", "The Salt Orchard"]
    assert (await console.post(f"{quill}/revert"))(TITLES) == ["The Salt Orchard"]

    assert (await console.post(f"{AT}/series/new", 400, title="Coast", issn="1"))("//*[@aria-invalid]/@name") == [
        "issn"
    ]
    series = (await console.post(f"{AT}/series/new", title="Coast")).path
    assert (await console.post(f"{series}/works?q=tide", work=tides, volume=2))(TITLES) == ["Tide Tables"]
    assert (await console.post(f"{series}/remove", 409))("//p[@role='alert']") == ["“Coast” still holds “Tide Tables”."]
    await console.post(f"{series}/take/work/{tides}")
    assert (await console.post(f"{series}/remove"))(SAID) == ["Removed “Coast”."]

    assert (await console.post(f"{AT}/vocabularies?kind=subject", terms="Marsh\nmarsh\nDunes"))("//td[1]") == [
        "Dunes",
        "Marsh",
    ]
    assert (await console.post(f"{AT}/vocabularies/remove?kind=subject&term=Dunes"))("//td[1]") == ["Marsh"]
    assert (await console.get(f"{AT}/complaints"))("//td[2]/text()[1] | //q") == ["Cannot be opened", "<blink>"]
    assert (await console.post(f"{AT}/complaints/1/resolve"))("//td") == []
    trusting = await console.post(f"{AT}/sources/trust?name=Gull+Press", trust="7")
    await work_on_jobs(site)
    assert (await console.get(trusting.path))("//*[@role='status']") == ["“Gull Press” is now trusted at 7."]
    removing = await console.post(f"{AT}/sources/remove?name=Gull+Press")
    assert "Gull Press 3 7" in " ".join((await console.get(f"{AT}/sources"))("//td"))
    await work_on_jobs(site)
    assert (await console.get(removing.path))("//*[@role='status']") == ["Removed “Gull Press”, with 3 records."]


async def test_among_several_libraries_one_librarys_staff_change_only_what_it_shows(site, client, console):
    await load(site, book(number="1"))
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    local, sitewide = await staff(site, "manager", "main"), await staff(site, "librarian")
    await console.sign_in("manager@main.example")
    found = {"query": "", "count": 1}
    asked = [
        ("PATCH", "works/1", {"title": "Salt"}, (403, 200)),
        ("PATCH", "works/1", {"titel": "Salt"}, (403, 400)),
        ("POST", "books/taggings", found | {"tag": "Staff pick"}, (403, 202)),
        ("PATCH", "contributors/1", {"dates": "1950-"}, (403, 200)),
        ("POST", "series", {"title": "Coast"}, (403, 201)),
        ("POST", "vocabularies/tag", {"terms": ["Cosy"]}, (403, 200)),
        ("DELETE", "sources/Gull%20Press", None, (403, 403)),
        ("GET", "imports", None, (403, 403)),
        ("POST", "books/suppress", found, (200, 200)),
        ("POST", "works", {"title": "Reeds"}, (201, 409)),
        ("GET", "works/1", None, (200, 200)),
    ]

    for method, path, sent, expected in asked:
        replies = [await client.request(method, f"/api/v1/{path}", json=sent, headers=who) for who in (local, sitewide)]
        assert tuple(reply.status_code for reply in replies) == expected, path
    assert (await console.get(f"{AT}/works/1"))("//button[. = 'Save changes']") == []
    await console.post(f"{AT}/works/1", 403, **edit(title=("Salt", "Pepper")))
    await console.get(f"{AT}/imports", 403)
    assert "/api/v1/works/{work_id}/cover" in (await client.get("/api/v1/openapi.json")).json()["paths"]


async def test_a_works_page_shows_what_its_popularity_comes_from(site, console):
    await load(site, book(measurements=[MeasurementData(Quantity.RATING_COUNT, 1200)]))
    await console.work_as("librarian", "main")

    page = await console.get(f"{AT}/works/1")

    assert page("//section[@id='measurements']//td")[:3] == ["Gull Press", "Rating count", "1,200"]


async def test_the_form_replaces_a_contributors_aliases_even_where_only_the_case_changes(site, console):
    await load(site, book())
    await console.work_as("manager", "main")
    [(person,)] = await query(site, "SELECT id FROM contributor")
    names = {"display_name": "Marta Quill", "sort_name": "Quill, Marta"}

    for aliases in ("ann reed\nOld Name", "Ann Reed"):
        await console.post(f"{AT}/contributors/{person}/edit", aliases=aliases, **names)

    assert await query(site, "SELECT name FROM contributor_alias") == [("Ann Reed",)]
