import random

import pytest

from api.cli.running import view_for
from core.bibliographic.identifiers import to_urn
from core.discovery.lists import lists
from core.discovery.lists.entries import fill_list, find_entry, list_entries, put_entries, remove_entries
from core.discovery.lists.schemas import BookPick, ListChange
from core.libraries.collections import get_collection
from core.libraries.lanes.lanes import create_lane
from core.libraries.libraries import get_library, share_collection
from core.maintenance.setup import open_library
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.query.tree import Match, Query
from indexer.drain import catch_up
from tests.support.actors import call
from tests.support.books import book, free, isbn, load
from tests.support.opds import Atom, pages

ISBN = ("ISBN", "9780306406157")


def number(title):
    return to_urn("Gull Press ID", title)


def pick(urn, note=None, **more):
    return BookPick(book=urn, note=note, **more)


class Picks:
    """A list of the main library, with a lane that shows it."""

    def __init__(self, site, client):
        self.site, self.client = site, client

    async def start(self):
        await load(self.site, *(book(title, number=title) for title in "ABC"), book("D", links=[free()]))
        async with self.site.database.transaction() as db:
            library = await get_library(db, None)
            self.query = Query(Match("list", ((await lists.create_list(db, library, "Picks")).id,)))
            self.lane = (await create_lane(db, library, "Our picks", self.query)).id
        return self

    async def do(self, service, *arguments, library=None, **options):
        result = await call(self.site, service, *arguments, library=library, **options)
        await catch_up(self.site)
        return result

    async def change(self, **fields):
        await self.do(lists.change_list, await view_for(self.site, None), "picks", ListChange(**fields))

    async def put(self, *picks, **options):
        return await self.do(put_entries, "picks", picks, **options)

    async def titles(self):
        feeds = pages(self.client, f"/opds2/feed/{self.lane}?size=2")
        return [each["metadata"]["title"] async for feed in feeds for each in feed.get("publications", [])]


@pytest.fixture
async def picks(site, client):
    return await Picks(site, client).start()


async def test_a_list_s_lane_is_in_the_list_s_order(picks):
    await picks.put(*(pick(number(title)) for title in "CAB"))
    assert await picks.titles() == ["C", "A", "B"]

    assert await picks.put(pick(number("B")), position=1) == 0
    await picks.do(remove_entries, "picks", [number("A")])

    assert await picks.titles() == ["B", "C"]
    with pytest.raises(NotFound):
        await picks.do(remove_entries, "picks", [number("A")])


async def test_entries_keep_the_order_of_a_plain_list_through_any_changes(picks, site):
    chance, expected = random.Random(7), []
    urns = [number(name) for name in "ABCDWXYZ"]

    for _ in range(40):
        chosen, position = chance.sample(urns, chance.randint(1, 3)), chance.choice([None, 1, 2, 4, 50])
        if expected and chance.random() < 0.3:
            await call(site, remove_entries, "picks", [expected.pop(chance.randrange(len(expected)))])
            continue
        new = [urn for urn in chosen if urn not in expected]
        assert await call(site, put_entries, "picks", [pick(urn) for urn in chosen * 2], position) == len(new)
        expected += new
        if position:
            expected = [urn for urn in expected if urn not in chosen]
            expected[position - 1 : position - 1] = chosen

        assert [entry.urn for entry in await call(site, list_entries, "picks")] == expected
        assert (await call(site, find_entry, "picks", chosen[0]))[1] == expected.index(chosen[0]) + 1


async def test_a_note_shows_as_text_in_that_lane_alone_and_a_featured_entry_leads_its_row(picks, client):
    await picks.put(pick(number("A")), pick(number("B")), pick(number("C"), "<b>Start</b> & stay", featured=True))

    row = Atom(await client.get("/groups/")).all("a:entry[a:link[@rel='collection'][@title='Our picks']]")

    assert row[0].findtext("{*}title") == "C"
    assert row[0].findtext("{*}summary") == "<blockquote>&lt;b&gt;Start&lt;/b&gt; &amp; stay</blockquote>"
    assert "stay" in (await client.get(f"/feed/{picks.lane}")).text
    assert "stay" not in (await client.get("/feed/")).text


async def test_an_isbn_that_the_catalog_lacks_shows_when_its_book_comes_and_is_listed_once(picks, site):
    await picks.put(pick(ISBN[1]))
    assert [entry.work_id for entry in await picks.do(list_entries, "picks")] == [None]

    await load(site, book("Late", number="Late", identifiers=[isbn(ISBN[1])]))

    assert await picks.titles() == ["Late"]
    assert await picks.put(pick(number("Late"))) == 0


async def test_an_entry_follows_a_merge(picks, site):
    await picks.put(pick(number("C")))

    await load(site, book("A", number="C"))

    assert await picks.titles() == ["A"]


async def test_a_query_keeps_a_list_current_after_its_entries(picks, site):
    await picks.change(query="access:open")
    await picks.put(pick(number("B")))
    await load(site, book("E", links=[free()]))

    assert await picks.titles() == ["B", "D", "E"]


async def test_a_list_s_query_cannot_name_a_list(picks):
    with pytest.raises(InvalidInput, match="cannot name a list"):
        await picks.change(query="list:Picks")


async def test_a_lane_survives_the_renaming_of_its_list_and_is_empty_once_it_is_removed(picks, client):
    await picks.put(pick(number("A")))

    await picks.change(name="PICKS")
    crawlable = Atom(await client.get(f"/feed/{picks.lane}")).link("http://opds-spec.org/crawlable")
    assert crawlable.endswith("/lists/PICKS/crawlable")
    assert Atom(await client.get(crawlable)).titles == ["A"]

    assert await picks.do(lists.remove_list, "picks") == ["Our picks"]
    assert await picks.titles() == []
    assert (await client.get(crawlable)).json()["type"].endswith("/unknown-list")


async def test_another_library_can_show_a_list_only_while_it_is_shared_and_cannot_change_it(picks, site, client):
    await picks.put(pick(number("A")))
    async with site.database.transaction() as db:
        north = await open_library(db, "north", "North")
        await share_collection(db, await get_collection(db, "Books"), north)
        lane = await create_lane(db, north, "Theirs", picks.query)
    assert Atom(await client.get(f"/north/feed/{lane.id}")).titles == []

    await picks.do(lists.share_list, "picks", "north")

    assert Atom(await client.get(f"/north/feed/{lane.id}")).titles == ["A"]
    with pytest.raises(Conflict, match="belongs to another library"):
        await picks.do(put_entries, "picks", [], library="north")
    with pytest.raises(Conflict, match="shared with north"):
        await picks.do(lists.remove_list, "picks")


async def test_a_book_that_stays_when_a_list_is_filled_anew_keeps_its_note(picks):
    await picks.put(pick(number("A"), "Gone"), pick(ISBN[1], "Kept", featured=True))

    await picks.do(fill_list, "picks", ["9780140449136", ISBN[1]], replace=True)

    assert [(e.note, e.featured) for e in await picks.do(list_entries, "picks")] == [(None, False), ("Kept", True)]
