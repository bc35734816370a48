import io
import zipfile
from dataclasses import replace

from lxml import etree

from core.maintenance.demo.install import add_demo_lending, remove_demo
from indexer.drain import catch_up
from tests.support.actors import call
from tests.support.books import query
from tests.support.lending import PIN, patron, standing
from tests.support.opds import Atom
from tests.support.sites import Client

DEMO, OTHER = ("demo", "1234"), ("demo2", "1234")


async def install(site):
    async with site.database.transaction() as db:
        await add_demo_lending(db, site.files, now=site.clock())
    await catch_up(site)


async def link(client, words):
    return standing(await client.get("/search", params={"q": words}), entry="a:entry[1]")["href"]


async def test_the_samples_can_be_borrowed_queued_for_and_opened_under_the_demo_only(site, client):
    await install(site)
    await install(site)
    assert (
        Atom(await client.get("/search?q=sample")).all("a:entry/schema:alternativeHeadline/text()")
        == ["A sample book"] * 4
    )
    assert (await client.get("/loans", auth=DEMO)).status_code == 401

    async with Client(replace(site, settings=site.settings.model_copy(update={"demo": True}))) as demo:
        scarce = await link(demo, "early returns")
        assert standing(await demo.put(scarce, auth=DEMO), 201)["holds"] == {"total": "1", "position": "1"}
        await demo.put(standing(await demo.get("/loans", auth=OTHER), entry="a:entry")["revoke"], auth=OTHER)
        lent = await demo.get(standing(await demo.put(scarce, auth=DEMO), 201)["href"], auth=DEMO)
        free = await demo.get(await link(demo, "seed ship"))

    for reply in (lent, free):
        assert reply.content[30:58] == b"mimetypeapplication/epub+zip"
        with zipfile.ZipFile(io.BytesIO(reply.content)) as epub:
            pages = {name: etree.fromstring(epub.read(name)) for name in epub.namelist()[1:]}
        assert set(pages["book.opf"].xpath("//@href")) <= pages.keys()
        assert "written for Stacklane's demo" in "".join(pages["title.xhtml"].itertext())


async def test_removing_the_demo_takes_it_all_out_and_leaves_real_patrons(site, client):
    await install(site)
    await patron(site, "ana")
    for words in ("ferry", "early returns"):
        assert (await client.put(await link(client, words), auth=("ana", PIN))).status_code == 201

    assert await call(site, remove_demo)

    for table in ("loan", "hold", "circulation_event", "license_pool", "collection"):
        assert await query(site, f"SELECT 1 FROM {table}") == [], table
    assert await query(site, "SELECT authorization_identifier FROM patron") == [("ana",)]
