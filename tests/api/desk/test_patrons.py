"""Finding patrons, their home branches, and the limits of a confined card at the desk."""

import pytest

from core.bibliographic.terms import SubjectType
from core.circulation.confinement import limits_objection
from core.libraries.lanes.lanes import create_lane
from core.libraries.libraries import get_library
from core.maintenance.setup import open_library
from core.metadata import SubjectData
from core.query.tree import Match, Query
from indexer.drain import catch_up
from tests.support.books import book, query, store
from tests.support.desk import ok, why
from tests.support.lending import patron


async def test_staff_find_a_patron_whatever_the_accents_and_the_order(desk):
    await desk.card("7001", name="Zoë Müller")
    await desk.card("7002", name="Marta O’Quill")

    for words in ("zoe", "muller", "Müller, Zoë", "MÜL 7001"):
        assert [each["card"] for each in await desk.get(f"/patrons?q={words}")] == ["7001"], words
    assert [each["card"] for each in await desk.get("/patrons?q=O'Quill Marta")] == ["7002"]
    assert await desk.get("/patrons?q=Zoë Quill") == await desk.get("/patrons?q=,") == []


async def test_a_home_is_a_branch_and_follows_it(site, desk):
    async with site.database.transaction() as db:
        await open_library(db, "other", "Other")
    await patron(site, "far", library="other", home_location="South")
    south = f"/locations/{desk.branches['South']}"
    assert "North, South" in why(await desk.send("POST", "/patrons", card="ann", home_location="Suoth"), 400)
    ann = f"/patrons/{ok(await desk.send('POST', '/patrons', card='ann', home_location='south'))['id']}"
    why(await desk.send("PATCH", ann, home_location="Suoth"), 400)

    ok(await desk.send("PATCH", south, name="Harbour"))

    assert await query(site, "SELECT home_location FROM patron ORDER BY id") == [("South",), ("Harbour",)]
    assert "patrons whose home it is (1)" in why(await desk.send("DELETE", south))
    ok(await desk.send("PATCH", ann, home_location="North"))
    ok(await desk.send("DELETE", south))


@pytest.mark.parametrize("by", ["audience", "lane"])
async def test_staff_are_warned_of_a_book_outside_a_cards_limits_and_can_override(site, client, desk, by):
    adult = await desk.shelve("A1")
    [pim] = await store(site, book("Pim", subjects=[SubjectData(SubjectType.AUDIENCE, "Children")]))
    async with site.database.transaction() as db:
        lane = await create_lane(db, await get_library(db, None), "Young", Query(Match("audience", ("Children",))))
    [(young,)] = await query(site, "SELECT work_id FROM work_identifier WHERE identifier_id = %s", [pim.identifier_id])
    ok(await desk.send("POST", "/items", barcode="C1", work_id=young, location="North"))
    limit = {"root_lane_id": lane.id} if by == "lane" else {"audiences": ["children"]}
    ok(await desk.send("PUT", "/patron-types", name="Child", **limit))
    await desk.card("kid", patron_type="child")
    ok(await desk.send("POST", "/providers", name="Tern"))
    ok(await desk.send("POST", "/borrowing-requests", provider_id=1, card="kid", book={"title": "Tide Tables"}))
    ok(await desk.send("POST", "/borrowing-requests/1/place"))
    await catch_up(site)
    await client.reload()

    for lend in (
        lambda **more: desk.request(adult, "kid", **more),
        lambda **more: desk.lend("A1", "kid", **more),
        lambda **more: desk.send("POST", "/borrowing-requests/1/loan", due_on="2027-03-15", location="North", **more),
    ):
        warning = why(await lend(), 451)
        assert "“Child” is limited to" in warning
        assert "cannot be checked" not in warning
        ok(await lend(override=True))

    ok(await desk.request(young, "kid"))
    assert ok(await desk.lend("C1", "kid"))["overrode"] == []
    async with site.database.transaction() as db:
        without_the_index = await limits_objection(db, None, desk.cards["kid"], pim.identifier_id)
    assert ("cannot be checked" in str(without_the_index)) == (by == "lane")


async def test_staff_see_every_reason_before_they_override_them_all(desk):
    await desk.shelve("A1")
    ok(await desk.send("PUT", "/patron-types", name="Child", audiences=["children"]))
    await desk.card("kid", patron_type="Child", block_reason="owes £3")

    warning = why(await desk.lend("A1", "kid"), 403)

    assert "owes £3" in warning
    assert "limited to books for Children" in warning
