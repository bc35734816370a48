from dataclasses import replace
from datetime import timedelta

import pytest

from api.cli.running import from_options
from core.assets.covers.urls import CoverSize
from core.assets.resources.discarding import delete_unused_files
from core.assets.resources.keeping import keep_copies, refetch
from core.bibliographic.formats.records import ReadOptions
from core.bibliographic.terms import MediaType, Rel
from core.discovery.feeds.urls import Urls
from core.editing.corrections import edit_work
from core.editing.imports.locations import ImportOptions
from core.editing.pictures import set_cover
from core.editing.report import report_on
from core.editing.schemas import Correction
from core.libraries.collections import get_collection
from core.libraries.schemas import CollectionChange
from core.maintenance.collections import change_collection
from core.maintenance.sources import remove_source
from core.metadata import LinkData
from core.platform.storage.files import measure
from core.search.summary import unpack
from indexer.drain import catch_up
from indexer.importing import import_all
from tests.support.actors import call, operator
from tests.support.books import book, free, isbn, load, query, store
from tests.support.pictures import colour_at, giant_png, listening, opened, picture
from tests.support.samples import shared
from tests.support.sites import Client
from tests.support.workers import run_now

ISBN = "9780306406157"
ENTRY = f"/opds2/works/ISBN/{ISBN}"


def cover(**where):
    return LinkData(rel=Rel.IMAGE, **where)


def with_settings(site, **changes):
    return replace(site, settings=site.settings.model_copy(update=changes))


async def keep(site, *, covers=None, books=None):
    async with site.database.transaction() as db:
        await change_collection(
            db, await operator(site), "Books", from_options(CollectionChange, keep_covers=covers, keep_books=books)
        )


def stored_files(site):
    return [path for path in (site.settings.data / "files").rglob("*") if path.is_file()]


async def test_the_covers_that_a_feed_links_to_are_jpegs_made_once(site, client):
    await load(site, book(primary_identifier=isbn(ISBN), links=[cover(content=picture())]))

    replies = [await client.get(image["href"]) for image in (await client.get(ENTRY)).json()["images"]]

    assert sorted(opened(reply.content).size for reply in replies) == [(300, 450), (800, 1200)]
    assert await query(site, "SELECT count(*) FROM representation WHERE thumbnail_of_id IS NOT NULL") == [(3,)]
    again = await client.head(replies[0].url, headers={"If-None-Match": replies[0].headers["etag"]})
    assert again.status_code == 304


async def test_a_stored_book_or_a_giant_is_no_cover(site, client):
    comic = LinkData(rel=Rel.DOWNLOAD, media_type=MediaType.EPUB, content=picture())
    await store(site, book(links=[comic, cover(content=giant_png())]))

    lent, giant = [await client.get(f"/covers/{measure(each).digest}/large.jpg") for each in (picture(), giant_png())]

    assert (lent.status_code, lent.json()["detail"]) == (404, "There is no such cover.")
    assert (giant.status_code, "50 megapixels" in giant.json()["detail"]) == (404, True)
    assert await query(site, "SELECT DISTINCT failures FROM representation WHERE digest IS NULL") == [(1,)]


async def test_a_book_with_no_cover_has_a_generated_one_outside_feeds(site, client):
    await load(site, book(primary_identifier=isbn(ISBN)))
    [(packed,)] = [
        hit["fields"]["card"] for hit in (await site.engine.search({"docvalue_fields": ["card"]}))["hits"]["hits"]
    ]

    reply = await client.get(Urls("", "/main", "/main").cover(unpack(packed), CoverSize.SMALL))

    assert (opened(reply.content).size, "immutable" in reply.headers["cache-control"]) == ((120, 180), True)
    assert "images" not in (await client.get(ENTRY)).json()
    async with Client(with_settings(site, cover_url="https://covers.example/{isbn}-{S}.jpg")) as other:
        assert f"https://covers.example/{ISBN}-L.jpg" in (await other.get(ENTRY)).text


async def test_copies_are_fetched_only_when_the_collection_asks(site, client):
    with listening({"/c.png": (200, {}, picture()), "/b.epub": (200, {}, b"PK\x03\x04book")}) as supplier:
        site = with_settings(site, fetch_from=supplier.url)
        links = [cover(href=f"{supplier.url}/c.png"), free(f"{supplier.url}/b.epub")]
        await load(site, book(primary_identifier=isbn(ISBN), links=links))
        assert await keep_copies(site) == {}
        await keep(site, covers=True)
        assert (await run_now(site, "kept-copies")).achievements == "1 kept, 0 failed"
        await catch_up(site)
        await keep(site, books=True)
        assert (await keep_copies(site), await keep_copies(site), len(supplier.asked)) == ({True: 1}, {}, 2)
    await catch_up(site)

    entry = await client.get(ENTRY)
    assert supplier.url not in entry.text
    assert colour_at((await client.get(entry.json()["images"][0]["href"])).content) == (1, 0, 0)


async def test_a_failure_is_shown_to_staff_and_retried_after_a_growing_pause(records):
    pages = {"/b": (503, {}, b"")}
    with listening(pages) as supplier:
        site = with_settings(records, fetch_from=supplier.url)
        await store(site, book(links=[free(f"{supplier.url}/b")]))
        await keep(site, books=True)
        assert (await keep_copies(site), await keep_copies(site)) == ({False: 1}, {})
        site.clock.advance(minutes=15)
        pages["/b"] = (200, {}, b"<html>Please sign in</html>")
        assert await keep_copies(site) == {False: 1}
        async with site.database.transaction() as db:
            [failure] = (await report_on(db, await operator(records), 1)).failures
        assert ("not a book" in failure["failure"], failure["retry_at"] - site.clock()) == (True, timedelta(hours=1))
        site.clock.advance(hours=1)
        pages["/b"] = (200, {}, b"PK\x03\x04book")
        assert await keep_copies(site) == {True: 1}


async def fetch_again(site):
    async with site.database.transaction() as db:
        return await refetch(db, (await get_collection(db, "Books")).id, now=site.clock())


async def test_a_copy_that_is_fetched_again_replaces_the_old_one_and_its_thumbnails(site, client):
    pages = {"/c.png": (200, {}, picture())}
    with listening(pages) as supplier:
        site = with_settings(site, fetch_from=supplier.url)
        await load(site, book(primary_identifier=isbn(ISBN), links=[cover(href=f"{supplier.url}/c.png")]))
        await keep(site, covers=True)
        await keep_copies(site)
        await client.get(f"/covers/{measure(picture()).digest}/small.jpg")
        pages["/c.png"] = (200, {}, picture((600, 900), "blue"))
        assert (await fetch_again(site), await keep_copies(site), await keep_copies(site)) == (1, {True: 1}, {})
    await catch_up(site)

    shown = (await client.get(ENTRY)).json()["images"][0]["href"]
    assert colour_at((await client.get(shown)).content) == (0, 0, 1)
    assert await query(site, "SELECT count(*) FROM discarded_file") == [(4,)]


async def test_fetching_again_spares_a_copy_if_it_fails_and_a_file_that_came_with_its_record(records):
    pages = {"/b": (200, {}, b"PK\x03\x04book")}
    with listening(pages) as supplier:
        site = with_settings(records, fetch_from=supplier.url)
        await store(site, book(links=[free(f"{supplier.url}/b"), cover(href=f"{supplier.url}/c", content=picture())]))
        await keep(site, covers=True, books=True)
        await keep_copies(site)
        pages["/b"] = (503, {}, b"")
        assert (await fetch_again(site), await keep_copies(site)) == (1, {False: 1})

    assert await query(site, "SELECT size FROM representation WHERE failures = 1") == [(8,)]


async def test_a_record_cannot_send_the_worker_to_a_private_server(records):
    with listening({"/": (200, {}, picture())}) as private:
        await store(records, book(links=[cover(href=f"{private.url}/")]))
        await keep(records, covers=True)
        assert (await keep_copies(records), private.asked) == ({False: 1}, [])


async def test_a_removed_source_loses_its_files_and_others_keep_theirs(records):
    await store(records, book(source="Kept", links=[cover(content=b"shared")]))
    await store(records, book("Other", links=[cover(content=b"shared"), cover(content=b"own")]))
    async with records.database.transaction() as db:
        await remove_source(db, "Gull Press", now=records.clock())
    [(records.clock.now,)] = await query(records, "SELECT now()")

    assert await delete_unused_files(records) == 0
    records.clock.advance(days=2)
    assert await delete_unused_files(records) == 1
    assert [path.read_bytes() for path in stored_files(records)] == [b"shared"]


async def test_a_lettered_background_follows_a_corrected_title(records):
    await store(records, book(links=[cover(href="https://books.example/c.jpg")]))
    first = await set_cover(records, await operator(records), 1, picture(), lettered=True)
    second = await call(records, edit_work, 1, Correction(title="The Sea Orchard"), files=records.files)
    [(records.clock.now,)] = await query(records, "SELECT now() + interval '2 days'")

    assert await delete_unused_files(records) == 1
    assert not await records.files.has(first.edition.cover.digest)
    made = await records.files.read(second.edition.cover.digest)
    assert (colour_at(made), colour_at(made, (5, 1190))) == ((1, 0, 0), (0, 0, 0))
    assert await query(records, "SELECT settings->>'title' FROM resource_transformation") == [("The Sea Orchard",)]


@pytest.mark.slow
async def test_the_covers_of_real_books_are_served(site, client):
    await import_all(site, [str(shared("data/epub"))], ImportOptions(reading=ReadOptions()))
    covers = await query(site, "SELECT digest, media_type FROM representation WHERE media_type LIKE 'image/%'")

    assert {"image/jpeg", "image/svg+xml"} <= {media_type for _, media_type in covers}
    for digest, _ in covers:
        darkest, lightest = opened((await client.get(f"/covers/{digest}/medium.jpg")).content).convert("L").getextrema()
        assert lightest - darkest > 50
