import pytest

from core.maintenance.patrons import delete_patron
from core.patrons.annotations import annotations
from tests.support.books import query
from tests.support.lending import PIN, Copies, lendable, patron, refusal
from tests.support.opds import Atom

ADA, BEN = ("ada", PIN), ("ben", PIN)
IDLING = "http://librarysimplified.org/terms/annotation/idling"


async def synchronize(client, who, wanted):
    reply = await client.put(
        "/patrons/me/",
        auth=who,
        json={"settings": {"simplified:synchronize_annotations": wanted}},
        headers={"Content-Type": "vnd.librarysimplified/user-profile+json"},
    )
    assert reply.status_code == 200


@pytest.fixture
async def mark(site, client):
    """Ada has a book on loan. This posts an annotation of it."""
    await (await Copies.of(site)).borrow("ada")
    await patron(site, "ben")
    source = Atom(await client.get("/loans", auth=ADA)).one("a:entry/a:id/text()")

    def post(place="ch1", motivation="oa:bookmarking", who=ADA, **changes):
        target = {"source": source, "selector": {"type": "oa:FragmentSelector", "value": f'{{"href": "{place}"}}'}}
        sent = {"id": None, "motivation": motivation, "target": target, "body": {"urn:x:chapter": "Low Tide"}}
        return client.post("/annotations/", json=sent | changes, auth=who)

    return post


async def test_nothing_is_kept_before_opting_in_or_after_opting_out(site, client, mark):
    assert refusal(await mark()) == (403, "forbidden-by-policy")
    await synchronize(client, ADA, True)
    assert (await mark()).status_code == 200

    await synchronize(client, ADA, False)

    assert await query(site, "SELECT * FROM annotation") == []
    assert (await mark()).status_code == 403


async def test_a_position_is_overwritten_and_bookmarks_add_up(site, client, mark):
    await synchronize(client, ADA, True)
    for place, motivation in [(1, IDLING), (1, "bookmarking"), (1, "bookmarking"), (2, "highlighting"), (3, IDLING)]:
        site.clock.advance(seconds=1)
        await mark(place, motivation)
    await Copies.of(site, lendable("Tide Tables", number="2"))
    shelf = Atom(await client.get("/loans", auth=ADA))
    address = shelf.one("a:entry/a:link[@rel='http://www.w3.org/ns/oa#annotationService']/@href")

    reply = await client.get(address, auth=ADA)

    assert [(each["motivation"], each["target"]["selector"]["value"]) for each in reply.json()["first"]["items"]] == [
        (IDLING, '{"href": "3"}'),
        ("http://www.w3.org/ns/oa#highlighting", '{"href": "2"}'),
        ("http://www.w3.org/ns/oa#bookmarking", '{"href": "1"}'),
    ]
    assert reply.headers["last-modified"] == "Mon, 01 Mar 2027 10:00:05 GMT"
    assert (await client.get(address, auth=ADA, headers={"If-None-Match": reply.headers["etag"]})).status_code == 304
    assert (await client.get("/annotations/Gull%20Press%20ID/2", auth=ADA)).json()["total"] == 0


async def test_only_its_owner_reads_or_deletes_an_annotation(client, mark):
    await synchronize(client, ADA, True)
    await synchronize(client, BEN, True)
    saved = (await mark()).json()

    assert refusal(await mark(who=BEN)) == (400, "invalid-annotation-target")
    assert (await client.get("/annotations/", auth=BEN)).json()["total"] == 0
    assert refusal(await client.get(saved["id"], auth=BEN)) == (404, "no-annotation")
    assert refusal(await client.delete(saved["id"], auth=BEN)) == (404, "no-annotation")
    assert (await client.get(saved["id"], auth=ADA)).json() == saved
    assert (await client.delete(saved["id"], auth=ADA)).status_code == 200
    assert (await client.get(saved["id"], auth=ADA)).status_code == 404


async def test_bad_annotations_are_refused_by_kind(client, mark, monkeypatch):
    await synchronize(client, ADA, True)
    monkeypatch.setattr(annotations, "MOST_ANNOTATIONS", 1)

    assert refusal(await client.post("/annotations/", content=b"[", auth=ADA)) == (400, "invalid-annotation-format")
    assert refusal(await mark(body={"\0": 1})) == (400, "invalid-annotation-format")
    assert refusal(await mark(motivation=["x"])) == (400, "invalid-annotation-motivation")
    for target in (None, {"source": 1}, {"source": "no urn"}, {"source": "urn:isbn:9780306406157"}):
        assert refusal(await mark(target=target)) == (400, "invalid-annotation-target")
    assert "32 kB" in (await mark(body="x" * 40_000)).text
    assert [(await mark(place)).status_code for place in (1, 2, 1)] == [200, 400, 200]


async def test_annotations_are_exported_and_erased_with_the_patron(site, client, mark):
    await synchronize(client, ADA, True)
    await mark()

    [exported] = (await client.get("/patrons/me/export", auth=ADA)).json()["annotation"]
    async with site.database.transaction() as db:
        await delete_patron(db, exported["patron_id"], now=site.clock())

    assert (exported["title"], exported["body"]) == ("The Salt Orchard", {"urn:x:chapter": "Low Tide"})
    assert await query(site, "SELECT * FROM annotation") == []
