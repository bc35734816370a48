import asyncio

import psycopg
import pytest

from core.maintenance.patrons import delete_patron
from core.maintenance.setup import open_library
from core.maintenance.sources import remove_source
from core.platform.errors import Conflict
from tests.support.books import query
from tests.support.desk import ok, why
from tests.support.lending import set_policy, staff
from tests.support.statements import counting_statements


async def test_a_missing_copy_is_lent_only_by_an_override_which_never_takes_it_from_a_borrower(desk):
    await desk.shelve("A", status="missing")

    assert why(await desk.lend("A", "ann")) == "The copy A is marked missing."
    assert (await desk.item("A"))["status"] == "missing"
    lent = ok(await desk.lend("A", "ann", override=True))
    assert (lent["status"], lent["overrode"]) == ("can_circulate", ["The copy A is marked missing."])
    assert "on loan to someone else" in why(await desk.lend("A", "bo", override=True))


async def test_a_blocked_card_and_a_full_one_are_refused_and_can_still_return(site, desk):
    await desk.shelve("A", "B")
    await set_policy(site, loan_limit=1)
    await desk.card("bo", block_reason="lost card")
    ok(await desk.lend("A", "ann"))

    assert "limit on loans (1)" in why(await desk.lend("B", "ann"), 403)
    assert "lost card" in why(await desk.lend("B", "bo"), 403)
    ok(await desk.lend("B", "bo", override=True))
    assert await desk.scan("B") == "Shelve it."


async def test_two_desks_at_once_make_one_loan_and_a_constraint_stands_behind_that(site, desk):
    await desk.shelve("A")
    cards = [await desk.card(f"card{n}") for n in range(6)]

    replies = await asyncio.gather(*(desk.lend("A", card) for card in cards))

    assert sorted(reply.status_code for reply in replies) == [200, 409, 409, 409, 409, 409]
    columns = (
        "library_id, patron_id, identifier_id, entry_identifier_id, form, medium, state, started_at, renewals, item_id"
    )
    with pytest.raises(psycopg.errors.UniqueViolation, match="loan_open_item_unique"):
        await query(site, f"INSERT INTO loan ({columns}) SELECT {columns} FROM loan")


async def test_self_checkout_is_off_until_a_policy_allows_it_and_finds_a_missing_copy(site, desk):
    await desk.shelve("AB12", status="missing")
    await desk.shelve("REF", status="reference")

    async def borrow(barcode):
        return await desk.as_patron("ann", "POST", "/checkout", barcode=barcode, at="North")

    assert why(await borrow("ab12"), 403) == "This copy can be borrowed only at the desk."
    await set_policy(site, self_checkout=True)

    assert ok(await borrow("ab12"))["status"] == "can_circulate"
    assert await desk.history("AB12") == ["added", "lent by self-checkout"]
    assert (await borrow("REF")).json()["type"].endswith("copy-not-lendable")
    assert (await borrow("NONE")).json()["type"].endswith("unknown-barcode")


async def test_a_requested_copy_still_on_the_shelf_is_lent_to_a_walk_in_only_by_an_override(site, desk):
    work = await desk.shelve("A")
    await set_policy(site, self_checkout=True)
    for card in ("ann", "bo"):
        ok(await desk.request(work, card))

    assert "another patron's hold" in why(await desk.as_patron("cy", "POST", "/checkout", barcode="A", at="North"))
    assert why(await desk.lend("A", "cy")) == "The copy A is wanted for another patron's hold. 2 people are waiting."
    assert why(await desk.lend("A", "bo")) == "The copy A is wanted for another patron's hold."
    ok(await desk.lend("A", "cy", override=True))
    assert await desk.queue() == {"ann": 1, "bo": 2}


async def test_a_copy_returned_elsewhere_ends_its_loan_at_once_and_travels_home(desk):
    await desk.shelve("A", shelf_mark="QUI")
    ok(await desk.lend("A", "ann"))

    assert await desk.scan("A", "South") == "Send to North."
    assert (await desk.get("/loans"), (await desk.item("A"))["state"]) == ([], "in_transit")
    assert await desk.scan("A") == "Shelve at QUI."
    assert await desk.history("A") == ["added", "lent", "returned and sent", "shelved"]


async def test_a_lost_copy_ends_its_loan_and_a_scan_finds_it(site, desk):
    await desk.shelve("A")
    ok(await desk.lend("A", "ann"))
    await desk.mark("A", "lost")

    assert await query(site, "SELECT state, patron_id FROM loan") == [("lost", desk.cards["ann"])]
    found = ok(await desk.send("POST", "/desk/checkin", barcode="A", at="North"))
    assert (found["next"], found["notes"]) == ("Shelve it.", ["It was marked lost, and is now found."])
    assert await query(site, "SELECT state, patron_id FROM loan") == [("returned", None)]
    assert (await desk.history("A"))[-2:] == ["marked lost", "found and shelved"]


async def test_a_print_copy_of_an_ebooks_record_is_not_called_an_ebook(site, desk):
    work_id = await desk.shelve("A")
    await query(site, "UPDATE edition SET format = 'ebook' RETURNING 1")

    assert ok(await desk.send("GET", "/items/A"))["item"]["format"] is None
    why(await desk.request(work_id, "ann", format="ebook"), 400)


async def test_a_patron_with_a_copy_out_is_erased_only_once_it_is_back(site, desk):
    await desk.shelve("A")
    ok(await desk.lend("A", "ann"))
    ok(await desk.request(await desk.shelve("B", title="Tide Tables"), "ann"))

    async def erase():
        async with site.database.transaction() as db:
            await delete_patron(db, desk.cards["ann"], now=site.clock())

    with pytest.raises(Conflict, match="The Salt Orchard"):
        await erase()
    await desk.scan("A")
    await erase()

    assert (await desk.queue(), (await desk.item("B"))["state"]) == ({}, "on_shelf")
    assert await query(site, "SELECT count(*), count(patron_id) FROM loan") == [(1, 0)]


async def test_what_is_in_use_is_not_deleted_and_its_users_are_named(site, desk):
    await desk.shelve("A/1", internal_location="Stacks")
    loan, north = ok(await desk.lend("A/1", "ann"))["loan_id"], f"/locations/{desk.branches['North']}"
    [room] = await desk.get(f"{north}/internal-locations")

    assert f"on loan (loan {loan})" in why(await desk.send("DELETE", "/items/A/1"))
    assert "copies (1), internal locations (1), loans made there (1)" in why(await desk.send("DELETE", north))
    assert "has copies (1)" in why(await desk.send("DELETE", f"{north}/internal-locations/{room['id']}"))
    with pytest.raises(Conflict, match="The Salt Orchard"):
        async with site.database.transaction() as db:
            await remove_source(db, "Gull Press", now=site.clock())

    await desk.scan("A/1")
    for path in ("/items/A/1", f"{north}/internal-locations/{room['id']}", north):
        ok(await desk.send("DELETE", path))
    assert [each["name"] for each in await desk.get("/locations")] == ["South"]


async def test_a_barcode_and_a_branchs_name_are_each_used_once(desk):
    work = await desk.shelve("A", "B")

    assert "A is on another copy" in why(await desk.send("POST", "/items", barcode="a", work_id=work, location="North"))
    assert "A is on another copy" in why(await desk.send("PATCH", "/items/B", barcode="a"))
    assert why(await desk.send("POST", "/locations", name="north")) == "There is a branch “north” already."


async def test_another_librarys_staff_see_no_copy_and_a_librarian_changes_no_branch(site, client, desk):
    await desk.shelve("A")
    async with site.database.transaction() as db:
        await open_library(db, "east", "East")
    stranger, librarian = await staff(site, "manager", "east"), await staff(site, "librarian", "main")

    assert (await client.get("/api/v1/items/A?library=east", headers=stranger)).status_code == 404
    assert (await client.delete("/api/v1/items/A?library=east", headers=stranger)).status_code == 404
    assert (await client.delete("/api/v1/items/A", headers=stranger)).status_code == 403
    assert (await client.post("/api/v1/locations", json={"name": "West"}, headers=librarian)).status_code == 403


async def test_a_loan_and_its_return_cost_the_same_statements_after_any_history(site, desk):
    await desk.shelve("A")
    await desk.card("ann", keep_history=True)
    costs = []
    for _ in range(8):
        with counting_statements() as sent:
            ok(await desk.lend("A", "ann"))
            await desk.scan("A")
        costs.append(len(sent))

    assert len(set(costs[1:])) == 1
    assert costs[1] < 60
