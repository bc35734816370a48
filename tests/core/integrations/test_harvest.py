import json
from datetime import UTC, datetime

import pytest
from starlette.responses import RedirectResponse, Response

from core.holdings.licensing.licenses import LicenseData
from core.integrations.opds.licenses import with_license_info
from core.integrations.opds.pages import read_page
from core.libraries.configuration.integrations import run_self_test
from core.platform.errors import RemoteFailure
from indexer.harvesting import harvest
from tests.support.books import query
from tests.support.distributor import ADOBE, EPUB, LCP, Distributor, title
from tests.support.lending import staff
from tests.support.samples import shared
from tests.support.sources import harvest_what_is_due

START = datetime(2027, 3, 1, 10, tzinfo=UTC)


async def held(site):
    statement = "SELECT title FROM holding h JOIN edition e ON e.id = h.edition_id WHERE NOT withdrawn ORDER BY 1"
    return [name.removeprefix("Tide Tables ") for (name,) in await query(site, statement)]


async def copies(site):
    return await query(site, "SELECT licenses_owned, licenses_available FROM license_pool ORDER BY id")


@pytest.mark.parametrize(
    ("name", "entries", "first_terms", "first_formats"),
    [
        ("feedbooks_odl1.xml", 6, (1, 52, 5097600), [(EPUB, ADOBE)]),
        ("small_feed.json", 3, (10, 30, 5097600), [(EPUB, LCP), (EPUB, ADOBE)]),
        ("feedbooks_harvest.json", 5, (5, 15, 5097600), [("application/audiobook+lcp", LCP)]),
    ],
)
def test_licenses_are_read_in_both_syntaxes(name, entries, first_terms, first_formats):
    page = read_page(shared(f"data/odl/{name}").read_bytes(), "https://gull.example/", "Gull")

    first = next(license_ for each in page.listings for license_ in each.licenses)
    assert len(page.listings) == entries
    assert (first.terms.concurrency, first.terms.checkouts_left, first.terms.longest_loan_seconds) == first_terms
    assert first.formats == first_formats
    assert "{?id,checkout_id" in first.terms.checkout_url


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("feedbooks-ab-checked-out", (True, 1, 0)),
        ("feedbooks-book-unavailable", (False, 1, 1)),
        ("ul-ab", (True, 2, 2)),
    ],
)
def test_a_license_is_brought_up_to_date_by_its_info_document(name, expected):
    info = shared(f"data/odl/license-info/{name}.json").read_bytes()

    found = with_license_info(LicenseData(identifier="urn:uuid:123"), info)

    assert (found.active, found.concurrency, found.available) == expected


@pytest.mark.parametrize(
    ("name", "access"),
    [
        ("feedbooks_odl1.xml", ["metered"] * 4 + ["open"] * 2),
        ("feedbooks_harvest.json", ["metered"] * 5),
        ("audiobook_streaming.json", ["metered"]),
        ("open_access_title.json", ["open"]),
        ("unlimited_access_title.json", ["unlimited"]),
        ("dpla_shared_collection.xml", ["open"]),
    ],
)
async def test_real_feeds_are_harvested_and_a_second_pass_changes_nothing(records, gull, name, access):
    gull.pages = [gull.sample(name).replace('"next"', '"other"')]
    await gull.supply(records)

    await harvest(records, "Gull")
    events = await query(records, "SELECT * FROM circulation_event")
    again = await harvest(records, "Gull")

    assert [each for (each,) in await query(records, "SELECT access FROM license_pool ORDER BY 1")] == access
    assert (again["unchanged"], again["updated"], again["failed"]) == (len(access), 0, 0)
    assert await query(records, "SELECT * FROM circulation_event") == events


async def test_what_changes_at_the_distributor_is_counted_and_becomes_events(records, gull):
    await gull.supply(records)
    await harvest(records, "Gull")
    gull.pages, gull.info["L1"] = [[title(1, concurrency=3)]], {"checkouts": {"left": 18, "available": 1}}

    await harvest(records, "Gull")

    assert await copies(records) == [(3, 1)]
    assert await query(records, "SELECT type, old_value, new_value FROM circulation_event ORDER BY id") == [
        ("distributor_title_add", 0, 1),
        ("distributor_license_add", 0, 1),
        ("distributor_license_add", 1, 3),
        ("distributor_check_out", 0, 2),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        "slow",
        Response(status_code=503),
        Response("<html><body>Back soon</body></html>"),
        Response('{"error": "busy"}'),
        Response('{"metadata": {}, "publications": [{"metadata"'),
        Response('<feed xmlns="http://www.w3.org/2005/Atom"><title>Gull</title><entry>'),
    ],
    ids=["slow", "down", "a page", "an error", "cut JSON", "cut XML"],
)
async def test_a_broken_pass_keeps_its_pages_leaves_the_mark_and_withdraws_nothing(records, gull, fault):
    gull.pages = [[title(1)], [title(2)]]
    await gull.supply(records, timeout_seconds=1.5)
    await harvest(records, "Gull")
    gull.pages[0].append(title(3))
    gull.faults["/feed?page=1"] = fault

    for _ in range(2):
        records.clock.advance(hours=1)
        with pytest.raises(RemoteFailure):
            await harvest(records, "Gull")

    assert await held(records) == ["1", "2", "3"]
    assert await query(records, "SELECT harvested_at, error IS NOT NULL FROM harvest") == [(START, True)]


@pytest.mark.parametrize("last", [[], [title(3)]])
@pytest.mark.parametrize("following", ["/feed", "/feed?page=1", "/feed?page=1&more"])
async def test_a_feed_that_loops_is_harvested_to_its_end_and_withdraws_nothing(records, gull, last, following):
    gull.pages = [[title(1)], [title(2)]]
    await gull.supply(records)
    await harvest(records, "Gull")
    page = {"metadata": {}, "links": [{"rel": "next", "href": following}], "publications": last}
    gull.faults["/feed?page=1"] = Response(json.dumps(page))

    for _ in range(2):
        records.clock.advance(hours=1)
        assert "leads back to an earlier one" in (await harvest(records, "Gull"))["problems"][0]

    assert await held(records) == ["1", "2", "3"][: 2 + len(last)]
    assert await query(records, "SELECT harvested_at, error FROM harvest") == [(records.clock(), None)]


async def test_a_repeat_on_a_later_page_adds_its_files_and_licenses_for_good(records, gull):
    def free(kind):
        link = {"rel": "http://opds-spec.org/acquisition/open-access", "href": f"/free.{kind[-3:]}", "type": kind}
        return {"metadata": title(2)["metadata"], "links": [link]}

    gull.pages = [[title(1), free(EPUB)], [title(1) | {"licenses": title(9)["licenses"]}, free("application/pdf")]]
    await gull.supply(records)
    await harvest(records, "Gull")
    events = await query(records, "SELECT * FROM circulation_event")

    for _ in range(2):
        assert await copies(records) == [(2, 2), (0, 0)]
        assert await query(records, "SELECT count(resource_id) FROM license_pool_delivery_mechanism") == [(2,)]
        last = await harvest(records, "Gull")

    assert (last["read"], last["unchanged"], last["updated"]) == (4, 2, 0)
    assert await query(records, "SELECT * FROM circulation_event") == events


async def test_a_title_is_withdrawn_only_on_evidence_and_can_come_back(records, gull):
    async def after(*publications):
        gull.pages = [list(publications)]
        await harvest(records, "Gull")
        return await held(records)

    await gull.supply(records)
    everything = [title(1), title(2), title(3), title(4)]
    assert await after(*everything) == ["1", "2", "3", "4"]
    assert await after() == await after() == ["1", "2", "3", "4"]
    unreadable, recalled = title(2, title=None), title(3, availability={"state": "unavailable"})
    assert await after(title(1), unreadable, recalled) == ["1", "2", "4"]
    assert await after(title(1), unreadable) == ["1", "2"]
    assert await after(*everything) == ["1", "2", "3", "4"]
    assert await copies(records) == [(1, 1)] * 4


async def test_a_license_that_cannot_be_read_or_asked_about_stays_as_it_was(records, gull):
    gull.pages = [[title(1), title(2)]]
    await gull.supply(records)
    await harvest(records, "Gull")
    gull.pages = [[title(1, concurrency=5), title(2, concurrency="many"), title(3)]]
    gull.faults = {"/info": Response(status_code=500)}

    report = await harvest(records, "Gull")

    assert await copies(records) == [(1, 1), (1, 1), (0, 0)]
    assert len(report["problems"]) == 3


async def test_no_address_in_the_feed_leads_to_a_private_server_unless_the_operator_names_it(records, gull):
    async with Distributor.running() as other:
        gull.pages = [[title(1, at=other.url)], []]
        gull.faults["/feed?page=1"] = RedirectResponse(f"{other.url}/feed")
        await gull.supply(records)

        with pytest.raises(RemoteFailure, match="private network"):
            await harvest(records, "Gull")
        assert other.heard == []

        await query(records, "DELETE FROM external_integration")
        await gull.supply(records, other_servers=other.url)
        assert (await harvest(records, "Gull"))["problems"] == []


async def test_credentials_go_to_no_other_public_server(records, gull, monkeypatch):
    monkeypatch.setattr("core.platform.http.guards.is_public", lambda address: address == "127.0.0.1")
    async with Distributor.running() as other:
        gull.pages = [[title(1, at=other.url)]]
        await gull.supply(records)

        await harvest(records, "Gull")

    assert [request.headers.get("authorization") for request in other.heard] == [None]


async def test_the_monitor_harvests_when_due_or_asked_and_sooner_after_a_failure(site, client, gull):
    async def after(**period):
        site.clock.advance(**period)
        return [each.error or "done" for each in await harvest_what_is_due(site)]

    await gull.supply(site)
    admin = await staff(site, "system")
    assert [await after(minutes=0), await after(minutes=239)] == [["done"], []]
    gull.faults["/feed"] = Response(status_code=503)
    assert await after(minutes=1) == ["The distributor at 127.0.0.1 answered 503."]
    assert "503" in (await client.get("/api/v1/harvests", headers=admin)).json()[0]["error"]
    assert not (await run_self_test(site.database, site.keyring, "Gull", now=site.clock()))["ok"]
    gull.faults.clear()
    assert [await after(minutes=14), await after(minutes=1)] == [[], ["done"]]
    assert (await client.post("/api/v1/harvests/Gull", headers=admin)).status_code == 202
    assert await after(minutes=0) == ["done"]
    assert (await run_self_test(site.database, site.keyring, "Gull", now=site.clock()))["ok"]


@pytest.mark.parametrize("path", ["/feed", "/info"])
async def test_a_harvest_that_is_asked_to_wait_stops_until_then(site, gull, path):
    await gull.supply(site)
    gull.faults[path] = Response(status_code=429, headers={"Retry-After": "3600"})

    [first] = await harvest_what_is_due(site)
    heard = len(gull.heard)
    gull.faults.clear()
    site.clock.advance(minutes=59)
    await harvest_what_is_due(site)
    assert (first.error, len(gull.heard)) == ("The distributor at 127.0.0.1 has asked us to slow down.", heard)

    site.clock.advance(minutes=1)
    assert [each.error for each in await harvest_what_is_due(site)] == [None]
