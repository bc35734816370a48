from datetime import UTC, datetime

import httpx2
import pytest

from core.circulation.patron_changes import set_keep_history
from core.libraries.collections import ensure_collection
from core.libraries.configuration.settings import change_settings, library_scope
from core.maintenance.setup import open_library
from tests.support.books import catch_up, query
from tests.support.desk import Desk, ok
from tests.support.lending import CONTENT, PIN, Copies, lendable, patron


@pytest.fixture
async def copies(site):
    await patron(site, "ann")
    copies = await Copies.of(site, lendable())
    await catch_up(site)
    return copies


async def test_a_patron_signs_in_from_a_book_borrows_downloads_and_returns_it(client, browser, copies):
    await (await browser.open("/catalog/works/1")).follow("Sign in to borrow")
    await browser.press("Sign in", card="ann", pin=PIN)
    download = (await browser.press("Borrow")).link("Download EPUB")

    assert (await client.get(download)).content == CONTENT
    assert "On loan to you until" in (await browser.follow("My account")).text
    assert "You have nothing on loan." in (await browser.press("Return")).text
    assert await copies.state() == {}
    assert (await browser.open(download)).status == 400


async def set_history(site, patron_id, *, keep):
    async with site.database.transaction() as db:
        await set_keep_history(db, patron_id, keep=keep)


async def test_a_patron_who_keeps_a_history_pages_through_it_and_can_end_it(client, browser, copies, monkeypatch):
    async def read(card):
        await copies.borrow(card)
        await copies.revoke(card)

    async def listed(**params):
        return [each["title"] for each in ok(await client.get("/api/v1/me/history", params=params, auth=("ann", PIN)))]

    monkeypatch.setattr("api.pages.paging.ROWS", 2)
    await read("ann")
    assert "What I have borrowed" not in (await browser.sign_in("ann")).text
    await browser.press("Save", keep_history="on")
    await set_history(copies.site, await patron(copies.site, "bo"), keep=True)
    for card in ("ann", "bo", "ann", "ann"):
        await read(card)

    assert (await browser.follow("What I have borrowed")).text.count("The Salt Orchard") == 2
    assert (await browser.follow("Older")).text.count("The Salt Orchard") == 1
    assert ("Newer" in browser.text, "Older" in browser.text) == (True, False)
    assert (await listed(), await listed(skip=2)) == (["The Salt Orchard"] * 3, ["The Salt Orchard"])

    await set_history(copies.site, 1, keep=False)
    assert await listed() == []


async def test_a_hold_shows_its_place_and_is_paused_resumed_and_collected(browser, copies):
    await copies.borrow("bo")
    await (await browser.sign_in("ann")).open("/catalog/works/1")

    assert "The only copy is out. You would be next." in browser.text
    assert "You are number 1 in the queue. Expected by" in (await browser.press("Join the queue")).text
    assert "Paused." in (await browser.press("Pause")).text
    assert "Paused." not in (await browser.press("Resume")).text
    await copies.revoke("bo")
    await (await browser.open("/catalog/account")).press("Borrow now")
    assert await copies.state() == {"ann": "active"}


async def test_a_hold_is_paused_until_a_day_of_the_librarys_calendar(site, client, browser, copies):
    await copies.borrow("bo", "ann")
    async with site.database.transaction() as db:
        await change_settings(db, site.keyring, library_scope(1), {"time_zone": "America/Chicago"})
    await client.reload()

    assert (await (await browser.sign_in("ann")).press("Pause", until="2020-01-01")).status == 400
    await (await browser.open("/catalog/account")).press("Pause", until="2027-06-01")

    assert "Paused until 1 June 2027." in browser.text
    assert await query(site, "SELECT suspended_until FROM hold") == [(datetime(2027, 6, 1, 5, tzinfo=UTC),)]


async def test_a_patron_asks_once_to_keep_another_librarys_book_and_sees_the_answer(site, client, browser):
    desk = await Desk.open(site, client)
    ok(await desk.send("POST", "/providers", name="Tern Library"))
    book, card = {"title": "Tide Tables", "authors": ["Ivo Reed"]}, await desk.card("ann")
    ok(await desk.send("POST", "/borrowing-requests", provider_id=1, card=card, book=book))
    ok(await desk.send("POST", "/borrowing-requests/1/place"))
    ok(await desk.send("POST", "/borrowing-requests/1/loan", due_on="2027-03-15", location="North"))

    assert "You have asked to keep it longer." in (await (await browser.sign_in("ann")).press("Ask to extend")).text
    assert (await desk.get("/borrowing-requests/1"))["extension"] == "pending"
    ok(await desk.send("POST", "/borrowing-requests/1/extension/decline"))
    await desk.wait(days=60)
    await (await browser.sign_in("ann")).follow("Tide Tables")

    assert "Overdue since 15 March 2027 It is another library’s book. It cannot be kept longer." in browser.text
    assert "Ask to extend" not in browser.text


async def test_a_refused_renewal_says_why(browser, copies):
    await copies.borrow("ann", "bo")
    await (await browser.sign_in("ann")).press("Renew")

    assert browser.texts("//*[@role='alert']") == ["Someone else is waiting for this book."]


async def test_a_library_with_no_branch_offers_no_request(site, client, browser):
    work = await (await Desk.open(site, client)).shelve("A")
    async with site.database.transaction() as db:
        await open_library(db, "east", "East Library")
    async with site.database.transaction() as db:
        await ensure_collection(db, "Books", library="east")
    await catch_up(site)
    await client.reload()

    await browser.open(f"/east/catalog/works/{work}")

    assert "no branch at which to pick it up" in browser.text
    assert "request a copy" not in browser.text.lower()


async def test_a_request_is_offered_at_the_patrons_own_branch(site, client, browser):
    desk = await Desk.open(site, client)
    work = await desk.shelve("A")
    await catch_up(site)
    await client.reload()
    await (await browser.sign_in(await desk.card("ann", home_location="south"))).open(f"/catalog/works/{work}")

    assert browser.texts("//select[@name='pickup']/option[@selected]") == ["South"]


async def test_print_is_found_on_its_shelf_requested_cancelled_and_renewed(site, client, browser):
    desk = await Desk.open(site, client)
    work = await desk.shelve("A", shelf_mark="F QUI")
    await catch_up(site)
    await client.reload()
    await (await browser.sign_in(await desk.card("ann"))).open(f"/catalog/works/{work}")

    assert browser.texts("//tbody//td") == ["North", "F QUI", "1 of 1"]
    assert "Pick up at South." in (await browser.press("Request a copy", pickup="South")).text
    assert "not waiting for any book" in (await browser.press("Cancel hold")).text
    ok(await desk.lend("A", "ann"))
    await desk.wait(days=25)
    assert "The loan is renewed." in (await (await browser.sign_in("ann")).press("Renew")).text


async def test_a_rejected_suggestion_keeps_what_was_typed_and_a_good_one_can_be_withdrawn(browser, copies):
    await (await browser.sign_in("ann")).press("Send the suggestion", title=" ", authors="Ivo Brandt")

    assert (browser.status, browser.page.xpath("//*[@aria-invalid]/@name")) == (400, ["title"])
    assert browser.page.xpath("//input[@name='authors']/@value") == ["Ivo Brandt"]
    await browser.press("Send the suggestion", title="Tide Tables")
    assert browser.texts("//tr/*") == ["Tide Tables", "Waiting for an answer", "Withdraw"]
    assert "Tide Tables" not in (await browser.press("Withdraw")).text


async def test_a_patron_chooses_to_keep_a_history_and_takes_a_copy_of_their_data(site, client, browser, copies):
    await (await browser.sign_in("ann")).press("Save", keep_history="on")
    assert (await client.get(browser.link("Download all"))).json()["patron"]["keep_history"] is True

    await browser.press("Save", keep_history=None)
    assert await query(site, "SELECT keep_history FROM patron") == [(False,)]


async def test_a_wrong_pin_keeps_the_card_and_signing_out_closes_the_account(browser, copies):
    assert (await browser.open("/catalog/account")).status == 401
    assert (await browser.press("Sign in", card="ann", pin="0000")).status == 401
    await browser.press("Sign in", pin=PIN)
    assert browser.texts("//h1") == ["My account"]
    assert "HttpOnly; Path=/; SameSite=lax" in browser.reply.history[0].headers["set-cookie"]

    await browser.press("Sign out")
    assert (await browser.open("/catalog/account")).status == 401


async def test_signing_in_leads_nowhere_but_to_this_catalog_and_opens_no_other_library(site, client, browser, copies):
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    await browser.open("/catalog/sign-in", next="//elsewhere.example/")
    await browser.press("Sign in", card="ann", pin=PIN)

    assert browser.reply.url.path == "/main/catalog///elsewhere.example/"
    assert (await browser.open("/north/catalog/account")).status == 401
    assert (await browser.open("/north/catalog/works/1")).status == 404


async def test_a_form_without_its_token_or_from_another_site_changes_nothing(client, browser, copies):
    await (await browser.sign_in("ann")).open("/catalog/works/1")
    assert (await browser.press("Borrow", csrf="é")).status == 403

    client.headers["Sec-Fetch-Site"] = "same-site"
    assert (await (await browser.open("/catalog/works/1")).press("Borrow")).status == 403
    assert await copies.state() == {}


async def test_a_patron_confined_to_childrens_books_sees_no_other(site, browser, copies):
    await query(site, "INSERT INTO patron_type (library_id, name, audiences) VALUES (1, 'child', '{Children}')")
    await patron(site, "kit", patron_type="child")
    await browser.sign_in("kit")

    assert (await browser.open("/catalog/search", q="salt")).titles == []
    assert (await browser.open("/catalog/works/1")).status == 404


async def test_the_wait_is_foretold_before_queueing_and_grows_with_the_queue(site, client, browser, copies):
    await copies.borrow("bo")
    assert "Expected wait: about 3 weeks." in (await browser.open("/catalog/works/1")).text
    await copies.borrow("cy")
    await browser.sign_in("ann")
    assert "Expected wait: about 6 weeks." in (await browser.open("/catalog/works/1")).text
    assert await query(site, "SELECT position FROM hold") == [(1,)]


async def test_the_wait_for_print_is_foretold_once_no_copy_is_in(site, client, browser):
    desk = await Desk.open(site, client)
    work = await desk.shelve("A")
    await catch_up(site)
    await client.reload()
    assert "Expected wait" not in (await browser.open(f"/catalog/works/{work}")).text
    ok(await desk.lend("A", await desk.card("ann")))
    assert "Expected wait: about 4 weeks." in (await browser.open(f"/catalog/works/{work}")).text


async def test_signing_out_ends_that_session_on_the_server_and_no_other(client, browser, copies):
    tokens = []
    for _ in range(2):
        await browser.sign_in("ann")
        tokens.append(client.cookies["stacklane_patron_1"])
    await browser.press("Sign out")

    replies = [await client.get("/loans", headers={"Authorization": f"Bearer {each}"}) for each in tokens]
    assert [reply.status_code for reply in replies] == [200, 401]
    assert (
        await client.get("/catalog/account", headers={"Cookie": f"stacklane_patron_1={tokens[1]}"})
    ).status_code == 401


async def test_while_the_index_is_down_pages_say_so_and_a_patron_still_borrows_and_returns(site, browser, copies):
    await browser.sign_in("ann")
    httpx2.delete(f"{site.settings.search_url}/{site.settings.search_index}-*", trust_env=False)

    for address in ("/catalog/", "/catalog/search?q=salt", "/catalog/authors/Marta%20Quill"):
        await browser.open(address)
        assert (browser.status, browser.texts("//h1")) == (503, ["The shelves will be back shortly"])
    await (await browser.open("/catalog/works/1")).press("Borrow")
    assert "On loan to you until" in (await browser.follow("My account")).text
    assert "You have nothing on loan." in (await browser.press("Return")).text


async def test_the_digital_shelf_as_json(client, copies):
    ann, me = {"auth": ("ann", PIN)}, "/api/v1/me"
    await copies.borrow("bo")

    [hold] = (await client.post(f"{me}/loans", json={"work_id": 1}, **ann)).json()["holds"]
    assert (hold["title"], hold["position"], hold["ready"]) == ("The Salt Orchard", 1, False)
    await client.post(f"{me}/holds/{hold['id']}/suspend", json={}, **ann)
    assert (await client.get(f"{me}/shelf", **ann)).json()["holds"][0]["suspended"]
    await client.post(f"{me}/holds/{hold['id']}/resume", **ann)
    await copies.revoke("bo")
    [loan] = (await client.post(f"{me}/loans", json={"work_id": 1}, **ann)).json()["loans"]
    assert (await client.get(loan["downloads"][0]["href"], **ann)).content == CONTENT
    await client.delete(f"{me}/loans/{loan['pool_id']}", **ann)
    assert (await client.get(f"{me}/shelf", **ann)).json() == {"loans": [], "holds": []}


async def test_my_account_says_that_a_card_is_blocked_or_has_expired(site, browser):
    await patron(site, "ann", block_reason="owes <b>£3", expires_on="2027-02-28")
    await patron(site, "ben", expires_on="2027-03-01")

    notices = (await browser.sign_in("ann")).texts("//main//p[contains(@class, 'error')]")

    assert [each.partition(",")[0] for each in notices] == [
        "Your card expired on 28 February 2027",
        "Your card is blocked (owes <b>£3)",
    ]
    assert "Your card" not in (await browser.sign_in("ben")).text
