import re

import pytest

from core.maintenance.setup import open_library
from indexer.drain import catch_up
from tests.support.books import query
from tests.support.lending import Copies, patron, staff

NORTH = "/api/v1/libraries/north"
THERE = {"library": "north"}


@pytest.fixture
async def copies(site, client):
    """One copy, which the libraries main and north share. Nora is a patron of north."""
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    await patron(site, "nora", library="north")
    copies = await Copies.of(site, library="main")
    client.headers.update(await staff(site, "system"))
    await client.put("/api/v1/collections/1/libraries/north")
    return copies


async def made(client, path, **sent):
    reply = await client.post(f"/api/v1/{path}", params=THERE, json=sent)
    assert reply.is_success, reply.text
    return reply.json()


async def test_a_library_goes_with_all_that_is_its_own_and_its_place_in_a_queue_passes_on(site, client, copies):
    await copies.borrow("nora")
    await copies.revoke("nora")
    await copies.borrow("ana", "nora", "ben")
    await copies.revoke("ana")
    await made(client, "locations", name="Harbour")
    await made(client, "locations/1/internal-locations", name="Attic")
    await made(client, "providers", name="Gull Books")
    await made(client, "orders", provider_id=1, lines=[{"book": {"work": 1}, "card": "nora"}])
    await made(client, "borrowing-requests", provider_id=1, card="nora", book={"work": 1})
    await made(client, "literature-requests", title="Tides", card="nora")
    await made(client, "lists", name="Picks")

    reply = await client.delete(NORTH, params={"erase_patrons": True})

    assert reply.status_code == 204, reply.text
    assert await copies.state() == {"ben": "ready"}
    assert await query(site, "SELECT count(*) FROM location") == [(0,)]
    assert (await client.get("/north/opds")).status_code == 404
    assert (await client.post("/api/v1/libraries", json={"short_name": "north", "name": "New"})).status_code == 201


async def test_patrons_are_erased_only_when_that_is_asked_for(site, client, copies):
    reply = await client.delete(NORTH)

    assert (reply.status_code, "it has patrons (1)" in reply.json()["detail"]) == (409, True)
    assert await query(site, "SELECT count(*) FROM patron") == [(1,)]


async def test_all_that_stands_in_the_way_is_named(client, copies):
    await copies.borrow("nora")
    await made(client, "locations", name="Harbour")
    await made(client, "items", barcode="N1", work_id=1)
    await made(client, "providers", name="Gull Books")
    await made(client, "orders", provider_id=1, lines=[{"book": {"work": 1}}])
    await made(client, "orders/1/place")
    await made(client, "borrowing-requests", provider_id=1, card="nora", book={"work": 1})
    await made(client, "borrowing-requests/1/place")
    await made(client, "lists", name="Picks")
    await client.put("/api/v1/lists/1/libraries/main", params=THERE)

    reply = await client.delete(NORTH, params={"erase_patrons": True})

    assert reply.json()["detail"] == (
        "“North” cannot be removed while it has print copies at its branches (1), loans that have not ended (1), "
        "orders that have not come (1), inter-library loans under way (1), lists that it shares (1)."
    )


async def test_the_default_library_stays(client, copies):
    reply = await client.delete("/api/v1/libraries/main")

    assert (reply.status_code, "is the default library" in reply.json()["detail"]) == (409, True)


async def test_its_imports_pass_to_the_default_library(site, client, copies):
    done = "INSERT INTO upload (library_id, name, size, created_at, state) VALUES (2, 'north.csv', 1, now(), 'done')"
    await query(site, f"{done} RETURNING id")

    await client.delete(NORTH, params={"erase_patrons": True})

    assert [each["name"] for each in (await client.get("/api/v1/imports")).json()] == ["north.csv"]


async def test_a_drawn_cover_still_loads_by_its_link_when_the_library_no_longer_shows_the_book(site, client, copies):
    await copies.borrow("nora")
    await catch_up(site)
    cover = re.search(r'/north/covers/generated/[^"\s]+', (await client.get("/north/catalog/works/1")).text)[0]

    await client.delete("/api/v1/collections/1/libraries/north")
    await catch_up(site)

    assert (await client.get(cover)).status_code == 200
    assert (await client.get(cover.partition("?")[0])).status_code == 404
