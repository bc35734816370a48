import json

from core.bibliographic.terms import Quantity, SubjectType
from core.editing.fields import FIELDS
from core.editing.imports import upload_files
from core.maintenance.setup import open_library
from core.metadata import MeasurementData, SubjectData
from indexer.jobs.runner import work_on_jobs
from tests.support.books import book, isbn, load, query
from tests.support.lending import staff
from tests.support.pictures import listening
from tests.support.sites import Client, indexed_site


def requests_with(text):
    found = {"query": "", "count": 1}
    yield from (("PATCH", "works/1", {name: value}) for name in FIELDS[::3] for value in (text, [text]))
    yield "PATCH", "works/1", {"pages": 10**30, "series_position": 1e300}
    yield "POST", "works", {"title": text, "contributors": [text], "publisher": text}
    yield "POST", "works/1/merge", {"others": [text, f"urn:{text}", 10**30]}
    yield "POST", "works/1/split", {"records": [text]}
    yield "PUT", "works/1/cover", text
    yield "PATCH", "contributors/1", {"display_name": text, "dates": text, "remove_aliases": [text]}
    yield "POST", "contributors/1/split", {"works": [1], "name": text, "dates": text}
    yield "POST", "series", {"title": text, "summary": text}
    yield "POST", "books/list", found | {"list": text}
    yield "POST", "books/taggings", found | {"tag": text}
    yield "POST", "books/taggings", found | {"tag": "Staff pick", "query": text}
    yield "POST", "imports/1/preview", {"encoding": text, "columns": {text: text}}
    yield "POST", "imports/1/start", {"source": text, "columns": {text: text}}
    yield "POST", "imports/addresses", {"url": text}


async def test_text_that_cannot_be_stored_is_cleaned_or_refused(site, client):
    await load(site, book(number="1"))
    client.headers.update(await staff(site, "manager") | {"Content-Type": "application/json"})
    await client.post("/api/v1/imports/files?name=a.csv", content=b"title\nReeds\n")
    client.reloads = False

    for method, path, sent in requests_with("salt\x00\ud800"):
        reply = await client.request(method, f"/api/v1/{path}", content=json.dumps(sent))
        assert reply.status_code in (200, 201, 202, 400, 404, 409), (path, sent)


async def test_a_long_download_is_previewed_from_its_opening_and_a_feed_is_followed(settings, monkeypatch):
    def page(number, following):
        described = {"title": f"Tides {number}", "identifier": f"urn:tides:{number}"}
        link = {
            "rel": "http://opds-spec.org/acquisition/open-access",
            "href": "/b.epub",
            "type": "application/epub+zip",
        }
        feed = {"metadata": {"title": "Gull"}, "links": [{"rel": "next", "href": following}]}
        return 200, {}, json.dumps(feed | {"publications": [{"metadata": described, "links": [link]}]}).encode()

    monkeypatch.setattr(upload_files, "OPENING_BYTES", 1000)
    pages = {"/1": page(1, "/2"), "/2": page(2, "/1"), "/long": (200, {}, b"title,authors\n" + b"Reeds,Li\n" * 99_000)}
    with listening(pages) as server:
        async with indexed_site(settings.model_copy(update={"fetch_from": server.url})) as site, Client(site) as client:
            client.headers.update(await staff(site, "manager"))
            for path in ("/1", "/long"):
                await client.post("/api/v1/imports/addresses", json={"url": server.url + path})
            preview = (await client.post("/api/v1/imports/2/preview", json={})).json()
            await client.post("/api/v1/imports/1/start", json={})
            await work_on_jobs(site)

            assert (len(preview["records"]), preview["error"]) == (12, None)
            assert sorted(await client.found("tides")) == ["Tides 1", "Tides 2"]


async def test_adding_a_book_that_another_library_has_changes_nothing_there(site, client):
    adult = SubjectData(SubjectType.AUDIENCE, "Adults Only")
    await load(site, book(identifiers=[isbn("9780306406157")], subjects=[adult]))
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    sent = {"title": "The Salt Orchard", "subtitle": "For All", "isbn": "9780306406157", "audience": "Children"}

    added = await client.post("/api/v1/works?library=north", json=sent, headers=await staff(site, "librarian", "north"))

    assert added.status_code == 201
    assert await query(site, "SELECT audience, presentation ->> 'subtitle' FROM work") == [("Adults Only", None)]


async def test_staff_see_a_works_measurements_and_a_contributors_uniform_name(site, client):
    await load(site, book(author="marta de quill", measurements=[MeasurementData(Quantity.RATING_COUNT, 1200)]))
    client.headers.update(await staff(site, "librarian"))

    assert (await client.get("/api/v1/works/1")).json()["measurements"] == [
        {"source": "Gull Press", "quantity": "rating count", "value": 1200, "taken_at": "2027-03-01T10:00:00Z"}
    ]
    assert (await client.get("/api/v1/contributors/1")).json()["uniform_name"] == "Marta De Quill"
