from datetime import timedelta

from core.editing.corrections import edit_work
from core.editing.schemas import Correction
from core.libraries.staff.changes import forget_old_changes
from core.maintenance.setup import open_library
from core.platform.storage.database import acting_as
from tests.support.actors import call
from tests.support.books import book, load, query
from tests.support.desk import Desk, ok
from tests.support.lending import staff


async def logged(client, headers, **filters):
    acts = ok(await client.get("/api/v1/changes", params=filters, headers=headers))
    return [(act["staff"], each["action"], each["kind"], each["name"]) for act in acts for each in act["changes"]]


async def test_a_change_is_logged_with_who_made_it_and_what_it_was_before(site, client, console):
    await load(site, book())
    headers = await staff(site, "manager", "main")
    lane = ok(await client.post("/api/v1/lanes", json={"name": "<blink>Sea", "query": "whale"}, headers=headers))
    ok(await client.patch(f"/api/v1/lanes/{lane['id']}", json={"query": "subject:sea"}, headers=headers))
    refused = await client.post("/api/v1/lanes", json={"name": "<blink>Sea", "query": "twice"}, headers=headers)
    await console.work_as("system")
    await console.post(f"/admin/lanes/{lane['id']}/remove", confirm="yes")

    assert refused.status_code == 409
    assert await logged(client, headers, library="main", q="sea") == [
        ("system@site.example", "removed", "lane", "<blink>Sea"),
        ("manager@main.example", "changed", "lane", "<blink>Sea"),
        ("manager@main.example", "added", "lane", "<blink>Sea"),
    ]
    page = await console.get("/admin/changes?q=changed+lane")
    assert page("//div[@class='change']") == ["Changed the lane <blink>Sea Query: from whale to subject:sea"]


async def test_a_change_to_how_a_library_files_its_books_is_logged(site, client):
    headers = await staff(site, "system")
    ok(await client.patch("/api/v1/libraries/main", json={"files_by_catalogue_keys": True}, headers=headers))

    assert ("system@site.example", "changed", "library", "Main Library") in await logged(client, headers)


async def test_the_log_holds_no_secret_no_patrons_details_and_no_loan(site, client):
    desk, system = await Desk.open(site, client), await staff(site, "system")
    await desk.shelve("copy-1")
    added = ok(await desk.send("POST", "/patrons", card="card-77", name="Odile Varga", pin="pin-4821"))
    ok(await desk.send("PATCH", f"/patrons/{added['id']}", email="odile@home.example"))
    mail = {"host": "mail.example", "sender": "desk@town.example", "password": "hunter-22"}
    ok(
        await client.post(
            "/api/v1/integrations", json={"name": "Mail", "protocol": "smtp", "settings": mail}, headers=system
        )
    )
    before = await query(site, "SELECT to_jsonb(c)::text FROM staff_change c")

    ok(await desk.lend("copy-1", "reader"))
    await desk.scan("copy-1", at="South")

    assert await query(site, "SELECT to_jsonb(c)::text FROM staff_change c") == before
    assert [each for each in ("card-77", "Odile", "odile@", "argon2", "hunter") if each in str(before)] == []
    [changed] = ok(await client.get("/api/v1/changes?q=changed patron", headers=system))[0]["changes"]
    assert changed["facts"] == [{"name": "email", "private": True, "before": None, "after": None}]
    assert ("system@site.example", "added", "setting", "Mail: password") in await logged(client, system)


async def test_a_manager_reads_only_their_own_librarys_log_and_a_librarian_none(site, client):
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    await Desk.open(site, client)
    north = await staff(site, "manager", "north")

    assert await logged(client, north, library="north") == []
    for headers, where in ((north, "main"), (north, ""), (await staff(site, "librarian", "main"), "main")):
        assert (await client.get(f"/api/v1/changes?library={where}", headers=headers)).status_code == 403


async def test_an_edit_of_a_book_is_logged_until_it_is_old_and_an_import_is_not(site, client):
    await load(site, book("The Salt Orchard"))
    [(work_id,)] = await query(site, "SELECT id FROM work")
    with acting_as("ada@town.example", site.clock()):
        await call(site, edit_work, work_id, Correction(publisher="Tern Books"))

    [act] = ok(await client.get("/api/v1/changes?q=book", headers=await staff(site, "system")))

    assert act["changes"][0]["facts"] == [
        {"name": "publisher", "private": False, "before": None, "after": "Tern Books"}
    ]
    async with site.database.transaction() as db:
        assert await forget_old_changes(db, site.clock() + timedelta(399)) == 0
        assert await forget_old_changes(db, site.clock() + timedelta(401)) >= 1
    assert await query(site, "SELECT id FROM staff_change") == []


async def test_only_the_genres_that_an_edit_changes_are_logged(site):
    await load(site, book(genre="Mystery"))
    for correction in (
        Correction(publisher="Tern"),
        Correction(genres=["Horror", "Mystery"]),
        Correction(genres=["Horror"]),
    ):
        with acting_as("ada@town.example", site.clock()):
            await call(site, edit_work, 1, correction)

    logged = await query(site, "SELECT action, facts->'genre' FROM staff_change WHERE kind LIKE 'genre%' ORDER BY id")
    assert logged == [("added", [None, "Horror"]), ("removed", ["Mystery", None])]


async def test_every_watched_table_still_has_the_columns_that_its_log_reads(site):
    watched = await query(site, "SELECT tgrelid::regclass::text FROM pg_trigger WHERE tgname = 'log_change'")

    for (table,) in watched:
        assert isinstance((await query(site, f"SELECT {table}_facts(NULL::{table})"))[0][0], dict)
    assert ("lane",) in watched


async def test_the_log_shows_labels_and_of_a_branchs_hours_only_what_changed(site, client, console):
    desk = await Desk.open(site, client)
    await desk.shelve("A", shelf_mark="F QUI", restriction="one_week")
    await desk.mark("A", "in_binding")
    ok(await desk.set_hours({"title": "Works", "start": "2027-06-01", "end": "2027-06-02"}))
    ok(await desk.send("PUT", "/policies", when={"library": "main"}, terms={"loan_days": 7, "self_checkout": True}))
    ok(await desk.send("PUT", "/policies", when={"library": "main"}, terms={"loan_days": 9}))
    ok(await desk.send("PATCH", "/settings?library=main", help_email="help@town.example"))
    await console.work_as("system")

    changes = (await console.get("/admin/changes"))("//div[@class='change']")

    assert "Changed the branch North Closed 1 Jun 2027 to 2 Jun 2027: Works (new)" in changes
    assert "Changed the copy A Status: from Can be lent to At the binder’s" in changes
    assert "Changed the loan policy all loans Days of a loan: from 7 to 9" in changes
    assert [each for each in changes if "_" in each] == []
    assert len((await console.get("/admin/changes?q=Help+e-mail"))("//div[@class='change']")) == 1
