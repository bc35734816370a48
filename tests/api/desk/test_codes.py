"""Barcodes, cards and user names are kept apart, and are found as scanners send them."""

import asyncio
from itertools import product

import pytest

from core.bibliographic.values import ItemData
from core.holdings.branches.codes import rough_key
from core.maintenance.patron_import import import_patrons
from core.metadata import CirculationData
from tests.support.actors import operator
from tests.support.books import book, query, store
from tests.support.desk import ok, why
from tests.support.lending import PIN, patron


async def asked_of_another_library(desk, card):
    providers = await desk.get("/providers") or [ok(await desk.send("POST", "/providers", name="Tern"))]
    sent = {"provider_id": providers[0]["id"], "card": await desk.card(card), "book": {"title": "Tide Tables"}}
    path = f"/borrowing-requests/{ok(await desk.send('POST', '/borrowing-requests', **sent))['id']}"
    ok(await desk.send("POST", f"{path}/place"))
    return lambda barcode: desk.send("POST", f"{path}/loan", due_on="2027-03-15", location="North", barcode=barcode)


async def test_no_way_in_gives_out_a_code_that_anything_else_has(site, desk, tmp_path):
    work = await desk.shelve("T-COPY", "SPARE")
    await desk.card("t-old", username="t-user")
    ok(await desk.send("PATCH", f"/patrons/{desk.cards['t-old']}", card="t-card"))
    ok(await (await asked_of_another_library(desk, "ben"))("t-ill"))
    lend, ben = await asked_of_another_library(desk, "ben"), f"/patrons/{desk.cards['ben']}"
    ways = {
        "new card": lambda code: desk.send("POST", "/patrons", card=code),
        "new user name": lambda code: desk.send("POST", "/patrons", card="x", username=code),
        "changed card": lambda code: desk.send("PATCH", ben, card=code),
        "changed user name": lambda code: desk.send("PATCH", ben, username=code),
        "new copy": lambda code: desk.send("POST", "/items", barcode=code, work_id=work, location="North"),
        "relabelled copy": lambda code: desk.send("PATCH", "/items/SPARE", barcode=code),
        "inter-library book": lend,
    }
    taken = ["t-copy", "T-Ill", "T-CARD", "t- user", "t-old"]
    before = await query(site, "SELECT * FROM scannable WHERE code IS NOT NULL ORDER BY 1")

    for (way, give), code in product(ways.items(), taken):
        assert (await give(code)).status_code == 409, (way, code)
    [change] = await store(site, book("Eels", circulation=CirculationData(items=[ItemData(barcode=c) for c in taken])))
    (tmp_path / "p.csv").write_text("\n".join(["card", *(each for each in taken if each != "T-CARD")]))
    report = await import_patrons(site, await operator(site), tmp_path / "p.csv")

    assert (len(change.warnings), report.failed) == (5, 4)
    assert await query(site, "SELECT * FROM scannable WHERE code IS NOT NULL ORDER BY 1") == before


async def test_a_card_and_a_barcode_given_at_once_cannot_both_be_taken(desk):
    work = await desk.shelve()

    replies = await asyncio.gather(
        desk.send("POST", "/patrons", card="900"),
        desk.send("POST", "/patrons", card="x", username="900"),
        desk.send("POST", "/items", barcode="900", work_id=work, location="North"),
    )

    assert sorted(each.status_code for each in replies) == [201, 409, 409]


@pytest.mark.parametrize(
    ("stored", "scanned"),
    [("528", "00528"), ("00528", "528"), ("31234000999002", "A31234000999002B"), ("3 1234-00099", "3123400099")],
)
async def test_a_scan_finds_the_one_copy_or_card_that_it_can_mean(client, desk, stored, scanned):
    await desk.shelve(stored)
    card, as_scanned = stored.replace("2", "7"), scanned.replace("2", "7")
    await patron(desk.site, card)

    lent = ok(await desk.send("POST", "/desk/checkout", barcode=scanned, card=as_scanned, at="North"))

    assert lent["barcode"] == (await desk.item(scanned))["barcode"] == stored
    assert [each["card"] for each in await desk.get(f"/patrons?q={as_scanned}")] == [card]
    assert len(ok(await client.get("/api/v1/me/items", auth=(as_scanned, PIN)))) == 1
    assert await desk.scan(scanned) == "Shelve it."
    assert rough_key(stored) == rough_key(scanned)


async def test_a_scan_that_could_mean_two_things_or_is_a_card_finds_no_copy(desk):
    await desk.shelve("528", "0528", "77", "SL11-2")
    await desk.card("0077")

    for barcode in ("00528", "0077", "077", "SL1-12"):
        why(await desk.send("POST", "/desk/checkin", barcode=barcode, at="North"), 404)
    assert (await desk.item("0528"))["barcode"] == "0528"
    assert [(await desk.send("DELETE", "/items/0528")).status_code for _ in range(2)] == [204, 404]


async def test_the_spellings_of_a_card_share_one_limit_on_guesses(client, desk):
    await desk.card("4170")

    guesses = [await client.get("/patrons/me", auth=("0" * n + "41 70", "0000")) for n in range(11)]

    assert [each.status_code for each in guesses] == [401] * 10 + [429]


async def test_a_replaced_card_works_nowhere_until_it_is_given_back_or_forgotten(client, desk):
    await desk.shelve("B1")
    ann = f"/patrons/{desk.cards[await desk.card('100', username='100')]}"
    ok(await desk.send("PATCH", ann, card="200"))

    assert "was replaced" in why(await desk.lend("B1", "100"), 404)
    assert (await client.get("/patrons/me", auth=("100", PIN))).status_code == 401
    assert [each["card"] for each in await desk.get("/patrons?q=100")] == ["200"]
    ok(await desk.send("PATCH", ann, card="100"))
    assert [each["card"] for each in await desk.get(f"{ann}/replaced-cards")] == ["200"]
    ok(await desk.lend("B1", "100"))
    ok(await desk.send("DELETE", f"{ann}/replaced-cards"))
    ok(await desk.send("POST", "/patrons", card="200"))
