"""What patrons do in OverDrive's own app."""

import asyncio
import re
import threading

import pytest

from core.circulation import shelf
from core.circulation.queue import fill_holds_of_works
from core.libraries.configuration.integrations import get_integration, scope_of
from core.libraries.configuration.settings import change_settings
from tests.support.books import query
from tests.support.lending import PIN, Copies, patron, staff
from tests.support.overdrive import OverDrive
from tests.support.sources import harvest, turn_on
from tests.support.web import Answer, serving

pytestmark = pytest.mark.slow
CHECKOUTS, HOLDS = "/v1/patrons/me/checkouts", "/v1/patrons/me/holds"


@pytest.fixture
def vendor():
    with serving(OverDrive()) as vendor:
        yield vendor


@pytest.fixture
async def ebb(site, vendor, monkeypatch):
    """Its one copy is out, as is that of Flood."""
    monkeypatch.setattr(shelf, "_WAIT_SECONDS", 30)
    await turn_on(site, "overdrive", collection="Coast", **vendor.settings)
    vendor.stock("ebb", available=0)
    vendor.stock("flood", available=0)
    await harvest(site)
    await patron(site, "ann")
    return Copies(site, *(await query(site, "SELECT identifier_id, id FROM license_pool ORDER BY id"))[0])


@pytest.fixture
def look(site, client):
    async def look(card="ann", minutes=2):
        site.clock.advance(minutes=minutes)
        feed = (await client.get("/opds2/loans", auth=(card, PIN))).raise_for_status().json()
        return {
            each["metadata"]["title"]: next(
                link["properties"]["availability"]["state"]
                for link in each["links"]
                if "availability" in link.get("properties", {})
            )
            for each in feed.get("publications", [])
        }

    return look


async def test_checkouts_and_holds_come_and_go_with_overdrives(site, client, vendor, ebb, look):
    vendor.checkouts, vendor.holds = {("ann", "ebb"), ("ann", "unknown")}, [("ann", "flood")]
    assert await look() == {"Ebb": "available", "Flood": "reserved"}
    assert await ebb.counts() == (1, 0, 0, 0)

    vendor.due = "2027-04-01T10:00:00Z"
    await look()
    [loan] = (await client.get("/api/v1/loans", headers=await staff(site, "librarian"))).json()
    assert (loan["title"], loan["due_at"]) == ("Ebb", "2027-04-01T10:00:00Z")

    vendor.checkouts, vendor.holds = {("ann", "flood")}, []
    assert await look(minutes=1) == {"Ebb": "available", "Flood": "reserved"}
    assert await look(minutes=1) == {"Flood": "available"}


async def test_the_web_page_shows_them(client, vendor, ebb):
    vendor.checkouts = {("ann", "ebb")}

    assert "Ebb" in (await (await signed_in(client)).get("/catalog/account")).text


async def signed_in(client):
    form = (await client.get("/catalog/sign-in")).text
    hidden = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form))
    await client.post("/catalog/sign-in", data=hidden | {"card": "ann", "pin": PIN})
    return client


async def test_no_fault_of_overdrives_drops_a_loan_or_a_hold(vendor, ebb, look):
    vendor.checkouts, vendor.holds = {("ann", "ebb")}, [("ann", "flood")]
    await look()

    for path in (CHECKOUTS, HOLDS):
        for fault in (Answer(500), Answer(429), Answer(404), "<html>", {}, {"totalItems": 1}):
            vendor.pages = {path: fault}
            assert await look() == {"Ebb": "available", "Flood": "reserved"}
    vendor.pages, vendor.tokens, vendor.bad_cards = {}, {}, {"ann"}
    assert await look() == {"Ebb": "available", "Flood": "reserved"}


async def test_a_slow_answer_is_not_waited_for_and_ends_no_loan_made_meanwhile(vendor, ebb, look, monkeypatch):
    monkeypatch.setattr(shelf, "_WAIT_SECONDS", 0.01)
    asked, answer = threading.Event(), threading.Event()
    vendor.stock("ebb")
    await harvest(ebb.site)

    def slowly(_):
        asked.set()
        answer.wait(10)
        return {"totalItems": 1, "checkouts": [vendor._checkout("flood")]}

    vendor.pages[CHECKOUTS] = slowly
    assert await look() == {}
    await asyncio.to_thread(asked.wait, 10)
    vendor.pages = {}
    await ebb.borrow("ann")
    answer.set()
    await asyncio.gather(*shelf._syncs)

    assert await look(minutes=0) == {"Ebb": "available", "Flood": "available"}


async def test_the_copy_goes_to_whom_overdrive_chose_and_not_to_our_first(site, vendor, ebb, look):
    await ebb.borrow("bo")
    vendor.holds = [("ann", "ebb")]
    await look()
    await harvest(site)
    vendor.ready.add(("ann", "ebb"))

    await harvest(site)

    assert await ebb.state() == {"bo": 1, "ann": "ready"}
    await ebb.borrow("ann")
    assert await ebb.state() == {"bo": 1, "ann": "active"}


async def test_a_hold_made_there_is_cancelled_there_only_when_the_patron_gives_it_up(site, vendor, ebb, look):
    vendor.holds, vendor.ready = [("ann", "ebb")], {("ann", "ebb")}
    assert await look() == {"Ebb": "ready"}

    # OverDrive offers a copy that was not collected again later.
    vendor.ready.clear()
    site.clock.advance(days=3)
    async with site.database.transaction() as db:
        await fill_holds_of_works(db, [ebb.identifier_id], site.clock())
    await harvest(site)
    assert (await look(), vendor.holds) == ({"Ebb": "reserved"}, [("ann", "ebb")])

    await ebb.revoke("ann")
    assert (await look(), vendor.holds) == ({}, [])


async def test_a_hold_that_renews_a_loan_is_left_alone(vendor, ebb, look):
    vendor.checkouts, vendor.holds = {("ann", "ebb")}, [("ann", "ebb")]

    assert [await look(), await look()] == [{"Ebb": "available"}] * 2
    assert vendor.holds == [("ann", "ebb")]


async def test_a_hold_placed_here_and_cancelled_there_is_not_placed_again(site, vendor, ebb):
    await ebb.borrow("ann")
    await harvest(site)
    vendor.holds.clear()

    assert (await harvest(site))["holds ended"] == 1
    assert (await ebb.state(), vendor.holds) == ({}, [])


async def test_a_library_can_keep_its_cards_from_overdrive(site, vendor, ebb, look):
    async with site.database.transaction() as db:
        await change_settings(db, site.keyring, scope_of(await get_integration(db, "Source")), {"read_shelves": False})
    vendor.checkouts = {("ann", "ebb")}

    assert (await look(), [grant.get("username") for grant in vendor.grants]) == ({}, [None])
