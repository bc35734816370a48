import pytest

from core.maintenance.setup import open_library
from tests.support.books import book, load, query
from tests.support.desk import ok, why
from tests.support.lending import staff


@pytest.fixture
async def send(site, client):
    await query(site, "DELETE FROM lane RETURNING id")
    headers = await staff(site, "manager")
    await client.reload()
    client.reloads = False

    async def send(method, path="", **body):
        return await client.request(method, f"/api/v1/lanes{path}", json=body or None, headers=headers)

    return send


async def test_lanes_are_added_changed_moved_and_removed(send):
    one = ok(await send("POST", name="One", query="fiction:yes"))["id"]
    two = ok(await send("POST", name="Two", query="", parent=one))["id"]

    ok(await send("PATCH", f"/{two}", query="language:fre", visible=False))
    assert [(each["name"], each["depth"], each["visible"]) for each in ok(await send("GET"))] == [
        ("One", 0, True),
        ("Two", 1, False),
    ]
    assert why(await send("POST", f"/{one}/move", parent=two)) == "“One” cannot go under itself."
    ok(await send("POST", f"/{two}/move", parent=None, position=1))
    assert [each["name"] for each in ok(await send("GET"))] == ["Two", "One"]
    ok(await send("DELETE", f"/{one}"))
    assert [each["name"] for each in ok(await send("GET"))] == ["Two"]


async def test_an_id_is_never_taken_for_a_name(send):
    one = ok(await send("POST", name="One", query=""))["id"]
    ok(await send("POST", name=str(one), query=""))

    ok(await send("DELETE", f"/{one}"))

    assert [each["name"] for each in ok(await send("GET"))] == [str(one)]


async def test_a_preview_counts_and_why_explains(site, client, send):
    await load(site, book("Tide Tables", number="1"), book("The Salt Orchard", number="2"))
    await client.reload()
    lane = ok(await send("POST", name="Tides", query="title:tide"))["id"]

    found = ok(await send("GET", "/preview?query=title:salt"))
    explained = ok(await send("GET", f"/{lane}/why?work={found['works'][0]['id']}"))

    assert (found["size"], found["works"][0]["title"]) == (1, "The Salt Orchard")
    assert (explained["inside"], explained["reasons"][0]["clause"]) == (False, "title:tide")
    assert ok(await send("GET", f"/preview?query=title:salt&parent={lane}"))["size"] == 0
    assert (await send("GET", "/preview?query=genr:x")).json()["suggestion"].startswith("genre")


async def test_only_a_manager_of_its_library_changes_a_lane(site, client, send):
    lane = ok(await send("POST", name="One", query=""))["id"]
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    await client.reload()
    librarian, neighbour = await staff(site, "librarian", "main"), await staff(site, "manager", "north")

    assert (await client.delete(f"/api/v1/lanes/{lane}", headers=librarian)).status_code == 403
    assert (await client.delete(f"/api/v1/lanes/{lane}", headers=neighbour)).status_code == 403
    assert (await client.delete(f"/api/v1/lanes/{lane}?library=north", headers=neighbour)).status_code == 404
