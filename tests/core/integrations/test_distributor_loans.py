import asyncio
import base64
import hashlib

import pytest
from starlette.responses import Response

from core.circulation.upkeep import retry_distributor_calls
from core.maintenance.sources import remove_integration
from indexer.harvesting import harvest
from tests.support.actors import call
from tests.support.books import query
from tests.support.distributor import ADOBE, EPUB, LCP, Distributor, title
from tests.support.lending import PIN, Copies, patron, refusal
from tests.support.sites import BASE

ADA = ("card-ada", PIN)
BORROW = "/opds2/works/URI/urn:gull:1/borrow"
BUSY = Response(status_code=429, headers={"Retry-After": "100"})
BEARER = "application/vnd.librarysimplified.bearer-token+json"


@pytest.fixture
def settings(settings):
    return settings.model_copy(update={"public_url": BASE})


async def stocked(site, gull, protocol="odl", **settings):
    await gull.supply(site, protocol, **settings)
    await harvest(site, "Gull")
    await patron(site, ADA[0])
    return Copies(site, *(await query(site, "SELECT identifier_id, id FROM license_pool ORDER BY id"))[0])


async def downloads(client):
    """The links of the first loan on Ada's shelf, by type."""
    links = (await client.get("/opds2/loans", auth=ADA)).json()["publications"][0]["links"]
    return {each["type"]: each for each in links if each["rel"] == "http://opds-spec.org/acquisition"}


async def ask_again(site):
    site.clock.advance(minutes=2)
    await retry_distributor_calls(site)


async def test_a_book_is_borrowed_downloaded_and_returned(site, client, gull):
    copies = await stocked(site, gull)

    assert (await client.put(BORROW, auth=ADA)).status_code == 201
    await copies.borrow("ben")
    links, [there] = await downloads(client), gull.loans.values()
    license_ = await client.get(links[LCP]["href"], auth=ADA)

    assert (license_.headers["content-type"], license_.json()) == (LCP, {"from": "/loan/lcp"})
    assert refusal(await client.get(links[ADOBE]["href"], auth=ADA)) == (409, "delivery-mechanism-conflict")
    assert (there["id"], there["expires"]) == ("L1", "2027-03-22T10:00:00+00:00")
    assert links[LCP]["properties"]["availability"]["until"] == "2027-03-15T10:00:00Z"
    passphrase = (await client.get("/patrons/me", auth=ADA)).json()["stacklane:lcp_passphrase"]
    key = hashlib.sha256(passphrase.encode())
    assert base64.b64decode(there["passphrase"]) == key.digest()
    assert links[LCP]["properties"]["lcp_hashed_passphrase"] == key.hexdigest()
    assert f">{key.hexdigest()}</lcp:hashed_passphrase>" in (await client.get("/loans", auth=ADA)).text
    assert key.hexdigest() not in str(await query(site, "SELECT * FROM credential"))
    assert "card-ada" not in str(there)

    await copies.revoke(ADA[0])

    assert there["status"] == "returned"
    assert await copies.state() == {"ben": "ready"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("feed", "status", "kind", "body"),
    [
        (
            "audiobook_streaming.json",
            "fb-active.json",
            "http://www.feedbooks.com/audiobooks/access-restriction",
            "manif",
        ),
        ("audiobook_streaming.json", "ul-active.json", LCP, "refresh"),
        (None, "fb-book-adobe.json", ADOBE, "fulfillmentToken"),
    ],
)
async def test_real_status_documents_lead_to_the_book(site, client, gull, feed, status, kind, body):
    gull.pages, gull.status_file = [gull.sample(feed)] if feed else gull.pages, status
    await (await stocked(site, gull)).borrow(ADA[0])

    assert body in (await client.get((await downloads(client))[kind]["href"], auth=ADA)).text


@pytest.mark.parametrize(
    "fault",
    ["slow", Response(status_code=503), Response("<html/>", 201), Response(status_code=401), BUSY],
    ids=["slow", "down", "wrong", "refusing", "busy"],
)
async def test_a_checkout_with_no_clear_answer_is_neither_lost_nor_doubled(site, client, gull, fault):
    copies = await stocked(site, gull, timeout_seconds=1.5)
    gull.faults["/checkout"] = fault

    assert refusal(await client.put(BORROW, auth=ADA)) == (502, "cannot-issue-loan")
    await copies.borrow("ben")
    assert await copies.state() == {ADA[0]: "pending", "ben": 1}
    gull.faults.clear()
    await ask_again(site)

    assert await copies.state() == {ADA[0]: "active", "ben": 1}
    assert len(gull.loans) == 1
    assert await query(site, "SELECT checkouts_left FROM license") == [(19,)]


async def test_a_crash_in_the_middle_of_a_checkout_is_made_good(records, gull):
    copies = await stocked(records, gull)
    gull.faults["/checkout"] = "slow"
    borrowing = asyncio.create_task(copies.borrow(ADA[0]))
    while not gull.loans and not borrowing.done():
        await asyncio.sleep(0.01)
    borrowing.cancel()
    await asyncio.wait([borrowing])
    gull.faults.clear()

    await ask_again(records)

    assert (await copies.state(), len(gull.loans)) == ({ADA[0]: "active"}, 1)


async def test_a_license_with_no_copy_after_all_queues_the_patron_until_a_harvest_finds_one(records, gull):
    copies = await stocked(records, gull)
    gull.faults["/checkout"] = Response(gull.sample("problem_unavailable.json"), 400)

    await copies.borrow(ADA[0])
    assert await copies.state() == {ADA[0]: 1}
    await harvest(records, "Gull")

    assert await copies.state() == {ADA[0]: "ready"}


async def test_a_checkout_link_to_a_private_server_is_a_firm_no(site, client, gull):
    async with Distributor.running() as other:
        gull.pages[0][0]["licenses"][0]["links"][0] = title(1, at=other.url)["licenses"][0]["links"][0]
        copies = await stocked(site, gull)

        assert refusal(await client.put(BORROW, auth=ADA)) == (502, "cannot-issue-loan")

    assert (other.heard, await copies.state()) == ([], {})


async def test_a_return_during_an_outage_is_finished_later(records, gull):
    copies = await stocked(records, gull)
    await copies.borrow(ADA[0], "ben")
    gull.faults["/loans"] = Response(status_code=503)

    await copies.revoke(ADA[0])
    assert await copies.state() == {ADA[0]: "returning", "ben": 1}
    gull.faults.clear()
    await ask_again(records)

    assert await copies.state() == {"ben": "ready"}


async def test_a_bad_license_locks_nothing_and_an_ended_loan_is_dropped(site, client, gull):
    copies = await stocked(site, gull)
    await copies.borrow(ADA[0])
    links, [there] = await downloads(client), gull.loans.values()
    gull.faults["/loan/acs"] = Response("<html>Back soon</html>")

    assert refusal(await client.get(links[ADOBE]["href"], auth=ADA)) == (502, "remote-integration-failed")
    there["status"] = "revoked"
    assert refusal(await client.get(links[LCP]["href"], auth=ADA)) == (400, "no-active-loan")
    assert await copies.state() == {}


async def test_a_notification_ends_a_loan_and_passes_the_copy_on(site, client, gull):
    copies = await stocked(site, gull)
    await copies.borrow(ADA[0], "ben")
    [there] = gull.loans.values()
    address, ended = there["notification_url"], gull.sample("status/fb-early-return.json")
    renewed = {"id": "1", "status": "active", "potential_rights": {"end": "2027-04-01T00:00:00Z"}}

    assert (await client.post(f"/odl/notify/{there['checkout_id']}", content=ended)).status_code == 401
    assert (await client.post(address, content="{}")).status_code == 400
    assert (await client.post(address, json=renewed)).status_code == 204
    assert await query(site, "SELECT extract(month FROM due_at + interval '1 day') FROM loan") == [(4,)]
    assert [(await client.post(address, content=ended)).status_code for _ in range(2)] == [204, 204]
    assert await copies.state() == {"ben": "ready"}
    assert (await client.post(address, json=renewed)).status_code == 404
    assert await query(site, "SELECT count(*) FROM circulation_event WHERE type = 'distributor_check_in'") == [(1,)]


def unlimited(href):
    link = {"rel": "http://opds-spec.org/acquisition", "href": href, "type": EPUB}
    return [[{"metadata": title(1)["metadata"], "links": [link]}]]


async def test_opds_for_distributors_renews_its_token_and_hands_it_to_the_app(site, client, gull):
    gull.pages, gull.token = unlimited("/books/1.epub"), "first"
    copies = await stocked(site, gull, "opds-for-distributors")
    gull.token = "second"
    await harvest(site, "Gull")
    await copies.borrow("ben", ADA[0])

    document = (await client.get((await downloads(client))[BEARER]["href"], auth=ADA)).json()

    assert (document["access_token"], document["location"]) == ("second", f"{gull.url}/books/1.epub")
    assert 600 < document["expires_in"] <= 3600
    assert [request.url.path for request in gull.heard].count("/token") == 2
    assert await query(site, "SELECT state, due_at FROM loan") == [("active", None)] * 2


async def test_no_token_is_given_for_a_book_on_another_server(site, client, gull):
    gull.pages, gull.token = unlimited("https://elsewhere.example/1.epub"), "first"
    await (await stocked(site, gull, "opds-for-distributors")).borrow(ADA[0])

    reply = await client.get((await downloads(client))[EPUB]["href"], auth=ADA)

    assert (reply.status_code, reply.headers["location"]) == (302, "https://elsewhere.example/1.epub")


async def test_a_title_that_no_longer_needs_a_license_serves_its_whole_queue(records, gull):
    copies = await stocked(records, gull)
    await copies.borrow(ADA[0], "ben", "cy")
    gull.pages = unlimited("/books/1.epub")

    await harvest(records, "Gull")
    await copies.borrow("ben")
    await copies.revoke(ADA[0])

    assert await copies.state() == {"ben": "active", "cy": "ready"}
    assert [each["status"] for each in gull.loans.values()] == ["returned"]


async def test_a_removed_distributors_books_are_not_lent_until_it_is_added_again(site, client, gull):
    copies = await stocked(site, gull)
    await copies.borrow("ana", "ben")
    await copies.revoke("ana")

    await call(site, remove_integration, "Gull")

    assert await copies.state() == {}
    assert await query(site, "SELECT kind FROM notice") == [("hold_cancelled",)]
    assert (await client.put(BORROW, auth=ADA)).status_code == 404
    await gull.supply(site)
    await harvest(site, "Gull")
    assert (await client.put(BORROW, auth=ADA)).status_code == 201
