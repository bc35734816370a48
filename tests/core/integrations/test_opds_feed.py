import json

import pytest

from core.platform.errors import InvalidInput
from indexer.jobs.harvest import Harvest
from indexer.jobs.runner import work_on_jobs
from tests.support.books import book, query, store
from tests.support.lending import Copies, staff
from tests.support.sources import harvest, held_works, self_test, turn_on
from tests.support.web import Answer
from tests.support.workers import start_job

FREE, LENT = "http://opds-spec.org/acquisition/open-access", "http://opds-spec.org/acquisition"


def page(*titles, then=None, rel=FREE):
    entries = "".join(
        f'<entry><id>urn:gull:{title}</id><title>{title}</title><link rel="{rel}" type="application/epub+zip"'
        f' href="https://books.example/{title}.epub"/></entry>'
        for title in titles
    )
    onward = f'<link rel="next" href="{then}"/>' if then else ""
    return f'<feed xmlns="http://www.w3.org/2005/Atom"><title>Gull</title>{onward}{entries}</feed>'


async def follow(site, web, **settings):
    web.pages = {"/1": page("Ebb", then="/2"), "/2": page("Flood")}
    await turn_on(site, "opds", collection="Gull", url=f"{web.url}/1", **settings)


async def titles(site):
    return [work["title"] for work in await held_works(site)]


async def test_a_feed_is_followed_through_its_pages_with_no_sign_in(records, web):
    await follow(records, web)

    assert await harvest(records) == {"read": 2, "created": 2}
    assert await harvest(records) == {"read": 2, "unchanged": 2}
    assert await query(records, "SELECT DISTINCT access FROM license_pool") == [("open",)]
    assert not any("Authorization" in request.headers for request in web.requests)
    assert await self_test(records) == [(True, "Entries on the feed's first page: 1. With something to lend: 1.")]


async def test_repeated_entries_lose_no_file_and_no_book_and_settle(records, web):
    await follow(records, web)
    as_pdf = page("Ebb").replace("epub+zip", "pdf").replace(".epub", ".pdf")
    other_book = page("Neap").replace("urn:gull:Neap", "urn:gull:Ebb")
    more = "".join(each[each.index("<entry>") : each.index("</feed>")] for each in (as_pdf, other_book))
    web.pages = {"/1": page("Ebb", then="/2").replace("</feed>", f"{more}</feed>"), "/2": as_pdf}

    await harvest(records)

    assert await harvest(records) == {"read": 4, "unchanged": 2, "skipped": 2}
    assert await titles(records) == ["Ebb", "Neap"]
    assert await query(records, "SELECT count(*) FROM license_pool_delivery_mechanism") == [(3,)]


async def test_the_books_in_the_groups_of_a_feed_are_harvested(records, web):
    await follow(records, web)
    link = {"rel": FREE, "type": "application/epub+zip", "href": "https://books.example/ebb.epub"}
    publication = {"metadata": {"identifier": "urn:gull:ebb", "title": "Ebb"}, "links": [link]}
    web.pages["/1"] = json.dumps({"metadata": {"title": "Gull"}, "groups": [{"publications": [publication]}]})

    assert await harvest(records) == {"read": 1, "created": 1}


async def test_a_pass_that_breaks_off_moves_no_mark_and_withdraws_nothing(records, web):
    await follow(records, web)
    await harvest(records)
    whole = records.clock()
    web.pages["/2"] = Answer(500)

    for _ in range(2):
        records.clock.advance(days=1)
        assert "answered 500" in await harvest(records)

    assert await titles(records) == ["Ebb", "Flood"]
    assert await query(records, "SELECT harvested_at FROM harvest") == [(whole,)]


async def test_a_title_goes_when_two_whole_passes_miss_it_and_can_come_back(records, web):
    await follow(records, web)
    seen = []
    for last in (page("Flood"), page(), page(), page("Flood")):
        web.pages["/2"] = last
        await harvest(records)
        seen.append(len(await titles(records)))

    assert seen == [2, 2, 1, 2]


async def test_a_book_in_copyright_is_lent_in_the_copies_allowed(records, web):
    await follow(records, web, copies=1)
    web.pages["/1"] = page("Ebb", rel=LENT)
    await harvest(records)
    copies = Copies(records, *(await query(records, "SELECT identifier_id, id FROM license_pool"))[0])

    await copies.borrow("ann", "bo")

    assert await copies.state() == {"ann": "active", "bo": 1}


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (Harvest(), "either a collection or an integration"),
        (Harvest(collection="Books", integration="Source"), "either a collection or an integration"),
        (Harvest(collection="Books"), "No integration supplies “Books”"),
        (Harvest(integration="Source"), "“Source” has nothing to harvest. It is asked about each book in turn"),
    ],
)
async def test_a_harvest_of_nothing_is_refused_at_once(records, web, job, message):
    await store(records, book())
    await turn_on(records, "viaf", url=web.url)

    with pytest.raises(InvalidInput, match=message):
        await start_job(records, job)


@pytest.mark.slow
async def test_a_harvest_is_started_from_the_api_and_the_command_line(site, client, stacklane, web):
    await follow(site, web)

    job = {"kind": "harvest", "collection": "gull"}
    assert (await client.post("/api/v1/jobs", json=job, headers=await staff(site, "system"))).status_code == 202
    await work_on_jobs(site)
    assert await titles(site) == ["Ebb", "Flood"]

    done = stacklane.json("jobs", "start", "harvest", "--collection", "Gull", "--wait")
    assert (done["state"], done["counts"]["unchanged"]) == ("done", 2)
