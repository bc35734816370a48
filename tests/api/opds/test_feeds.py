import pytest
from sqlalchemy import event

from core.libraries.collections import get_collection
from core.libraries.lanes.lanes import create_lane
from core.libraries.libraries import get_library, share_collection
from core.maintenance.setup import open_library
from core.query.fields import Names
from core.query.parser import parse
from core.search.paging import Cursor, Order
from tests.support.books import book, free, load, query
from tests.support.opds import ACQUISITION, Atom, links, pages
from tests.support.sites import BASE, Client, indexed_site


async def lane(site, name, text, **options):
    async with site.database.transaction() as db:
        return (await create_lane(db, await get_library(db, None), name, parse(text, Names()), **options)).id


def ids(feed):
    return [publication["metadata"]["identifier"] for publication in feed.get("publications", [])]


@pytest.mark.parametrize("order", Order)
async def test_next_and_previous_each_visit_every_work_once(demo, order):
    forwards = [page async for page in pages(demo, f"/opds2/feed/?order={order}&size=50")]

    backwards = [forwards[-1]]
    while before := links(backwards[0], "previous"):
        backwards.insert(0, (await demo.get(before[0]["href"])).json())
    assert [len(ids(page)) for page in forwards] == [50, 50, 50, 50, 20]
    assert len({each for page in forwards for each in ids(page)}) == 220
    assert list(map(ids, backwards)) == list(map(ids, forwards))
    assert [page["metadata"]["currentPage"] for page in backwards + forwards] == [1, 2, 3, 4, 5] * 2


@pytest.mark.slow
@pytest.mark.parametrize("order", Order)
async def test_next_visits_each_work_of_the_whole_gutenberg_catalog_once(real, real_site, order):
    [(works,)] = await query(
        real_site,
        """SELECT count(DISTINCT work_id) FROM work_identifier m JOIN identifier i ON i.id = m.identifier_id
           WHERE i.type = 'Gutenberg ID'""",
    )

    url = f"/opds2/feed/?order={order}&size=100&collectionName=Gutenberg"
    seen = [each async for page in pages(real, url) for each in ids(page)]

    assert len(seen) == len(set(seen)) == works > 75_000


async def test_a_full_last_page_has_no_next(shelf):
    assert Atom(await shelf.get("/feed/?size=5")).link("next") is None


async def test_a_larger_size_is_cut_to_the_limit(demo):
    assert len(Atom(await demo.get("/feed/?size=101")).titles) == 100


async def test_next_keeps_the_query_lane_facets_and_order(demo):
    first = Atom(await demo.get("/search/2?q=language:fre&order=title_desc&available=always&entrypoint=Book&size=3"))
    whole = Atom(await demo.get("/search/2?q=language:fre&order=title&size=100"))

    second = Atom(await demo.get(first.link("next")))

    assert first.titles + second.titles == whole.titles[::-1][:6]
    assert second.all("a:link[@opds:activeFacet]/@title") == ["Ebooks", "Title (Z-A)", "Yours to keep"]
    assert second.link("first") == first.link("self")


async def test_titles_file_without_their_articles_and_undated_works_come_last(site, client):
    titles = {"The Zebra": "1990", "Émile": None, "A Bridge": "2001", "apple": "0800"}
    await load(site, *(book(title, published=year) for title, year in titles.items()))

    assert Atom(await client.get("/feed/?order=title")).titles == ["apple", "A Bridge", "Émile", "The Zebra"]
    assert Atom(await client.get("/feed/?order=newest")).titles == ["A Bridge", "The Zebra", "apple", "Émile"]


async def test_a_series_is_in_reading_order(site, client):
    places = {"Ten": 10, "Loose": None, "Zero": 0, "Two": 2, "Between": 1.5}
    await load(site, *(book(title, series="Tides", series_position=place) for title, place in places.items()))

    assert Atom(await client.get("/works/series/Tides")).titles == ["Zero", "Between", "Two", "Ten", "Loose"]


@pytest.mark.parametrize(
    ("group", "title", "titles"),
    [
        ("Availability", "Available now", ["Salt & Iron <1>", "Slashed", "Two Ways"]),
        ("Availability", "Yours to keep", ["Salt & Iron <1>", "Slashed"]),
        ("Formats", "Audiobooks", ["Two Ways"]),
    ],
)
async def test_a_facet_narrows_the_feed(shelf, group, title, titles):
    href = Atom(await shelf.get("/feed/?order=title")).facet(group, title)

    assert Atom(await shelf.get(href)).titles == titles


@pytest.mark.parametrize(
    ("entry_point", "types"),
    [("All", ["application/epub+zip", "audio/mpeg"]), ("Audio", ["audio/mpeg"]), ("Book", ["application/epub+zip"])],
)
async def test_an_entry_has_a_borrow_link_for_each_medium_of_the_entry_point(shelf, entry_point, types):
    feed = Atom(await shelf.get(f"/search/?q=two+ways&entrypoint={entry_point}"))

    assert sorted(feed.all(f"a:entry/a:link[@rel='{ACQUISITION}/borrow']/opds:indirectAcquisition/@type")) == types


async def test_the_address_of_a_book_in_copyright_is_in_no_feed(shelf):
    for prefix in ("/opds", "/opds2"):
        assert "lent.epub" not in (await shelf.get(f"{prefix}/feed/")).text


async def test_empty_lanes_are_hidden(shelf):
    shown = ["Popular now", "Fiction", "Nonfiction", "Children", "Audiobooks", "World languages", "Recently added"]

    groups = (await shelf.get("/opds2/groups/")).json()["groups"]

    assert [group["metadata"]["title"] for group in groups] == [*shown, "All books"]
    assert Atom(await shelf.get("/navigation/")).titles == [*shown, "All books"]


async def test_a_child_lane_narrows_its_parent_unless_told_not_to(site, client):
    await load(
        site, book("Bay", genre="Mystery"), book("Anse", genre="Mystery", language="fre"), book("Cap", language="fre")
    )
    parent = await lane(site, "Crimes", "genre:mystery sort:title")
    narrowing = await lane(site, "In French", "language:fre", parent="Crimes")
    free_standing = await lane(site, "Any French", "language:fre sort:title", parent="Crimes", inherits=False)

    child = Atom(await client.get(f"/groups/{narrowing}"))
    assert child.titles == ["Anse"]
    assert child.link("up") == f"{BASE}/main/groups/{parent}"
    assert child.all("simplified:breadcrumbs/a:link/@title") == ["Main Library", "Crimes"]
    assert child.all("a:link[@opds:facetGroup='Sort by'][@opds:activeFacet]/@title") == ["Title (A-Z)"]
    assert Atom(await client.get(f"/feed/{free_standing}")).titles == ["Anse", "Cap"]


async def test_a_lane_of_recent_additions_stays_relative(site, client):
    await load(site, book("Old"))
    site.clock.advance(days=20)
    await load(site, book("New"))
    recent = await lane(site, "This month", "added:<30d sort:added")
    assert Atom(await client.get(f"/feed/{recent}")).titles == ["New", "Old"]

    site.clock.advance(days=11)

    assert Atom(await client.get(f"/feed/{recent}")).titles == ["New"]


async def test_each_library_sees_only_its_own_collections_and_lanes(site, client):
    async with site.database.transaction() as db:
        await open_library(db, "north", "North Library")
    await load(site, book("Ours", number=1), book("Both", links=[free()]))
    await load(site, book("Theirs"), book("Both"), collection="North's own", library="north")

    assert Atom(await client.get("/main/feed/?order=title")).titles == ["Both", "Ours"]
    north = Atom(await client.get("/north/opds/feed/?order=title"))
    assert north.titles == ["Both", "Theirs"]
    assert north.all(f"//a:link[@rel='{ACQUISITION}/open-access']") == []
    assert Atom(await client.get("/north/feed/?available=now")).titles == []
    assert await client.found("ours", library="north") == []
    assert Atom(await client.get("/collections/North's%20own/crawlable?order=title")).titles == ["Both", "Theirs"]
    for path in ("/north/works/Gull%20Press%20ID/1", "/north/feed/2", "/north/collections/Books/crawlable"):
        assert (await client.get(path)).status_code == 404

    async with site.database.transaction() as db:
        await share_collection(db, await get_collection(db, "books"), await get_library(db, "north"))
    assert Atom(await client.get("/north/feed/?order=title")).titles == ["Both", "Ours", "Theirs"]


async def test_a_library_can_show_apps_its_digital_titles_only(site, client):
    await load(site, book("Paper"), book("Pixels", links=[free()]))
    async with site.database.transaction() as db:
        (await get_library(db, None)).digital_only = True

    assert Atom(await client.get("/feed/")).titles == ["Pixels"]
    assert await client.found("sort:title") == ["Paper", "Pixels"]


async def test_the_crawlable_feed_has_the_latest_change_first(site, client):
    await load(site, book("First", number=1), book("Second", number=2))
    site.clock.advance(minutes=1)
    await load(site, book("First, revised", number=1))

    assert Atom(await client.get("/crawlable")).titles == ["First, revised", "Second"]


@pytest.mark.parametrize(
    "path", ["/groups/", "/feed/2", "/opds2/navigation/", "/search/?q=salt", "/crawlable", "/works/ISBN/9780306406157"]
)
async def test_an_anonymous_feed_runs_no_sql_and_one_search(shelf, path, monkeypatch):
    server = shelf.app.state.server
    server.feeds.clear()
    connections, searches, request = [], [], server.site.engine._send
    monkeypatch.setattr(server.site.engine, "_send", lambda *a, **k: searches.append(a) or request(*a, **k))
    event.listen(server.site.database.engine.sync_engine, "checkout", lambda *a: connections.append(a))

    assert (await shelf.get(path)).status_code == 200

    assert (len(connections), len(searches)) == (0, 1)
    await shelf.reload()
    assert len(connections) == 1, "the count sees a connection when one is used"


async def test_an_etag_holds_until_the_feed_changes(site, client):
    await load(site, book(number=1))
    first = await client.get("/feed/")
    known = {"If-None-Match": first.headers["ETag"]}

    unchanged = await client.get("/feed/", headers=known)
    await load(site, book("Renamed", number=1))

    assert first.headers["Cache-Control"] == "public, no-transform, max-age=30"
    assert (unchanged.status_code, unchanged.content, unchanged.headers["ETag"]) == (304, b"", first.headers["ETag"])
    assert Atom(await client.get("/feed/", headers=known)).titles == ["Renamed"]


async def test_links_keep_the_public_address(settings):
    public = settings.model_copy(update={"public_url": "https://books.example:8443/lib/"})
    async with indexed_site(public) as site, Client(site) as client:
        await load(site, book())

        feed, start = await client.get("/feed/", headers={"Host": "other.example"}), await client.get("/")

    assert start.headers["Location"] == "https://books.example:8443/lib/main/groups/"
    assert [
        h for h in Atom(feed).all("//a:link/@href") if not h.startswith("https://books.example:8443/lib/main/")
    ] == []


@pytest.mark.parametrize(
    ("path", "status", "problem"),
    [
        ("/feed/999999", 404, "unknown-lane"),
        ("/groups/abc", 404, "unknown-lane"),
        ("/search/" + "9" * 5000, 404, "unknown-lane"),
        ("/nowhere/feed/", 404, "library-not-found"),
        ("/api/v1/search?library=nowhere", 404, "library-not-found"),
        ("/collections/None/crawlable", 404, "unknown-collection"),
        ("/works/ISBN/9780804429573", 404, "no-licenses"),
        ("/works/ISBN/%00", 404, "no-licenses"),
        ("/main/no/such/thing", 404, "not-found"),
        ("/feed/?order=best", 400, "invalid-input"),
        ("/feed/?available=soon", 400, "invalid-input"),
        ("/feed/?size=0", 400, "invalid-input"),
        ("/feed/?size=%C2%B2", 400, "invalid-input"),
        ("/feed/?after=10000", 400, "invalid-input"),
        ("/feed/?collectionName=None", 400, "invalid-input"),
        ("/feed/?key=rubbish", 400, "invalid-input"),
        ("/feed/?key=%C3%A9", 400, "invalid-input"),
        (f"/feed/?order=title&key={Cursor(Order.AUTHOR, 0, False, ('a', 1))}", 400, "invalid-input"),
        (f"/feed/?order=added&key={Cursor(Order.ADDED, 0, False, ('a', 1))}", 400, "invalid-input"),
        (f"/feed/?order=added&key={Cursor(Order.ADDED, 0, False, (1,))}", 400, "invalid-input"),
        ("/search/?q=" + "a" * 2001, 400, "invalid-input"),
    ],
    ids=lambda value: str(value)[:40],
)
async def test_a_bad_request_gets_a_problem_document(shelf, path, status, problem):
    reply = await shelf.get(path)

    assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/problem+json")
    assert reply.json()["type"] == f"http://librarysimplified.org/terms/problem/{problem}"
    assert reply.json()["status"] == status
    assert reply.json()["detail"].endswith(".")


async def test_a_host_header_cannot_put_markup_in_a_feed(shelf):
    assert (await shelf.get("/feed/", headers={"Host": 'a"><b'})).status_code == 400
