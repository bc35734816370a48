import pytest
from stdnum import ean

from core.discovery.lists.entries import list_entries
from tests.support.actors import call
from tests.support.books import book, query, store
from tests.support.sources import harvest, harvest_what_is_due, held_works, self_test, turn_on
from tests.support.web import Answer

PATH = "/lists/current/hardcover-fiction.json"


def publish(web, titles, promised=None):
    books = []
    for rank, title in enumerate(titles, 1):
        stem = f"978030{sum(map(ord, title)) * 100 + len(title):06}"
        number = "B0SHOPONLY" if title == "SHOP ONLY" else stem + ean.calc_check_digit(stem)
        books.append({"rank": rank, "title": title, "author": "Marta Quill", "primary_isbn13": number, "isbns": []})

    def page(request):
        if int(request.query["offset"]) % 20:
            return Answer(400)
        results = {"display_name": "Hardcover Fiction", "books": books[int(request.query["offset"]) :][:20]}
        reply = {"status": "OK", "num_results": promised or len(books), "results": results}
        return reply if request.query["api-key"] == "k3y" else Answer(401)

    web.pages[PATH] = page


async def listed(site):
    return [(each.note, each.title) for each in await call(site, list_entries, "NYT Best Sellers: Hardcover Fiction")]


async def subscribe(site, web, lists="hardcover-fiction", key="k3y"):
    await turn_on(site, "nyt", url=web.url, api_key=key, lists=lists, pause_seconds=0)


@pytest.fixture
async def library(records, web):
    await subscribe(records, web)
    return records


async def test_the_list_follows_the_ranks_and_finds_our_own_edition(library, web):
    await store(library, book("The SALT Orchard"))
    publish(web, ["LOW WATER", "SHOP ONLY", "THE SALT ORCHARD"])

    assert await harvest(library) == {"lists": 1, "listed": 2, "skipped": 1}
    assert await listed(library) == [("No. 1", "Low Water"), ("No. 3", "The SALT Orchard")]
    assert len(await held_works(library)) == 1

    publish(web, ["THE SALT ORCHARD"])
    await harvest(library)
    assert await listed(library) == [("No. 1", "The SALT Orchard")]


async def test_a_long_list_is_read_through_its_pages(library, web):
    publish(web, [f"TIDE {'A' * length}" for length in range(1, 26)])

    assert await harvest(library) == {"lists": 1, "listed": 25}
    assert [request.query["offset"] for request in web.requests] == ["0", "20"]


@pytest.mark.parametrize("titles", [[], ["HIGH WATER"]])
async def test_a_list_that_is_cut_short_leaves_ours_alone(library, web, titles):
    publish(web, ["LOW WATER"])
    await harvest(library)
    publish(web, titles, promised=15)

    assert "only part" in await harvest(library)
    assert await listed(library) == [("No. 1", "Low Water")]


async def test_a_discontinued_list_is_reported_and_does_not_stop_the_others(records, web):
    await subscribe(records, web, lists="espionage, hardcover-fiction")
    publish(web, ["LOW WATER"])

    assert await harvest(records) == "The New York Times has no list “espionage”."
    assert await listed(records) == [("No. 1", "Low Water")]


async def test_the_monitor_reads_twice_a_day_and_waits_when_asked_to(library, web):
    web.pages[PATH] = Answer(429, headers={"Retry-After": 3600})
    runs = []
    for minutes in (0, 59, 1, 719, 1):
        library.clock.advance(minutes=minutes)
        await harvest_what_is_due(library)
        [(error,)] = await query(library, "SELECT error FROM monitor_timestamp WHERE monitor = 'harvest:Source'")
        runs.append((len(web.requests), error))
        publish(web, ["LOW WATER"])

    error = "The New York Times has asked us to slow down."
    assert runs == [(1, error), (1, error), (2, None), (2, None), (3, None)]


@pytest.mark.parametrize(
    ("key", "step"),
    [
        ("k3y", (True, "Read “Hardcover Fiction”. Books on it: 1.")),
        ("wrong", (False, "The New York Times refused us (401). Check the integration's settings.")),
    ],
)
async def test_the_self_test_tries_the_key(records, web, key, step):
    await subscribe(records, web, key=key)
    publish(web, ["LOW WATER"])

    assert await self_test(records) == [step]
