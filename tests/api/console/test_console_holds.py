"""The queue and its dates, as staff's pages, the patron's pages, JSON and mail tell them. Today is Monday 1 March."""

import re

import pytest
from lxml import html

from core.circulation import upkeep
from core.circulation.mail import send_notices
from core.maintenance.setup import open_library
from indexer.drain import catch_up
from tests.api.console.conftest import Shown
from tests.support.books import query
from tests.support.console import SAID, facts
from tests.support.desk import Desk, ok, why
from tests.support.lending import PIN, Copies, lendable, patron, set_policy, staff, standing
from tests.support.mail import mail_server
from tests.support.samples import ROOT

NEXT = "//p[@class='next']"


@pytest.fixture
async def desk(site, client, console):
    desk = await Desk.open(site, client)
    desk.work = await desk.shelve("A")
    desk.cards["eve"] = await patron(site, "eve", name="Eve Marsh")
    await console.sign_in("manager@main.example")
    await console.post("/admin/desk/branch", branch="North")
    return desk


async def web(console, card, path="/catalog/account"):
    await console.post("/catalog/sign-in", card=card, pin=PIN)
    await catch_up(console.site)
    await console.client.reload()
    reply = await console.client.get(path)
    assert reply.status_code == 200
    return " ".join(html.fromstring(reply.text).xpath("//main")[0].text_content().split())


async def mine(desk, card):
    return ok(await desk.as_patron(card, "GET", "/requests"))[0]


def closed(start, end):
    return {"title": "Roof", "start": start, "end": end}


async def borrow_from_tern(desk, due_on="2027-03-15", **more):
    ok(await desk.send("POST", "/providers", name="Tern Library"))
    book = {"title": "Tide Tables", "authors": ["Ivo Reed"]}
    ok(await desk.send("POST", "/borrowing-requests", provider_id=1, card="eve", book=book, **more))
    ok(await desk.send("POST", "/borrowing-requests/1/place"))
    ok(await desk.send("POST", "/borrowing-requests/1/loan", due_on=due_on, location="North", barcode="T9"))


async def test_by_default_a_hold_waits_until_it_is_filled(desk):
    ok(await desk.lend("A", "ann"))
    assert ok(await desk.request(desk.work, "eve"))["not_needed_after"] is None
    await desk.wait(days=900)

    assert await desk.scan("A") == "Hold shelf for card …eve."


async def test_a_librarys_limit_is_shown_everywhere_stops_while_paused_and_goes_with_its_policy(site, console, desk):
    await set_policy(site, hold_days=30)
    ok(await desk.lend("A", "ann"))
    hold = ok(await desk.request(desk.work, "eve"))["id"]
    for page in ("/catalog/account", f"/catalog/works/{desk.work}"):
        assert "lapses if no copy has come by 31 March 2027" in await web(console, "eve", page)
    for page in (f"/admin/patrons/{desk.cards['eve']}", f"/admin/items?work={desk.work}"):
        assert "Number 1 in the queue. Lapses after 31 Mar 2027" in (await console.get(page))("//td")

    await desk.wait(days=10)
    await console.post("/catalog/sign-in", card="eve", pin=PIN)
    paused = await console.post(f"/catalog/holds/{hold}/suspend", until="2027-06-01")
    assert "Once it is resumed, it waits 20 more days" in paused("//main")[0]
    await desk.wait(days=82)
    assert (await mine(desk, "eve"))["lapses_on"] == "2027-06-21"

    await set_policy(site, hold_days=None)
    assert (await mine(desk, "eve"))["not_needed_after"] is None


async def test_a_limit_ends_a_digital_hold_and_the_shelf_says_when(site, desk):
    await set_policy(site, hold_days=5)
    copies = await Copies.of(site, lendable("Tide Tables", number="2"))
    await copies.borrow("ann", "eve")
    assert ok(await desk.as_patron("eve", "GET", "/shelf"))["holds"][0]["lapses_on"] == "2027-03-06"

    await desk.wait(days=6)

    assert await copies.state() == {"ann": "active"}


@pytest.mark.parametrize("fate", ["missing", "lent"])
async def test_when_one_of_two_copies_on_the_pull_list_goes_the_other_is_for_the_first_in_the_queue(desk, fate):
    await desk.shelve("B")
    for card in ("ann", "bob"):
        ok(await desk.request(desk.work, card))
    assert [each["barcode"] for each in await desk.get("/desk/pull-list?at=North")] == ["A", "B"]
    if fate == "lent":
        assert "another patron's hold" in why(await desk.lend("A", "eve"))
        ok(await desk.lend("A", "eve", override=True))

    assert await desk.scan("B") == "Hold shelf for card …ann."
    assert await desk.queue() == {"ann": "ready", "bob": 1}


async def test_a_spare_copy_is_lent_and_renewed_with_no_warning(desk):
    await desk.shelve("B")
    ok(await desk.request(desk.work, "ann"))

    ok(await desk.lend("A", "eve"))
    ok(await desk.send("POST", "/desk/renew", barcode="A"))

    assert [each["barcode"] for each in await desk.get("/desk/pull-list?at=North")] == ["B"]


@pytest.mark.parametrize(
    ("status", "shown", "counted"),
    [("reference", "1 for reference only", "reference_copies"), ("damaged", "1 not for loan", "unavailable_copies")],
)
async def test_a_copy_that_is_not_lent_says_so_and_cannot_be_queued_for(console, desk, status, shown, counted):
    await desk.mark("A", status)

    page = await web(console, "eve", f"/catalog/works/{desk.work}")
    assert (shown in page, "0 of" in page, "Request a copy" in page) == (True, False, False)
    assert "All copies are out" not in await web(console, "eve", "/catalog/search?q=orchard")
    [shelf] = (await desk.get("/search?q=orchard"))["works"][0]["availability"]["shelves"]
    assert (shelf["copies"], shelf[counted]) == (0, 1)
    why(await desk.request(desk.work, "eve"))
    why(await desk.as_patron("eve", "POST", "/requests", work_id=desk.work, pickup="North"))
    await console.post(f"/catalog/works/{desk.work}/request", 409, pickup="North")
    await console.post(f"/admin/patrons/{desk.cards['eve']}/holds/new?work={desk.work}", 409, pickup="North")

    await desk.shelve("B", format="paperback")
    assert "1 of 1" in await web(console, "eve", f"/catalog/works/{desk.work}")
    ok(await desk.request(desk.work, "eve"))


async def test_a_hold_whose_last_copy_can_no_longer_be_lent_keeps_its_place_and_everyone_is_told(console, desk):
    ok(await desk.request(desk.work, "eve"))

    page = Shown(await console.send("/admin/items/1/status", status="reference"))

    assert page(SAID) == [
        "The copy is now marked “Reference only”. No copy is left for 1 hold: add one, or cancel them."
    ]
    assert "The library has no copy to lend at present." in await web(console, "eve")


@pytest.mark.parametrize("zone", ["America/Los_Angeles", None])
async def test_a_day_is_the_same_by_every_way_in_and_after_any_change_of_zone(site, client, console, desk, zone):
    ok(await desk.send("PATCH", f"/locations/{desk.branches['North']}", time_zone=zone))
    ok(await desk.lend("A", "ann", due_on="2027-03-04"))
    ok(await desk.request(await desk.shelve("B", title="Tide Tables"), "ann"))
    await desk.scan("B")
    await upkeep.queue_due_soon_notices(site)

    ok(await desk.send("PATCH", "/settings?library=main", time_zone="Pacific/Auckland"))
    await client.reload()
    async with mail_server(site) as box:
        await upkeep.queue_due_soon_notices(site)
        await send_notices(site)

    ends = "2027-03-05T07:59:59Z" if zone else "2027-03-04T10:59:59Z"
    [copy], [loan] = ok(await desk.as_patron("ann", "GET", "/items")), await desk.get("/loans")
    assert {(each["due_on"], each["due_at"]) for each in (copy, loan, await desk.item("A"))} == {("2027-03-04", ends)}
    feed = await client.get("/loans", auth=("ann", PIN))
    assert standing(feed, entry="a:entry[1]")["availability"]["until"] == ends
    assert (await mine(desk, "ann"))["collect_by_day"] == "2027-03-11"
    account = await web(console, "ann")
    assert ("until 4 March 2027" in account, "We keep it until 11 March 2027" in account) == (True, True)
    cells = (await console.get(f"/admin/desk/patrons/{desk.cards['ann']}"))("//td")
    assert {"4 Mar 2027", "Ready until 11 Mar 2027"} <= set(cells)
    assert "Collect from North by 11 Mar 2027" in (await console.get("/admin/desk/slip?barcode=B"))("//article/p")
    ready, due = (message.get_content() for message in box.messages)
    assert ("until Thursday 11 March 2027." in ready, "due on Thursday 4 March 2027." in due) == (True, True)
    site.clock.advance(days=8)
    assert (await desk.get("/figures/overdue"))[0]["due_on"] == "2027-03-04"


async def test_a_closure_moves_the_hold_shelfs_deadlines_and_whoever_asks_for_the_branch_is_told(console, desk):
    ok(await desk.request(desk.work, "eve"))
    await desk.scan("A")

    answers = [ok(await desk.set_hours(closed("2027-03-01", "2027-05-31"))) for _ in range(2)]
    second = ok(await desk.request(desk.work, "bo"))

    assert [each["collect_dates_moved"] for each in answers] == [1, 0]
    assert (await mine(desk, "eve"))["collect_by_day"] == "2027-06-10"
    assert await desk.notices() == [("eve", "hold_kept_longer")]
    warning = "North is closed, and opens again on 1 June 2027."
    assert (second["warning"], second["expected_on"]) == (warning, "2027-07-08")
    assert warning in await web(console, "bo")
    assert warning in await web(console, await desk.card("cy"), f"/catalog/works/{desk.work}")
    await desk.wait(days=100)
    assert await desk.queue() == {"eve": "ready", "bo": 1}


async def test_an_estimate_follows_a_closure_both_ways_and_is_never_a_day_gone_by(desk):
    ok(await desk.lend("A", "ann"))
    ok(await desk.request(desk.work, "eve", "South"))
    expected = []
    for closures in ([closed("2027-03-22", "2027-04-09")], []):
        ok(await desk.set_hours(*closures, branch="South"))
        expected.append((await mine(desk, "eve"))["expected_on"])
    await desk.wait(days=35)

    assert [*expected, (await mine(desk, "eve"))["expected_on"]] == ["2027-04-12", "2027-03-29", "2027-04-15"]


@pytest.mark.parametrize(
    ("lenders_day", "first_closed", "due_on", "late"),
    [(None, "03-15", "03-22", []), ("03-17", "03-15", "03-12", []), ("03-17", "03-01", "03-22", ["Tide Tables"])],
)
async def test_a_closure_moves_an_inter_library_loan_within_its_lenders_date(
    desk, lenders_day, first_closed, due_on, late
):
    await borrow_from_tern(desk, due_back_on=lenders_day and f"2027-{lenders_day}")

    answer = ok(await desk.set_hours(closed(f"2027-{first_closed}", "2027-03-19")))

    assert (answer["due_dates_moved"], answer["late_for_lenders"]) == (1, late)
    assert (await desk.get("/borrowing-requests/1"))["due_on"] == f"2027-{due_on}"


async def test_a_lenders_earlier_date_moves_the_patrons_or_is_refused(desk):
    await borrow_from_tern(desk)

    assert "no open day" in why(await desk.send("PATCH", "/borrowing-requests/1", due_back_on="2027-02-26"))
    changed = ok(await desk.send("PATCH", "/borrowing-requests/1", due_back_on="2027-03-07"))

    assert (changed["due_on"], await desk.notices()) == ("2027-03-05", [("eve", "due_date_changed")])


async def test_the_desk_knows_an_inter_library_book_at_every_scan(console, desk):
    await borrow_from_tern(desk)
    account = f"/admin/desk/patrons/{desk.cards['eve']}"

    assert (await console.post(account, barcode="t9"))(NEXT) == ["Due on Monday 15 March 2027."]
    assert "for someone else" in why(await desk.lend("T9", "ann", override=True))
    assert "Only its lender" in why(await desk.send("POST", "/desk/renew", barcode="T9"), 400)
    assert "Only its lender" in why(await desk.send("POST", "/desk/due-date", barcode="T9", due_on="2027-04-01"), 400)
    assert await desk.scan("T9") == "Send it back to Tern Library."
    page = await console.post(account, 409, barcode="T9")
    assert page(NEXT) == ["The book T9 belongs to Tern Library, and is to be sent back."]
    assert page("//button[@name='override']") == []


async def test_staff_see_who_has_a_copy_who_lost_it_and_who_waits(console, desk):
    ok(await desk.lend("A", "eve"))
    ok(await desk.request(desk.work, "bo", "South"))
    assert facts(await console.get("/admin/items/1"))["Lent to"] == "Eve Marsh"
    queue = (await console.get(f"/admin/items?work={desk.work}"))("//*[@id='queue']//td")
    assert queue == ["bo", "1 Mar 2027", "South", "Number 1 in the queue"]

    await desk.mark("A", "lost")
    await web(console, "eve")
    await console.post("/catalog/account/privacy")

    assert (await desk.mark("A", "withdrawn"))["card"] == "eve"
    assert facts(await console.get("/admin/items/1"))["Last lent to"] == "Eve Marsh"
    assert (await console.get(f"/admin/patrons/{desk.cards['eve']}"))("//*[@id='lost']//code") == ["A"]
    assert ok(await desk.as_patron("eve", "GET", "/history")) == []
    assert (await desk.mark("A", "can_circulate"))["card"] is None
    assert await query(desk.site, "SELECT patron_id FROM loan") == [(None,)]


async def test_a_library_that_shares_a_copy_is_not_told_who_has_it_or_whom_to_telephone(site, client, desk):
    async with site.database.transaction() as db:
        await open_library(db, "east", "East")
    await query(site, "INSERT INTO library_collection (library_id, collection_id) SELECT 2, id FROM collection")
    ok(await desk.lend("A", "eve"))
    ok(await desk.send("POST", "/desk/due-date", barcode="A", due_on="2027-03-15"))
    [call], east = await desk.get("/desk/calls"), await staff(site, "manager", "east")
    await client.reload()

    seen = await client.get("/api/v1/items/A?library=east", headers=east)

    assert ("eve" in seen.text.lower(), ok(seen)["item"]["patron_id"]) == (False, None)
    assert ok(await client.get("/api/v1/desk/calls?library=east", headers=east)) == []
    why(await client.delete(f"/api/v1/desk/calls/{call['id']}?library=east", headers=east), 404)


async def test_a_patron_with_no_e_mail_reads_the_notice_on_their_account_and_staff_are_asked_to_telephone(
    console, desk
):
    hold = ok(await desk.request(desk.work, "eve"))["id"]
    async with mail_server(desk.site):
        page = await console.post("/admin/desk/check-in", barcode="A")
        await send_notices(desk.site)

    assert page("//p[@class='warn']") == ["Telephone Eve Marsh, card eve. The patron has no e-mail address."]
    assert "“The Salt Orchard” is ready for you at North." in await web(console, "eve")
    assert ok(await desk.as_patron("eve", "GET", "/notices"))[0]["subject"] == "Ready for you: The Salt Orchard"
    asked = await console.get(f"/admin/patrons/{desk.cards['eve']}/holds/{hold}/cancel")
    assert "The patron has no e-mail address." in asked("//main")[0]
    [called] = (await console.get("/admin/desk/calls"))("//td/form/@action")
    assert (await console.post(called))("//p[@class='nothing']") == ["Nobody needs to be telephoned."]


async def test_a_notice_needs_a_call_while_there_is_no_mail_server_or_it_refuses_the_address(site, desk):
    await desk.shelve("B")
    for barcode, card in (("A", "ann"), ("B", "bo")):
        ok(await desk.lend(barcode, card))
    for days in (32, 3):
        site.clock.advance(days=days)
        await upkeep.queue_overdue_notices(site)

    async def calls():
        return sorted((each["card"], each["why"]) for each in await desk.get("/desk/calls"))

    assert await calls() == [("ann", "No mail server is set up."), ("bo", "No mail server is set up.")]
    async with mail_server(site) as box:
        assert await calls() == []
        box.refusals = {"bo@home.example": "550 No such user"}
        await send_notices(site)
    assert await calls() == [("bo", "The mail server refused the address (550).")]
    assert [each["kind"] for each in ok(await desk.as_patron("ann", "GET", "/notices"))] == ["overdue"]


def test_no_page_or_command_says_that_a_patron_is_told_without_asking_how():
    sources = (path for path in (ROOT / "api").rglob("*") if path.suffix in (".py", ".html"))

    assert [
        path.name for path in sources if re.search(r"(?i)\bpatrons?\b[^.\n]* (is|are) told", path.read_text())
    ] == []


async def test_without_javascript_many_scans_are_sent_at_once_and_none_goes_to_the_wrong_card(console, desk):
    await desk.shelve("B", "C", "D")
    await desk.card("ann")

    page = await console.post("/admin/desk", scans="eve\r\nA\r\nan?\r\nB\r\n\r\nann\r\nC\r\nA\r\n")

    assert {loan["card"] for loan in await desk.get("/loans")} == {"eve", "ann"}
    assert [(await desk.item(each))["card"] for each in "ABC"] == ["eve", None, "ann"]
    assert page("//*[@role='alert']//code") == ["an?", "B", "A"]
    assert set(page("//form[starts-with(@class, 'scan')]/@action")) == {f"/main/admin/desk/patrons/{desk.cards['ann']}"}
    page = await console.post("/admin/desk/check-in", scans="A\r\nnothing\r\nC")
    assert (page(NEXT)[::2], await desk.get("/loans")) == (["Shelve it.", "Shelve it."], [])
