import pytest

from core.catalog.works import lock_catalog
from core.discovery.lists import lists
from core.discovery.lists.entries import Pick, entries_of, put_on_list, take_off_list
from core.libraries.collections import get_collection
from core.libraries.lanes.lanes import add_lane
from core.libraries.libraries import get_library, share_collection
from core.maintenance.setup import open_library
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.query.fields import Names
from core.query.parser import parse
from core.query.tree import Match, Query
from indexer.drain import catch_up
from tests.support.books import book, free, isbn, load
from tests.support.opds import Atom, pages

ISBN = ("ISBN", "9780306406157")


def number(title):
    return "Gull Press ID", title


class Picks:
    """A list of the main library, with a lane that shows it."""

    def __init__(self, site, client):
        self.site, self.client = site, client

    async def start(self):
        await load(self.site, *(book(title, number=title) for title in "ABC"), book("D", links=[free()]))
        async with self.site.database.transaction() as db:
            library = await get_library(db, None)
            self.query = Query(Match("list", ((await lists.add_list(db, library, "Picks")).id,)))
            self.lane = (await add_lane(db, library, "Our picks", self.query)).id
        return self

    async def do(self, change, library=None):
        async with self.site.database.transaction() as db:
            await lock_catalog(db)
            result = await change(db, await lists.own_list(db, await get_library(db, library), "picks"))
        await catch_up(self.site)
        return result

    async def put(self, *picks, **options):
        return await self.do(lambda db, own: put_on_list(db, own, picks, now=self.site.clock(), **options))

    async def titles(self):
        feeds = pages(self.client, f"/opds2/feed/{self.lane}?size=2")
        return [each["metadata"]["title"] async for feed in feeds for each in feed.get("publications", [])]


@pytest.fixture
async def picks(site, client):
    return await Picks(site, client).start()


async def test_a_list_s_lane_is_in_the_list_s_order(picks):
    await picks.put(*(Pick(number(title)) for title in "CAB"))
    assert await picks.titles() == ["C", "A", "B"]

    assert await picks.put(Pick(number("B")), position=1) == 0
    await picks.do(lambda db, own: take_off_list(db, own, [number("A")]))

    assert await picks.titles() == ["B", "C"]
    with pytest.raises(NotFound):
        await picks.do(lambda db, own: take_off_list(db, own, [number("A")]))


async def test_a_note_shows_as_text_in_that_lane_alone_and_a_featured_entry_leads_its_row(picks, client):
    await picks.put(Pick(number("A")), Pick(number("B")), Pick(number("C"), "<b>Start</b> & stay", featured=True))

    row = Atom(await client.get("/groups/")).all("a:entry[a:link[@rel='collection'][@title='Our picks']]")

    assert row[0].findtext("{*}title") == "C"
    assert row[0].findtext("{*}summary") == "<blockquote>&lt;b&gt;Start&lt;/b&gt; &amp; stay</blockquote>"
    assert "stay" in (await client.get(f"/feed/{picks.lane}")).text
    assert "stay" not in (await client.get("/feed/")).text


async def test_an_isbn_that_the_catalog_lacks_shows_when_its_book_comes_and_is_listed_once(picks, site):
    await picks.put(Pick(ISBN))
    assert [entry.work_id for entry in await picks.do(entries_of)] == [None]

    await load(site, book("Late", number="Late", identifiers=[isbn(ISBN[1])]))

    assert await picks.titles() == ["Late"]
    assert await picks.put(Pick(number("Late"))) == 0


async def test_an_entry_follows_a_merge(picks, site):
    await picks.put(Pick(number("C")))

    await load(site, book("A", number="C"))

    assert await picks.titles() == ["A"]


async def test_a_query_keeps_a_list_current_after_its_entries(picks, site):
    async def follow(_, own):
        lists.set_query(own, parse("access:open", Names()))

    await picks.do(follow)
    await picks.put(Pick(number("B")))
    await load(site, book("E", links=[free()]))

    assert await picks.titles() == ["B", "D", "E"]


async def test_a_list_s_query_cannot_name_a_list(picks):
    async def loop(_, own):
        lists.set_query(own, picks.query)

    with pytest.raises(InvalidInput, match="cannot name a list"):
        await picks.do(loop)


async def test_a_lane_survives_the_renaming_of_its_list_and_is_empty_once_it_is_removed(picks, client):
    await picks.put(Pick(number("A")))

    async def rename(db, own):
        await lists.rename_list(db, await get_library(db, None), own, "PICKS")

    await picks.do(rename)
    crawlable = Atom(await client.get(f"/feed/{picks.lane}")).link("http://opds-spec.org/crawlable")
    assert crawlable.endswith("/lists/PICKS/crawlable")
    assert Atom(await client.get(crawlable)).titles == ["A"]

    assert await picks.do(lists.remove_list) == ["Our picks"]
    assert await picks.titles() == []
    assert (await client.get(crawlable)).json()["type"].endswith("/unknown-list")


async def test_another_library_can_show_a_list_only_while_it_is_shared_and_cannot_change_it(picks, site, client):
    await picks.put(Pick(number("A")))
    async with site.database.transaction() as db:
        north = await open_library(db, "north", "North")
        await share_collection(db, await get_collection(db, "Books"), north)
        lane = await add_lane(db, north, "Theirs", picks.query)
    assert Atom(await client.get(f"/north/feed/{lane.id}")).titles == []

    await picks.do(lambda db, own: lists.share_list(db, own, north))

    assert Atom(await client.get(f"/north/feed/{lane.id}")).titles == ["A"]
    with pytest.raises(Conflict, match="belongs to another library"):
        await picks.do(entries_of, "north")
    with pytest.raises(Conflict, match="shared with north"):
        await picks.do(lists.remove_list)
