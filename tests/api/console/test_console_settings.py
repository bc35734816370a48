from dataclasses import replace

from core.assets.resources.keeping import keep_copies
from core.bibliographic.terms import Rel
from core.libraries.configuration.protocols import PROTOCOLS
from core.maintenance.setup import open_library
from core.metadata import LinkData
from tests.support.books import book, query, store
from tests.support.console import FAULTS, MARKED, SAID, facts
from tests.support.desk import Desk, ok
from tests.support.lending import patron, staff
from tests.support.mail import mail_server
from tests.support.pictures import listening, picture

AT = "/admin/settings"


async def test_a_library_is_removed_from_its_own_console_once_its_patrons_are_given_up(site, client, console):
    await console.work_as("system")
    await console.post(f"{AT}/libraries/new", name="North", short_name="north")
    await patron(site, "nia", library="north")
    removal = f"/north{AT}/libraries/north/remove"

    await console.post(f"{AT}/libraries/main/remove", 409)
    assert (await console.post(removal, 409))(MARKED) == ["erase_patrons"]
    page = await console.post(removal, erase_patrons="true")

    assert (page.path, page(SAID)) == (f"/main{AT}/libraries", ["North was removed."])
    assert await query(site, "SELECT short_name, (SELECT count(*) FROM patron) FROM library") == [("main", 0)]


async def test_a_collections_kept_covers_are_fetched_again(site, console):
    await console.work_as("system")
    with listening({"/c.png": (200, {}, picture())}) as supplier:
        worker = replace(site, settings=site.settings.model_copy(update={"fetch_from": supplier.url}))
        await store(site, book(links=[LinkData(rel=Rel.IMAGE, href=f"{supplier.url}/c.png")]))
        await console.post(f"{AT}/collections/1", keep_covers="true")
        assert (await keep_copies(worker), await keep_copies(worker)) == ({True: 1}, {})

        assert "Its files (1) will be fetched" in (await console.post(f"{AT}/collections/1/refetch"))(SAID)[0]
        assert await keep_copies(worker) == {True: 1}


async def test_a_library_is_renamed_and_a_new_one_is_given_a_collection(site, client, console):
    await console.work_as("system")
    assert (await console.post(f"{AT}/library", 400, name="Town", time_zone="Mars"))(MARKED) == ["time_zone"]
    await console.post(f"{AT}/library", name="Town", time_zone="Europe/Oslo", pin_label="Code", digital_only="true")
    page = await console.post(f"{AT}/library", name="Town", time_zone="Europe/Oslo", pin_label="")
    assert page("//*[@name='name' or @name='time_zone' or @name='pin_label']/@value") == ["Town", "Europe/Oslo", "PIN"]
    assert (await console.post(f"{AT}/site", token_minutes="5"))("//*[@name='token_minutes']/@value") == ["5"]

    assert (await console.post(f"{AT}/libraries/new", 400, name="N", short_name="admin"))(MARKED) == ["short_name"]
    await console.post(f"{AT}/libraries/new", name="North", short_name="north")
    for name in ("County", "Local"):
        await console.post(f"{AT}/collections/new", name=name)
    page = await console.post(f"{AT}/collections/2", libraries=["north"], parent_id=1, keep_covers="true")
    assert page("//tr[2]/td")[:4] == ["Local under County", "0", "North", "Covers"]
    assert (await console.post(f"{AT}/collections/1", 409, parent_id=2))(MARKED) == ["parent_id"]

    north = await staff(site, "manager", "north")
    assert [each["name"] for each in ok(await client.get("/api/v1/collections?library=north", headers=north))] == [
        "Local"
    ]
    for method, path in (
        ("DELETE", "collections/2"),
        ("PUT", "collections/1/libraries/north"),
        ("PATCH", "libraries/main"),
    ):
        assert (await client.request(method, f"/api/v1/{path}", json={}, headers=north)).status_code == 403
    assert (await console.post(f"{AT}/collections/2/remove"))("//td[1]") == ["County"]
    await console.sign_in("manager@north.example")
    await console.post(f"/north{AT}/collections/1/remove", 403)


async def test_adding_a_policy_does_not_overwrite_one_with_the_same_conditions(site, console):
    await console.work_as("system")
    await console.post(f"{AT}/policies/new", library="main", patron_type="Adult", loan_days=14)

    page = await console.post(f"{AT}/policies/new", 409, library="main", patron_type="adult", loan_days=3)

    assert page(FAULTS) == ["There is already a policy with these conditions. Edit that one instead."]
    assert await query(site, "SELECT terms FROM circulation_policy") == [({"loan_days": 14},)]


async def test_hours_closures_policies_and_notices_govern_a_loan(site, client, console):
    desk, north = await Desk.open(site, client), f"{AT}/branches/1"
    await desk.shelve("B1")
    await console.sign_in("manager@main.example")
    assert (await console.post(f"{north}/hours", 400, monday="17-9", friday="late"))(MARKED) == ["monday", "friday"]
    page = await console.post(f"{north}/hours", monday="9-12, 13.30 to 17")
    assert (facts(page)["Monday"], facts(page)["Friday"]) == ("09:00\u201312:00, 13:30\u201317:00", "Closed")

    await console.post(f"{AT}/policies/new", 403, loan_days=7)
    assert (await console.post(f"{AT}/policies/new", 400, library="main", loan_days=0))(MARKED) == ["loan_days"]
    await console.post(f"{AT}/policies/new", library="main", form="print", loan_days=14, allow_holds="false")
    page = await console.post(f"{AT}/policies/edit?library=main&form=print", loan_days=7)
    assert page("//td")[:2] == ["Print loans in this library", "Days of a loan: 7"]
    assert ok(await desk.lend("B1", "ann"))["next"] == "Due on Monday 8 March 2027."

    closure = {"title": "Repairs", "start": "2027-03-08", "end": "2027-03-09"}
    page = await console.post(f"{north}/closures/new", **closure)
    assert page(SAID) == ["Saved. Due dates that moved: 1."]
    assert (await console.post(f"{north}/closures/new", 400, **closure))(FAULTS) == ["“Repairs” and “Repairs” overlap."]
    await console.post(f"{north}/rooms/new", name="Attic")
    assert (await console.post(f"{north}/closures/2027-03-08/remove"))("//td[1]") == ["Attic"]
    await console.post(f"{north}/remove", 409)
    await console.post(f"{AT}/policies/remove?library=main&form=print")
    assert await query(site, "SELECT count(*) FROM circulation_policy") == [(0,)]

    await console.post(f"{AT}/notices/overdue", 400, subject="{{ nothing }}", body="x")
    assert "Late: A Title" in (await console.post(f"{AT}/notices/overdue", subject="Late: {{ title }}", body="x"))(
        "//summary"
    )
    assert "Overdue: A Title" in (await console.post(f"{AT}/notices/overdue/reset"))("//summary")


async def test_a_manager_gives_and_touches_no_more_than_they_have(site, client, console):
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    system = await staff(site, "system")
    manager = await staff(site, "manager", "main")
    await console.sign_in("manager@main.example")
    assert (await console.get(f"{AT}/staff/new"))("//option") == ["None", "Librarian", "Manager"]
    new = {"email": "lee@town.example", "password": "correct horse"}

    await console.post(f"{AT}/staff/new", 403, role_1="system", **new)
    page = await console.post(f"{AT}/staff/new", role_1="librarian", role_site="system", **new)
    assert page("//td[1]") == ["lee@town.example", "manager@main.example you"]
    assert ok(await client.get("/api/v1/me", auth=tuple(new.values())))["roles"] == [
        {"role": "librarian", "library": "main"}
    ]

    async def change(staff_id, by=manager, **body):
        return (await client.patch(f"/api/v1/staff/{staff_id}", json=body, headers=by)).status_code

    for role in ({"role": "system"}, {"role": "librarian"}, {"role": "librarian", "library": "north"}):
        assert await change(2, roles=[role]) == await change(3, roles=[role]) == 403
    assert await change(1, password="mine from now on") == 404
    assert await change(3, system, roles=[{"role": "librarian", "library": each} for each in ("main", "north")]) == 200
    assert await change(3, password="mine from now on") == 403
    await console.post(f"{AT}/staff/3/remove", 403)
    await console.post(f"{AT}/staff/2/remove", 409)


async def test_an_integration_is_made_from_its_settings_and_tested_and_its_secret_is_never_shown(site, client, console):
    await console.work_as("system")
    for protocol in PROTOCOLS:
        assert "name" in (await console.get(f"{AT}/integrations/new/{protocol}"))("//input[@required]/@name")
    here, secret = f"{AT}/integrations/1", "SELECT count(*) FROM configuration_setting WHERE secret IS NOT NULL"

    async with mail_server() as box:
        own = {"host": "127.0.0.1", "port": box.port, "security": "none", "sender": "desk@library.example"}
        typed = {f"own.{name}": value for name, value in (own | {"password": "hush-hush"}).items()}
        page = await console.post(f"{AT}/integrations/new/smtp", 400, name="Mail", **typed | {"own.port": "0"})
        assert (page(MARKED), page("//*[@value='hush-hush']")) == (["own.port"], [])
        await console.post(f"{AT}/integrations/new/smtp", name="Mail", **typed)
        await console.post(here, **own, password="")
        assert (await query(site, secret), "hush-hush" in (await client.get(here)).text) == ([(1,)], False)
        await console.post(here, **own, **{"password:forget": "on"})
        assert await query(site, secret) == [(0,)]
        assert (await console.post(f"{here}/test"))(SAID) == ["The test passed."]
        await console.post(here, **own | {"security": "starttls"})
        assert (await console.post(f"{here}/test"))("//li/b")[-1] == "Failed"

    assert (await console.post(f"{here}/libraries/main/stop"))("//td[2]") == ["No"]
    assert (await console.post(f"{here}/libraries/main", sender="main@library.example"))("//td[2]") == ["Yes"]
    assert (await console.post(f"{here}/remove"))("//td") == []
