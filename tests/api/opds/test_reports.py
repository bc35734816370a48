from core.circulation import events
from core.editing.complaints import complaints
from core.maintenance.setup import open_library
from tests.support.books import query
from tests.support.lending import PIN, PROBLEMS, Copies, refusal, staff
from tests.support.opds import Atom

REPORT = "/works/Gull%20Press%20ID/1/report"


async def link_on_shelf(site, client, rel):
    await (await Copies.of(site)).borrow("ada")
    return Atom(await client.get("/loans", auth=("ada", PIN))).one(f"a:entry/a:link[contains(@rel, '{rel}')]/@href")


async def test_a_complaint_reaches_the_staff_of_its_library_who_resolve_it(site, client):
    address = await link_on_shelf(site, client, "issues")
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    ours, theirs = await staff(site, "librarian", "main"), await staff(site, "librarian", "north")
    kind = (await client.get(address)).text.split()[0]
    for sent in ({"type": kind, "detail": "It is a cookbook."}, {"type": kind}):
        assert (await client.post(address, json=sent)).status_code == 201

    [found] = (await client.get("/api/v1/complaints", headers=ours)).json()

    assert kind == f"{PROBLEMS}wrong-genre"
    assert (found["title"], found["detail"], found["times"]) == ("The Salt Orchard", "It is a cookbook.", 2)
    resolve = f"/api/v1/complaints/{found['id']}/resolve"
    assert (await client.get("/api/v1/complaints?library=north", headers=theirs)).json() == []
    assert (await client.post(f"{resolve}?library=north", headers=theirs)).status_code == 404
    assert (await client.post(f"/north{REPORT}", json={"type": kind})).status_code == 404
    assert (await client.post(resolve, headers=ours)).status_code == 204
    assert (await client.get("/api/v1/complaints", headers=ours)).json() == []
    assert len((await client.get("/api/v1/complaints?resolved=true", headers=ours)).json()) == 1


async def test_bad_complaints_and_floods_are_refused(site, client, monkeypatch):
    await Copies.of(site)
    monkeypatch.setattr(complaints, "MOST_FOR_A_BOOK", 1)

    for body in (b"", b"[]", b'{"type": "rude"}', b'{"type": "wrong-title", "detail": 3}', b'{"type": "\xff"}'):
        assert refusal(await client.post(REPORT, content=body)) == (400, "invalid-input")
    replies = [await client.post(REPORT, json={"type": "wrong-title", "source": each}) for each in ("a\0", "b", "a")]
    assert [each.status_code for each in replies] == [201, 400, 201]


async def test_an_app_reports_that_a_book_was_opened(site, client, monkeypatch):
    address = await link_on_shelf(site, client, "open-book")
    monkeypatch.setattr(events, "MOST_OPENINGS_A_MINUTE", 2)
    opened = "SELECT count(*) FROM circulation_event WHERE type = 'open_book'"

    await client.head(address)
    assert await query(site, opened) == [(0,)]
    assert [(await client.get(address)).status_code for _ in range(3)] == [200, 200, 200]
    assert await query(site, opened) == [(2,)]
    assert refusal(await client.get(address.replace("open_book", "check_out"))) == (400, "invalid-analytics-event-type")
