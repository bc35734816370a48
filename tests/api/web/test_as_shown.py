"""A saved search finds what was shown, and a lane opens the same way everywhere."""

import re
from urllib.parse import parse_qsl, urlsplit

import pytest

from core.circulation.stock import suppress_work
from indexer.drain import catch_up
from tests.support.actors import call
from tests.support.books import book, isbn, load
from tests.support.desk import ok
from tests.support.lending import PIN, patron, staff
from tests.support.opds import Atom

SEARCHES = [
    {"q": "books by mark twain"},
    {"q": "mark twain's novels"},
    {"q": "orchrad"},
    {"q": "orchrad", "reading": "words"},
    {"q": "orchards"},
    {"q": "mystery"},
    {"q": "mystery", "reading": "words"},
    {"q": "mystery books by twain"},
    {"q": "twain", "language": "fre"},
    {"q": "twain -river genre:Mystery"},
    {"q": "ISBN 0-306-40615-2"},
    {"q": "huckle"},
]


@pytest.fixture(autouse=True)
async def books(site):
    await load(
        site,
        book("Life on the River", "Mark Twain"),
        book("Tom Sawyer, Detective", "Mark Twain", genre="Mystery"),
        book("Huckleberry Finn", "Mark Twain", language="fre"),
        book("The Salt Orchard", identifiers=[isbn("9780306406157")]),
        book("Mystery", "Ivo Brandt", genre="Poetry"),
    )
    await patron(site, "ann")


async def test_each_search_that_is_saved_finds_the_books_that_were_shown(client, browser):
    await browser.sign_in("ann")
    sizes = []
    for asked in SEARCHES:
        shown = sorted((await browser.open("/catalog/search", **asked)).titles)
        proposed = dict(parse_qsl(urlsplit(browser.link("Save this search")).query))["query"]
        await (await browser.follow("Save this search")).press("Save the search")
        assert sorted(browser.titles) == shown, asked
        feed = f"/patrons/me/searches/{browser.reply.url.path.rpartition('/')[2]}"
        assert sorted(Atom(await client.get(feed, auth=("ann", PIN))).titles) == shown, asked
        assert (await client.get("/api/v1/search", params=asked)).json()["to_save"] == proposed
        await (await browser.follow("Remove")).press("Remove it")
        sizes.append(len(shown))
    assert sizes == [3, 3, 1, 0, 1, 2, 2, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("text", ["books by mark twain", "mystery books by twain"])
async def test_words_that_a_program_saves_are_read_as_the_search_box_reads_them(client, text):
    saved = ok(await client.post("/api/v1/me/searches", json={"name": "Mine", "query": text}, auth=("ann", PIN)))
    found = Atom(await client.get(saved["feed"], auth=("ann", PIN))).titles
    assert sorted(found) == sorted(await client.found(text)) != []


@pytest.fixture
async def send(site, client):
    headers = await staff(site, "manager", "main")

    async def request(method, path, **body):
        reply = ok(await client.request(method, f"/api/v1{path}", json=body or None, headers=headers))
        await catch_up(site)
        return reply

    return request


async def rows(client, path="/opds2/groups/"):
    groups = (await client.get(path)).json()["groups"]
    return {g["metadata"]["title"]: [each["metadata"]["title"] for each in g["publications"]] for g in groups}


async def test_a_lists_lane_keeps_its_order_and_notes_in_its_row_feed_and_page(site, client, browser, send):
    await send("POST", "/lists", name="Club")
    await send("POST", "/lists/1/entries", books=[{"book": str(n), "note": f"<{n}>"} for n in (4, 1, 5, 3)])
    lane = (await send("POST", "/lanes", name="Club", query="list:Club"))["id"]
    order = ["The Salt Orchard", "Life on the River", "Mystery", "Huckleberry Finn"]

    assert (await rows(client))["Club"] == Atom(await client.get(f"/feed/{lane}")).titles == order
    assert (await browser.open(f"/catalog/lanes/{lane}")).titles == order
    assert browser.texts("//*[@class='note']") == ["<4>", "<1>", "<5>", "<3>"]
    assert (await browser.open("/catalog/")).texts("//*[@class='note']") == ["<4>", "<1>", "<5>", "<3>"]

    await call(site, suppress_work, 5, suppressed=True)
    assert [each["hidden"] for each in await send("GET", "/lists/1/entries")] == [None, None, "suppressed", None]


async def test_a_lanes_feed_and_page_open_in_one_order(client, browser, send):
    for name, text in {"Plain": "-poetry", "Sorted": "sort:title"}.items():
        lane = (await send("POST", "/lanes", name=name, query=text))["id"]
        assert (await browser.open(f"/catalog/lanes/{lane}")).titles == Atom(await client.get(f"/feed/{lane}")).titles


async def test_a_sublane_of_an_empty_lane_is_reached(client, browser, send):
    empty = (await send("POST", "/lanes", name="Local", query="title:nowhere"))["id"]
    middle = (await send("POST", "/lanes", name="Rivers", query="", parent=empty))["id"]
    await send("POST", "/lanes", name="Mississippi", query="title:river", parent=middle, inherits=False)

    for path, name in (("", "Local"), (empty, "Rivers"), (middle, "Mississippi")):
        assert (await rows(client, f"/opds2/groups/{path}"))[name] == ["Life on the River"]
        assert name in Atom(await client.get(f"/navigation/{path}")).titles
    await browser.open("/catalog/")
    for name in ("Local", "Rivers", "Mississippi"):
        await browser.follow(name)
    assert re.search(r"/lanes/\d+/all$", browser.reply.url.path)
    assert browser.titles == ["Life on the River"]
