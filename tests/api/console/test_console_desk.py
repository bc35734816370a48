import pytest

from core.maintenance.setup import open_library
from tests.support.desk import Desk, ok
from tests.support.lending import patron

NEXT = "//p[@class='next']"


@pytest.fixture
async def desk(site, client, console):
    desk = await Desk.open(site, client)
    desk.work = await desk.shelve("B1", title="Salt & Orchard")
    await desk.card("card-0001")
    await console.sign_in("manager@main.example")
    await console.post("/admin/desk/branch", branch="North")
    return desk


async def account_of(console, card):
    return (await console.post("/admin/desk", card=card)).path


async def test_a_copy_is_lent_renewed_counted_and_returned_by_scans(console, desk):
    account = await account_of(console, "card-0001")

    page = await console.post(account, barcode="b1")
    assert (page(NEXT), page("//input[@autofocus]/@name")) == (["Due on Monday 29 March 2027."], ["barcode"])
    assert page("//td")[:3] == ["Salt & Orchard", "B1", "29 Mar 2027"]
    await desk.wait(days=7)
    await console.sign_in("manager@main.example")
    await console.post(account, barcode="B1", action="renew")

    assert (await console.get("/admin"))("//dd") == ["1", "1", "0", "1"]
    assert (await console.post("/admin/desk/check-in", barcode="B1"))(NEXT) == ["Shelve it."]


async def test_an_override_shows_its_reason_before_and_after(console, desk):
    await desk.mark("B1", "reference")
    account = await account_of(console, "card-0001")

    page = await console.post(account, 409, barcode="B1")
    assert page(NEXT) == ["The copy B1 is marked reference."]
    assert page("//button[@name='override']") == ["Check it out anyway"]

    page = await console.post(account, barcode="B1", override="")
    assert page("//p[@class='warn']") == ["Overridden: The copy B1 is marked reference."]


async def test_the_next_card_turns_to_its_account_and_an_unknown_scan_is_quoted(console, desk):
    account, other = await account_of(console, "card-0001"), await account_of(console, await desk.card("card-0002"))

    assert (await console.post(account, barcode="card-0002")).path == other
    page = await console.post(account, 404, barcode="<blink>")
    assert (page("//*[@id='answer']//code"), page("//button[@name='override']")) == (["<blink>"], [])
    await console.post("/admin/desk", 404, card="nobody")
    await console.post("/admin/desk/check-in", 404, barcode="nothing")


async def test_a_hold_goes_from_the_pull_list_to_the_hold_shelf_with_its_slips(console, desk):
    ok(await desk.request(desk.work, "card-0001", "South"))
    assert (await console.get("/admin/desk/pull-list"))("//td")[1:] == ["Salt & Orchard", "B1", "A hold at South"]

    page = await console.post("/admin/desk/check-in", barcode="B1")
    [slip] = page("//*[@id='answer']/a/@href")
    assert (page(NEXT), (await console.get(slip))("//h1")) == (["Send to South for a hold."], ["Send to South"])

    await console.post("/admin/desk/branch", branch="South")
    await console.post("/admin/desk/check-in", barcode="B1")
    assert (await console.get(slip))("//h1") == ["Hold for card …0001"]
    ok(await desk.send("PATCH", f"/locations/{desk.branches['South']}", time_zone="Pacific/Honolulu"))
    assert (await console.get(slip))("//article/small") == ["Main Library, 1 Mar 2027, 00:00"]
    assert (await console.get("/admin/desk/hold-shelf"))("//td")[:3] == ["…0001", "Salt & Orchard", "B1"]
    assert (await console.get(await account_of(console, "card-0001")))("//td/b") == ["Ready"]


async def test_nothing_is_scanned_until_a_branch_is_chosen(client, console, desk):
    ok(await desk.lend("B1", "card-0001"))
    client.cookies.delete("stacklane_branch")

    page = await console.post("/admin/desk/check-in", 400, barcode="B1")

    assert page("//button[@name='branch']") == ["North", "South"]
    assert (await desk.item("B1"))["state"] == "on_loan"


async def test_another_librarys_patron_is_not_there(site, console, desk):
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    account = f"/main/admin/desk/patrons/{await patron(site, 'theirs', library='north')}"

    await console.get(account, 404)
    await console.post(account, 404, barcode="B1")


async def test_an_overdue_copy_is_marked_on_the_account_and_the_overview(site, console, desk):
    ok(await desk.lend("B1", "card-0001"))
    site.clock.advance(days=31)

    page = await console.sign_in("manager@main.example")

    assert page("//td") == ["Salt & Orchard", "B1", "card-0001", "3 days"]
    assert (await console.get(await account_of(console, "card-0001")))("//td/b") == ["Overdue"]


async def test_a_replaced_card_is_said_to_be_so_in_both_fields_and_on_its_owners_page(console, desk):
    account = await account_of(console, "card-0001")
    ok(await desk.send("PATCH", f"/patrons/{desk.cards['card-0001']}", card="card-0009"))

    for page in (
        await console.post("/admin/desk", 404, card="card-0001"),
        await console.post(account, 404, barcode="card-0001"),
    ):
        assert page(NEXT)[0].startswith("That card was replaced")
    own = account.replace("/desk", "")
    assert "card-0001" in (await console.get(own))("//code")
    assert "card-0001" not in (await console.post(f"{own}/forget-cards"))("//code")


async def test_a_book_outside_a_cards_limits_is_held_and_lent_only_after_a_warning(console, desk):
    ok(await desk.send("PUT", "/patron-types", name="Child", audiences=["children"]))
    account = await account_of(console, await desk.card("kid", patron_type="Child"))
    hold, box = f"{account}/holds/new?work={desk.work}", "//input[@name='override']"

    assert (await console.get(hold))(box) == []
    assert (await console.post(hold, 451, pickup="North"))(box) == [""]
    await console.post(hold, pickup="North", override="true")
    assert (await console.post(account, 451, barcode="B1"))("//button[@name='override']") == ["Check it out anyway"]
    await console.post(account, barcode="B1", override="")
