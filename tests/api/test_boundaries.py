"""`test_who_may` asks who is let into a route. These ask, of those let in, whose records they can reach."""

import pytest

from core.bibliographic.terms import SubjectType
from core.maintenance.setup import open_library
from core.metadata import SubjectData
from tests.support.books import query
from tests.support.desk import Desk, ok
from tests.support.lending import PIN, Copies, lendable, set_policy, staff


@pytest.fixture
async def desk(site, client):
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    return await Desk.open(site, client)


async def test_an_id_from_one_library_finds_nothing_in_another(site, client, desk):
    await (await Copies.of(site)).borrow("ana", "ben")
    ok(await desk.send("POST", "/providers", name="Gull Books"))
    headers = await staff(site, "manager")
    ok(await client.post("/api/v1/imports/files?name=a.csv", content=b"title\nEb\n", headers=headers))
    asked = {
        "GET patrons/1": None,
        "POST loans/1/renew": None,
        "DELETE holds/1": None,
        "DELETE providers/1": None,
        "GET imports/1": None,
        "PUT patron-types": {"name": "Child", "root_lane_id": 1},
    }

    for route, sent in asked.items():
        method, path = route.split()
        there, here = [
            (await client.request(method, f"/api/v1/{path}?library={library}", json=sent, headers=headers)).status_code
            for library in ("north", "main")
        ]
        assert (there, here == 404) == (404, False), route


async def test_a_suppressed_book_cannot_be_requested_at_the_desk(desk):
    work = await desk.shelve("A")
    ok(await desk.send("PUT", f"/suppressed/{work}"))

    assert (await desk.request(work, "ann")).status_code == 404


async def test_a_childs_card_neither_takes_nor_downloads_an_adults_book(site, client, desk):
    copies = await Copies.of(site, lendable(subjects=[SubjectData(SubjectType.AUDIENCE, "Adults Only")]))
    await copies.borrow(await desk.card("kid", patron_type="Child"))
    ok(await desk.send("POST", "/items", barcode="A", work_id=1, location="North"))
    await set_policy(site, self_checkout=True)
    ok(await desk.send("PUT", "/patron-types", name="Child", audiences=["Children"]))

    taken = await desk.as_patron("kid", "POST", "/checkout", barcode="A", at="North")
    downloaded = await client.get(f"/works/{copies.pool_id}/fulfill", auth=("kid", PIN))

    assert (taken.status_code, downloaded.status_code) == (451, 451)
    assert await query(site, "SELECT form FROM loan") == [("digital",)]
