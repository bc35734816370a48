"""What a patron's type, or a library's own choice, keeps out of sight and out of reach."""

import pytest

from core.bibliographic.terms import MediaType, Rel, SubjectType
from core.circulation.stock import suppress_work
from core.holdings.licensing.visibility import set_parent
from core.libraries.collections import get_collection
from core.libraries.lanes.lanes import create_lane, remove_lane
from core.libraries.libraries import get_library
from core.libraries.staff.actor import OPERATOR, load_actor
from core.maintenance.setup import open_library
from core.metadata import LinkData, SubjectData
from core.patrons.schemas import Confinement
from core.patrons.types import confine
from core.platform.errors import Conflict
from core.query.tree import Match, Query
from tests.support.actors import operator
from tests.support.books import book, load, query
from tests.support.lending import CONTENT, PIN, borrow_url, lendable, patron, refusal
from tests.support.opds import Atom
from tests.support.statements import counting_statements

KID, ANA = ("kid", PIN), ("ana", PIN)
EVERYWHERE = ("/feed", "/groups", "/search?q=quill", "/crawlable", "/works/contributor/Marta%20Quill")


@pytest.fixture(autouse=True)
async def _library(site):
    children = [SubjectData(SubjectType.AUDIENCE, "Children")]
    free = LinkData(rel=Rel.OPEN_ACCESS, content=b"free", media_type=MediaType.EPUB)
    await load(
        site,
        lendable("Grim Tales", copies=2),
        lendable("Pim", number="2", subjects=children),
        book("Free Verse", links=[free]),
    )
    await patron(site, "kid", patron_type="child")
    await patron(site, "ana")


@pytest.mark.parametrize("by", ["audience", "lane"])
async def test_a_confined_patron_meets_the_same_limit_everywhere(site, client, by):
    await client.put(borrow_url("1"), auth=KID)
    await client.get("/feed")
    async with site.database.transaction() as db:
        lane = await create_lane(db, await get_library(db, None), "Young", Query(Match("audience", ("Children",))))
        await confine(
            db,
            await load_actor(db, OPERATOR, None, site.clock()),
            Confinement(name="Child", **({"root_lane_id": lane.id} if by == "lane" else {"audiences": ["children"]})),
        )

    for url in EVERYWHERE:
        feed = Atom(await client.get(url, auth=KID))
        assert (set(feed.titles), feed.total) == ({"Pim"}, 1), url
    assert set(Atom(await client.get("/navigation", auth=KID)).all("a:entry/a:content/text()")) == {"1 title"}
    assert Atom(await client.get("/browse/authors", auth=KID)).all("a:entry/a:content/text()") == ["1 title"]
    for url in ("/search?q=tales", "/works/Gull%20Press%20ID/2/related_books"):
        assert "Grim Tales" in Atom(await client.get(url, auth=ANA)).titles
        assert "Grim" not in (await client.get(url, auth=KID)).text
    assert refusal(await client.get("/works/Gull%20Press%20ID/1", auth=KID)) == (404, "no-licenses")
    for url in (borrow_url("1"), "/works/1/fulfill/1", "/works/3/fulfill/1"):
        assert refusal(await client.get(url, auth=KID)) == (451, "forbidden-by-policy")
    reports = [f"/works/Gull%20Press%20ID/{number}/report" for number in (1, 2)]
    sent = [await client.post(url, json={"type": "wrong-title"}, auth=KID) for url in reports]
    assert [each.status_code for each in sent] == [451, 201]
    assert (await client.put(borrow_url("2"), auth=KID)).status_code == 201
    assert (await client.get("/works/2/fulfill/1", auth=KID)).content == CONTENT
    assert (await client.put("/loans/1/revoke", auth=KID)).status_code == 200
    assert Atom(await client.get("/feed", auth=ANA)).total == 3


async def test_a_patron_whose_lane_is_removed_sees_nothing_rather_than_everything(site, client):
    async with site.database.transaction() as db:
        library = await get_library(db, None)
        lane = await create_lane(db, library, "Young", Query(Match("audience", ("Children",))))
        await confine(
            db, await load_actor(db, OPERATOR, None, site.clock()), Confinement(name="child", root_lane_id=lane.id)
        )
        await remove_lane(db, await operator(site), lane.id)

    assert Atom(await client.get("/feed", auth=KID)).total == 0
    assert (await client.put(borrow_url("2"), auth=KID)).status_code == 451


async def test_a_title_that_one_library_suppresses_is_gone_there_alone(site, client):
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    await load(site, library="north")
    await client.put(borrow_url("1"), auth=ANA)

    async with site.database.transaction() as db:
        for work_id in (1, 3):
            await suppress_work(db, await operator(site), work_id, suppressed=True)

    await client.reload()
    client.reloads = False
    with counting_statements() as statements:
        assert {title for url in EVERYWHERE for title in Atom(await client.get(url)).titles} == {"Pim"}
    assert statements == []
    assert await client.found("tales") == []
    for url in (borrow_url("1"), "/works/3/fulfill/1"):
        assert refusal(await client.get(url, auth=KID)) == (404, "no-licenses")
    assert (await client.get("/works/1/fulfill/1", auth=ANA)).content == CONTENT
    assert Atom(await client.get("/north/feed")).total == 3

    async with site.database.transaction() as db:
        await suppress_work(db, await operator(site), 1, suppressed=False)
    await client.reload()
    assert await client.found("tales") == ["Grim Tales"]


async def test_a_library_with_a_child_collection_also_lends_its_parents_books(site, client):
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    await load(site, lendable("Local History", number="9"), collection="North's own", library="north")
    await patron(site, "nia", library="north")
    assert refusal(await client.put(borrow_url("1", "/north"), auth=("nia", PIN))) == (404, "no-licenses")

    async with site.database.transaction() as db:
        await set_parent(db, await get_collection(db, "North's own"), await get_collection(db, "Books"))

    assert (Atom(await client.get("/north/feed")).total, Atom(await client.get("/feed")).total) == (4, 3)
    assert (await client.put(borrow_url("1", "/north"), auth=("nia", PIN))).status_code == 201
    assert await query(site, "SELECT library_id FROM loan") == [(2,)]
    with pytest.raises(Conflict, match="under itself"):
        async with site.database.transaction() as db:
            await set_parent(db, await get_collection(db, "Books"), await get_collection(db, "North's own"))
