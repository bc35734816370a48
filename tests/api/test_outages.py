"""Each service is cut off in turn, by a relay between it and the site, and then comes back."""

import asyncio

import pytest

from core.bibliographic.terms import MediaType, Rel
from core.libraries.lanes.lanes import create_lane
from core.libraries.libraries import get_library
from core.libraries.staff.actor import OPERATOR, load_actor
from core.maintenance.status import site_status
from core.metadata import LinkData
from core.patrons.schemas import Confinement
from core.patrons.types import confine
from core.query.tree import EVERYTHING, Query
from core.search.engine import SearchUnavailable
from core.site import open_site
from tests.support.actors import operator
from tests.support.books import book, load
from tests.support.lending import CONTENT, PIN, borrow_url, lendable, patron, standing
from tests.support.opds import Atom
from tests.support.relay import Relay
from tests.support.sites import Client, indexed_site

CARD = ("1001", PIN)


@pytest.fixture
async def rig(settings):
    async with Relay(settings.search_url) as search, Relay(settings.database_url) as database:
        changes = {"search_url": search.url, "database_url": database.url, "feed_cache_seconds": 0}
        changes["metrics_token"] = "t" * 16
        async with indexed_site(settings.model_copy(update=changes)) as site, Client(site) as client:
            await load(site, lendable())
            await patron(site, CARD[0])
            await client.reload()
            client.reloads = False
            yield client, search, database


async def test_with_opensearch_down_lanes_are_stale_search_is_refused_and_loans_go_on(rig):
    client, search, _ = rig
    server = client.app.state.server
    fresh = await client.get("/opds/groups/")
    await server.last_good.save()
    server.site.clock.advance(minutes=3)

    search.cut()

    async with Client(server.site) as another_process:
        stale = await another_process.get("/opds/groups/")
    assert (stale.content, stale.headers["Age"], stale.headers["Cache-Control"]) == (fresh.content, "180", "no-store")
    assert "Stale" in stale.headers["Warning"]
    for path in ("/search/?q=salt", "/feed/?order=title", "/readyz"):
        refused = await client.get(path)
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "5")
    assert "STACKLANE_SEARCH_URL" in refused.json()["detail"]
    loan = standing(await client.put(borrow_url(), auth=CARD), 201)
    assert (await client.get(loan["href"], auth=CARD)).content == CONTENT
    assert (await client.put(loan["revoke"], auth=CARD)).status_code == 200

    search.mend()

    assert "Warning" not in (await client.get("/opds/groups/")).headers
    assert (await client.get("/readyz")).status_code == 200


async def test_with_opensearch_down_a_patron_confined_to_a_lane_downloads_their_loan_and_nothing_else(rig):
    client, search, _ = rig
    site = client.app.state.server.site
    verse = LinkData(rel=Rel.OPEN_ACCESS, content=b"free", media_type=MediaType.EPUB)
    await load(site, lendable("Reeds", number="2"), book("Free Verse", links=[verse]))
    async with site.database.transaction() as db:
        lane = await create_lane(db, await get_library(db, None), "All of it", Query(EVERYTHING))
        await confine(
            db, await load_actor(db, OPERATOR, None, site.clock()), Confinement(name="child", root_lane_id=lane.id)
        )
    await patron(site, "kid", patron_type="child")
    await client.reload()
    kid = ("kid", PIN)
    loan = standing(await client.put(borrow_url(), auth=kid), 201)

    search.cut()

    assert (await client.get(loan["href"], auth=kid)).content == CONTENT
    for url in (borrow_url("2"), "/works/3/fulfill/1"):
        assert (await client.get(url, auth=kid)).status_code == 503


async def test_with_postgresql_down_anonymous_browsing_goes_on_and_the_rest_is_refused(rig):
    client, _, database = rig

    database.cut()

    assert (
        Atom(await client.get("/search/?q=salt")).titles
        == Atom(await client.get("/feed/")).titles
        == ["The Salt Orchard"]
    )
    assert (await client.put(borrow_url(), auth=CARD)).status_code == 503
    assert "PostgreSQL" in (await client.get("/readyz")).json()["detail"]
    assert (
        "stacklane_database_up 0.0"
        in (await client.get("/metrics", headers={"Authorization": "Bearer " + "t" * 16})).text
    )

    database.mend()

    assert (await client.put(borrow_url(), auth=CARD)).status_code == 201


async def test_once_opensearch_has_hung_only_one_request_at_a_time_waits_for_it(settings):
    async with Relay(settings.search_url) as search:
        impatient = settings.model_copy(update={"search_url": search.url, "search_timeout_seconds": 1})
        async with indexed_site(impatient) as site:
            search.hang()

            async def five():
                errors = await asyncio.gather(*(site.engine.search({}) for _ in range(5)), return_exceptions=True)
                assert all(isinstance(error, SearchUnavailable) for error in errors)
                return sum(error.__cause__ is not None for error in errors)

            assert [await five(), await five()] == [5, 1]


@pytest.mark.slow
async def test_long_work_gives_up_on_a_hung_opensearch_as_soon_as_a_search_would(settings):
    async with Relay(settings.search_url) as search:
        impatient = settings.model_copy(update={"search_url": search.url, "search_timeout_seconds": 0.2})
        async with open_site(impatient) as site:
            search.hang()

            async with asyncio.timeout(60):
                found = await site_status(site, await operator(site))

    assert "not answering" in found.search.problem


@pytest.mark.slow
async def test_with_postgresql_hung_each_request_is_refused_with_the_cause(rig, quick_watch):
    client, _, database = rig
    assert (await client.get("/catalog/works/1")).status_code == 200

    database.hang()

    async with asyncio.timeout(60):
        replies = await asyncio.gather(*(client.get(path) for path in ["/readyz", "/catalog/works/1"] * 15))
    assert {(each.status_code, "PostgreSQL is not answering" in each.text) for each in replies} == {(503, True)}

    database.mend()

    while (await client.get("/readyz")).status_code != 200:
        await asyncio.sleep(0.05)


async def test_overload_is_shed_and_liveness_still_answers(settings):
    async with Relay(settings.search_url) as search:
        small = settings.model_copy(update={"search_url": search.url, "max_requests_at_once": 2})
        async with indexed_site(small) as site, Client(site) as client:
            await client.reload()
            client.reloads = False
            search.hang()

            waiting = [asyncio.create_task(client.get(f"/feed/?size={n}")) for n in (1, 2, 3)]
            [first], _ = await asyncio.wait(waiting, return_when=asyncio.FIRST_COMPLETED)

            assert (first.result().status_code, first.result().headers["Retry-After"]) == (503, "2")
            assert (await client.get("/healthz")).status_code == 200
            search.mend()
            assert sorted(reply.status_code for reply in await asyncio.gather(*waiting)) == [200, 200, 503]
            assert (await client.get("/feed/")).status_code == 200
