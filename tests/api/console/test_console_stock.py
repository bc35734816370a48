"""Copies, orders, inter-library loans, requests and figures."""

import pytest

from indexer.drain import catch_up
from tests.support.console import FAULTS, MARKED, SAID, facts
from tests.support.desk import Desk, ok

TIDES = {"book.title": "Tide Tables", "book.authors": "Ivo Reed"}


@pytest.fixture
async def desk(site, client, console):
    desk = await Desk.open(site, client)
    await desk.card("ann", name="Ann", home_location="South")
    await console.sign_in("manager@main.example")
    await console.post("/admin/providers/new", name="Gull <blink>")
    return desk


async def test_a_form_needs_a_branch_and_offers_the_desks(console, desk):
    adding = f"/admin/items/new/{await desk.shelve('B1')}"
    assert (await console.get(adding))("//select[@name='location'][@required]/option[1]") == ["Choose a branch"]

    await console.post("/admin/desk/branch", branch="South")

    assert (await console.get(adding))("//select[@name='location'][@required]/option[@selected]") == ["South"]


async def test_copies_are_found_added_changed_counted_and_removed(site, client, console, desk):
    work = await desk.shelve("B/1")
    await catch_up(site)
    await client.reload()
    assert (await console.get("/admin/items?q=b/1")).path == "/main/admin/items/1"
    assert (await console.get("/admin/items?q=orchard"))("//td/a/@href")[0] == f"/main/admin/items?work={work}"

    page = await console.post(f"/admin/items/new/{work}", 409, barcodes="B2\nb/1", location="South")
    assert (page(MARKED), page("//textarea")) == (["barcodes"], ["B2 b/1"])
    page = await console.post(f"/admin/items/new/{work}", barcodes="B2\nB3", location="South", shelf_mark="QUI")
    assert (page(SAID), page("//td[1]")) == (["2 copies were added."], ["B/1", "B2", "B3"])

    await console.post("/admin/items/1/edit", barcode="B1", location="North", internal_location="Attic")
    await console.send("/admin/items/1/status", status="missing")
    page = await console.get("/admin/items/1")
    assert (facts(page)["Status"], facts(page)["Room"], page("//td[2]")[0]) == ("Missing", "Attic", "Marked “Missing”")
    assert (await console.get("/admin/items?status=missing"))("//td[1]") == ["B1"]
    assert (await console.get("/admin/figures/never-borrowed"))("//td[5]") == ["B2, B3"]
    assert "B2 | B3" in (await client.get("/admin/figures/never-borrowed?csv=true&first=")).text
    assert (await console.get("/admin/figures/loans?first=soon", 400))(MARKED) == ["first"]
    assert (await console.post("/admin/items/1/remove"))("//td[1]") == ["B2", "B3"]


async def test_a_copys_restriction_is_chosen_in_words_from_those_that_have_an_effect(console, desk):
    await desk.shelve("A", restriction="BK")
    await console.post("/admin/settings/policies/new", library="main", item_restriction="DVD", loan_days="3")

    offered = (await console.get("/admin/items/1/edit"))("//select[@name='restriction']/option")
    assert offered == ["None", "BK", "One week", "Two weeks", "Three weeks", "DVD"]
    page = await console.post("/admin/items/1/edit", barcode="A", location="North", restriction="one_week")
    assert facts(page)["Loan restriction"] == "one week"


async def test_a_request_is_bought_and_its_patron_gets_a_hold_when_the_book_comes(console, desk):
    await desk.card("bob")
    await console.post("/admin/requests/new", card="ann", title="tide tables?")
    assert (await console.get("/admin/requests"))("//td")[::3] == ["tide tables?", "Ann"]
    page = await console.post("/admin/requests/1/buy", 400, order="new:1", **TIDES, **{"book.isbn": "12"})
    assert page(MARKED) == ["book.isbn"]
    page = await console.post("/admin/requests/1/buy", order="new:1", copies="2", unit_price="12.5", **TIDES)
    [order] = page("//dd/a[contains(@href, 'orders')]/@href")
    await console.post(f"{order}/lines/new", card="bob", **{"book.title": "Lamp Oil"})
    ok(await desk.send("PATCH", "/patrons/2", block_reason="fines"))

    page = await console.post(f"{order}/place")
    assert (facts(page)["Status"], facts(page)["Total"]) == ("On order", "25.00")
    assert (await console.post(f"{order}/place"))(f"{SAID}/@role") == ["alert"]
    page = await console.post(f"{order}/lines/1/receive", line=1, barcodes="T1\nT2", location="North")
    assert page(SAID) == ["Received. Someone is waiting: check in T1."]
    page = await console.post(f"{order}/lines/2/receive", line=2, barcodes="L1", location="North")

    assert (facts(page)["Status"], list(await desk.queue())) == ("Received", ["ann"])
    assert await desk.scan("T1") == "Send to South for a hold."
    assert await desk.notices() == [("ann", "request_accepted"), ("ann", "request_arrived"), ("bob", "request_arrived")]
    assert (await console.get("/admin/orders?status=received"))("//td[3]") == ["Tide Tables and 1 more"]
    assert "it has orders" in (await console.post("/admin/providers/1/remove", 409))(FAULTS)[0]


async def test_a_request_is_borrowed_and_the_book_goes_back_by_an_ordinary_scan(console, desk):
    work = await desk.shelve("B1")
    for title in ("tides", "salt", "nothing"):
        await console.post("/admin/requests/new", card="ann", title=title)
    assert facts(await console.post(f"/admin/requests/2/held?work={work}"))["Answer"] == "The library has it"
    assert facts(await console.post("/admin/requests/3/decline", reason="not_found"))["Answer"] == "It cannot be found"
    await console.post("/admin/requests/1/borrow", provider_id=1, **TIDES)
    await console.post("/admin/borrowing/1/place")

    lending = {"due_on": "2027-03-15", "location": "North"}
    assert (await console.post("/admin/borrowing/1/lend", 409, barcode="b1", **lending))(MARKED) == ["barcode"]
    await console.post("/admin/borrowing/1/lend", barcode="gull-7", **lending)
    assert facts(await console.post("/admin/borrowing/1/extend", due_on="2027-03-22"))["Due"] == "22 Mar 2027"
    assert (await console.get("/admin/patrons/1"))("//td")[:2] == ["Tide Tables", "Another library’s"]
    assert (await console.get("/admin/borrowing"))("//td")[:3] == ["Tide Tables", "Ann", "Gull <blink>"]

    assert [await desk.scan("GULL-7"), await desk.scan("gull-7")] == ["Send it back to Gull <blink>."] * 2
    assert (facts(await console.get("/admin/borrowing/1"))["Status"], await desk.get("/loans")) == ("Returned", [])
