import pytest

from core.site import open_library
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


async def test_a_refused_renewal_says_why(browser, copies):
    await copies.borrow("ann", "bo")
    await (await browser.sign_in("ann")).press("Renew")

    assert browser.texts("//*[@role='alert']") == ["Someone else is waiting for this book."]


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
