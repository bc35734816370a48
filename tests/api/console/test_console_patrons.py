import pytest

from core.circulation.mail import send_notices
from core.maintenance.setup import open_library
from tests.support.console import FAULTS, MARKED, SAID, facts
from tests.support.desk import Desk, ok
from tests.support.lending import patron
from tests.support.mail import mail_server


@pytest.fixture
async def desk(site, client, console):
    desk = await Desk.open(site, client)
    desk.work = await desk.shelve("B1", title="Salt & Orchard")
    await console.sign_in("manager@main.example")
    return desk


async def test_a_patron_is_added_found_changed_blocked_and_erased(client, console, desk):
    page = await console.post("/admin/patrons/new", 400, card="c1", pin="12", name="<blink>Ana", email="nowhere")
    assert (page(MARKED), page("//input[@name='name' or @name='pin']/@value")) == (["pin", "email"], ["<blink>Ana"])
    page = await console.post("/admin/patrons/new", card="c1", pin="1234", name="<blink>Ana", home_location="South")
    assert (page(SAID), facts(page)["Home branch"]) == (["The patron was added."], "South")
    assert (await console.get(page.path))(SAID) == []
    assert (await console.post("/admin/patrons/new", 409, card="C1"))(MARKED) == ["card"]

    await console.post("/admin/patrons/1/edit", card="c2", name="Ana")
    await console.post("/admin/patrons/1/pin", pin="5678")
    await console.post("/admin/patrons/1/block", block_reason="lost card")
    assert (await console.get("/admin/patrons?q=an"))("//td") == ["Ana", "c2", "", "", "Blocked"]
    assert (await client.get("/api/v1/me/items", auth=("c2", "5678"))).status_code == 200
    await console.post("/admin/patrons/1/unblock")
    assert (await client.get("/admin/patrons/1/export")).json()["patron"]["block_reason"] is None

    ok(await desk.send("POST", "/desk/checkout", barcode="B1", card="c2", at="North"))
    assert (await console.get("/admin/patrons/1/erase"))("//h1") == ["Erase Ana?"]
    page = await console.post("/admin/patrons/1/erase", 409)
    assert page(FAULTS) == ["Nothing was erased, because “Salt & Orchard” is still on loan."]
    await desk.scan("B1")
    assert (await console.post("/admin/patrons/1/erase"))("//td") == []


async def test_a_file_of_patrons_is_imported_and_they_are_listed_in_pages(client, console, desk):
    sheet = "card,name,shoe\n" + "".join(f"c{n},Reader {n},9\n" for n in range(51)) + "a:b,Colon,9\n"

    async def upload(content, csrf=client.cookies["stacklane_csrf"]):
        return await client.post("/admin/patrons/import", data={"csrf": csrf}, files={"file": ("p.csv", content)})

    assert [(await upload(sheet, "stale")).status_code, (await upload("name\nAna")).status_code] == [403, 400]
    assert "Read 52 patrons: 51 new, 0 known, 1 refused." in (await upload(sheet)).text
    report = ok(await client.post("/api/v1/patrons/import", content=sheet, headers=desk.headers))
    assert (report["updated"], report["ignored_columns"], report["problems"][0]["position"]) == (51, ["shoe"], 53)

    [later] = (await console.get("/admin/patrons?q=reader"))("//a[@rel='next']/@href")
    page = await console.get(f"/admin/patrons{later}")
    assert (page("//td[1]"), page("//nav[@aria-label='Pages']/a/@href")) == (["Reader 50"], ["?q=reader"])


async def test_at_the_desk_a_reload_renews_nothing_and_a_due_date_and_a_hold_are_changed(console, desk):
    ok(await desk.lend("B1", "ann"))
    await desk.card("bob")
    await console.post("/admin/desk/branch", branch="North")
    ann, bob = "/main/admin/desk/patrons/1", "/main/admin/desk/patrons/2"

    assert (await console.post(f"{ann}/loans/1/due", 400, due_on="2020-01-01"))(MARKED) == ["due_on"]
    page = await console.post(f"{ann}/loans/1/due", due_on="2027-03-06")
    assert (page.path, page(SAID)) == (ann, ["“Salt & Orchard”: Due on Monday 8 March 2027."])
    assert await desk.notices() == [("ann", "due_date_changed")]
    renewal = await console.send(ann, barcode="B1", action="renew")
    assert (renewal.request.method, "was renewed" in renewal.text) == ("GET", True)
    assert await desk.history("B1") == ["added", "lent", "due date changed", "renewed"]
    assert [line["action"] for line in (await desk.get("/items/B1?size=2&skip=2"))["history"]] == ["lent", "added"]
    await console.get(f"{bob}/loans/1/due", 404)

    assert (await console.post(f"{bob}/holds/new?work={desk.work}", 400))(MARKED) == ["pickup"]
    page = await console.post(f"{bob}/holds/new?work={desk.work}", pickup="South")
    assert page("//td")[:3] == ["Salt & Orchard", "South", "Number 1 in the queue"]
    assert (await console.post("/admin/patrons/1/loans/1/renew"))(f"{SAID}/@role") == ["alert"]
    assert (await console.post(f"{bob}/holds/1/suspend"))("//td")[2] == "Suspended"
    assert (await console.post(f"{bob}/holds/1/resume"))("//td")[2] == "Number 1 in the queue"
    assert (await console.post(f"{bob}/holds/1/suspend", 400, until="2020-01-01"))(MARKED) == ["until"]
    assert (await console.post(f"{bob}/holds/1/suspend", until="2027-06-01"))("//td")[2] == "Suspended until 1 Jun 2027"
    assert (await console.post("/admin/patrons/2/holds/1/cancel")).path == "/main/admin/patrons/2"
    assert await desk.notices() == [("bob", "hold_cancelled")]


async def test_a_type_is_limited_and_another_librarys_patron_is_not_there(site, console, desk):
    page = await console.post("/admin/patron-types/edit", name="Child", audiences=["Children"])
    assert page("//td") == ["Child", "Any", "Children"]
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    theirs = await patron(site, "theirs", library="north")

    for path in ("", "/edit", "/pin", "/export", "/erase", "/holds/new"):
        await console.get(f"/admin/patrons/{theirs}{path}", 404)


async def test_a_form_that_stood_open_does_not_undo_what_a_colleague_changed(console, desk):
    await desk.card("lost-card")
    page = await console.get("/admin/patrons/1/edit")
    boxes = "//form[@class='sheet']//input[@name != 'csrf' and @type != 'checkbox']"
    shown = dict(zip(page(f"{boxes}/@name"), page(f"{boxes}/@value"), strict=True))
    ok(await desk.send("PATCH", "/patrons/1", card="new-card"))

    await console.post("/admin/patrons/1/edit", **shown | {"name": "Ana"})

    assert shown["card"] == "lost-card"
    assert [(await desk.get("/patrons/1"))[fact] for fact in ("card", "name")] == ["new-card", "Ana"]


async def test_a_patrons_page_says_which_notices_went_out_and_why_others_did_not(site, console, desk):
    async with mail_server(site) as box:
        box.refusals = {"ben@home.example": "550 No such user"}
        for card in ("ana", "ben"):
            hold = ok(await desk.request(desk.work, card))
            ok(await desk.send("DELETE", f"/holds/{hold['id']}"))
        await send_notices(site)

    shown = [(await console.get(f"/admin/patrons/{number}"))("//*[@id='notices']//td") for number in (1, 2)]

    assert shown == [
        ["Hold cancelled", "Sent on 1 Mar 2027, 10:00."],
        ["Hold cancelled", "Could not be sent. The mail server refused the address (550)."],
    ]
    assert [each["sent_at"] for each in await desk.get("/patrons/1/notices")] == ["2027-03-01T10:00:00Z"]
    assert await desk.get("/patrons/1/notices?skip=1") == []
