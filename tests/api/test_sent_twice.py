"""A request that is sent twice is done once, and answered alike both times."""

import asyncio
import re

import pytest
from starlette.requests import ClientDisconnect

from core.circulation.errors import NothingOnShelf
from core.platform.repeats import attempts
from core.platform.storage.database import DatabaseUnavailable
from tests.support.books import query
from tests.support.desk import Desk, ok, why
from tests.support.forms import form_on, press
from tests.support.lending import PIN, Copies, lendable, patron, staff


async def double_click(client, form):
    """Twice at once, and then again from the browser's history."""
    replies = [*await asyncio.gather(client.post(**form), client.post(**form)), await client.post(**form)]
    assert len({(each.status_code, each.headers.get("location"), each.text) for each in replies}) == 1
    assert replies[0].status_code < 400, replies[0].text
    return replies[0]


@pytest.fixture
async def desk(site, client):
    desk = await Desk.open(site, client)
    desk.work_id = await desk.shelve("B1")
    ok(await desk.lend("B1", "ann"))
    return desk


async def renewals_spent(site):
    return sum(count for (count,) in await query(site, "SELECT renewals FROM loan"))


def test_every_form_that_posts_carries_the_mark(pytestconfig):
    unmarked = []
    for template in (pytestconfig.rootpath / "api").rglob("*.html"):
        for form in re.findall(r"<form\b[^>]*method=\"post\".*?</form>", template.read_text(), re.DOTALL):
            if "csrf_input()" not in form:
                unmarked.append((template.name, form[:80]))

    assert unmarked == []


async def test_a_double_click_on_renew_spends_one_renewal_on_the_web_and_at_the_desk(site, client, desk):
    await press(client, "/catalog/sign-in", "Sign in", card="ann", pin=PIN)
    await double_click(client, form_on(await client.get("/catalog/account"), "Renew"))
    assert await renewals_spent(site) == 1

    await press(client, "/admin", "Sign in", email="manager@main.example", password="a long password")
    client.cookies["stacklane_branch"] = str(desk.branches["North"])
    await double_click(client, form_on(await client.get("/admin/desk/patrons/1"), "Renew"))
    assert await renewals_spent(site) == 2


async def test_a_double_click_on_return_is_answered_as_a_success_both_times(site, client):
    await patron(site, "ann")
    await (await Copies.of(site, lendable())).borrow("ann")
    await press(client, "/catalog/sign-in", "Sign in", card="ann", pin=PIN)

    reply = await double_click(client, form_on(await client.get("/catalog/account"), "Return"))

    assert "The book is returned." in (await client.get(reply.headers["location"])).text
    later = await client.get(reply.headers["location"])
    assert "The book is returned." not in later.text
    # Only a cookie that changes makes Chromium drop the page that it keeps for Back.
    assert "stacklane_done" in later.headers["set-cookie"]


async def test_an_old_tab_renews_nothing_again_and_returns_no_newer_loan_or_hold(site, client):
    for card in ("ann", "bob"):
        await patron(site, card)
    copies = await Copies.of(site, lendable())
    site.clock.advance(microseconds=654_321)  # No real loan begins on the second.
    await copies.borrow("ann")
    await press(client, "/catalog/sign-in", "Sign in", card="ann", pin=PIN)
    old = await client.get("/catalog/account")

    assert (await press(client, "/catalog/account", "Renew")).status_code == 200
    assert "not renewed again" in (await client.post(**form_on(old, "Renew"))).text
    assert await renewals_spent(site) == 1

    for next_borrowers in (["ann"], ["bob", "ann"]):
        await press(client, "/catalog/account", "Return")
        for card in next_borrowers:
            await copies.borrow(card)
        assert "has ended already" in (await client.post(**form_on(old, "Return"))).text
    why(await client.delete("/api/v1/me/loans/1", auth=("ann", PIN)), NothingOnShelf.status)
    assert await query(site, "SELECT state FROM hold") == [("waiting",)]


async def test_the_same_form_with_other_values_or_from_a_new_page_is_a_new_request(site, client):
    await patron(site, "ann")
    await press(client, "/catalog/sign-in", "Sign in", card="ann", pin=PIN)
    page = await client.get("/catalog/account")

    for title in ("Eels", "Eels", "Reeds"):
        await double_click(client, form_on(page, "Send the suggestion", title=title))
    await press(client, "/catalog/account", "Send the suggestion", title="Weirs")

    assert await query(site, "SELECT count(*) FROM literature_request") == [(3,)]


async def test_simultaneous_renewals_are_one_even_with_no_key(site, desk):
    replies = await asyncio.gather(*(desk.as_patron("ann", "POST", "/renew", barcode="B1") for _ in range(4)))

    assert len({each.text for each in replies}) == await renewals_spent(site) == 1
    ok(await desk.as_patron("ann", "POST", "/renew", barcode="B1"))
    assert await renewals_spent(site) == 2


async def test_json_with_an_idempotency_key_is_done_once_for_each_sender(site, client, desk):
    other = await staff(site, "librarian", "main")

    async def renew(headers, barcode="B1"):
        keyed = headers | {"Idempotency-Key": "7"}
        return await client.post("/api/v1/desk/renew", json={"barcode": barcode}, headers=keyed)

    first, second = await renew(desk.headers), await renew(desk.headers)

    assert (ok(first), second.headers["Idempotent-Replayed"], await renewals_spent(site)) == (ok(second), "true", 1)
    assert "with another request" in why(await renew(desk.headers, "B2"), 422)
    assert ok(await renew(other)) != ok(first)
    assert "Salt" not in str(await query(site, "SELECT encode(reply, 'escape') FROM sent_request"))


async def test_a_refused_request_can_be_sent_again_with_its_key(client, desk):
    keyed = {
        "json": {"barcode": "B2", "card": "ann", "at": "North"},
        "headers": desk.headers | {"Idempotency-Key": "7"},
    }
    why(await client.post("/api/v1/desk/checkout", **keyed), 404)
    await desk.shelve("B2", title="Tide Tables")

    ok(await client.post("/api/v1/desk/checkout", **keyed))


async def test_a_request_that_failed_after_its_commit_says_so_and_is_not_done_again(site, client, monkeypatch):
    await patron(site, "ann")
    await (await Copies.of(site, lendable())).borrow("ann")
    keyed = {"auth": ("ann", PIN), "headers": {"Idempotency-Key": "7"}}

    async def outage(*_):
        raise DatabaseUnavailable

    with monkeypatch.context() as patch:
        patch.setattr("api.rest.me_shelf.reload_account", outage)
        assert "may have been saved" in why(await client.post("/api/v1/me/loans/1/renew", **keyed), 503)

    assert "not done again" in why(await client.post("/api/v1/me/loans/1/renew", **keyed))
    assert await renewals_spent(site) == 1


async def test_a_file_that_is_sent_twice_is_kept_once(site, client):
    await staff(site, "manager")
    await press(client, "/admin", "Sign in", email="manager@site.example", password="a long password")
    form = form_on(await client.get("/admin/catalog/imports"), "Upload and preview")

    await double_click(client, form | {"files": {"file": ("books.csv", b"title\nEels\n")}})

    assert await query(site, "SELECT count(*) FROM upload") == [(1,)]


async def test_old_requests_are_forgotten(site, desk):
    ok(
        await desk.client.post(
            "/api/v1/desk/renew", json={"barcode": "B1"}, headers=desk.headers | {"Idempotency-Key": "7"}
        )
    )

    async def forget():
        async with site.database.transaction() as db:
            return await attempts.forget_requests(db)

    assert await forget() == 0
    await query(site, "UPDATE sent_request SET until = until - interval '25 hours' RETURNING 1")
    assert await forget() == 1


async def test_a_form_that_meets_a_sign_in_is_sent_after_it(site, client):
    await patron(site, "ann")
    await press(client, "/catalog/sign-in", "Sign in", card="ann", pin=PIN)
    form = form_on(await client.get("/catalog/account"), "Send the suggestion", title="Eels & Weirs")
    del client.cookies["stacklane_patron_1"]

    asked = await client.post(**form)
    mistyped = await client.post(**form_on(asked, "Sign in", card="ann", pin="0"))
    sign_in = form_on(mistyped, "Sign in", card="ann", pin=PIN)
    # The second click comes with the cookie that the first has earned.
    await client.post(**sign_in, follow_redirects=True)
    done = await client.post(**sign_in, follow_redirects=True)

    assert (asked.status_code, mistyped.status_code, done.status_code) == (401, 401, 200)
    assert await query(site, "SELECT title FROM literature_request") == [("Eels & Weirs",)]


async def test_a_second_click_on_a_form_that_ended_its_own_sign_in_is_answered_as_the_first(site, client):
    await patron(site, "ann")
    await staff(site, "manager")
    await press(client, "/catalog/sign-in", "Sign in", card="ann", pin=PIN)
    await press(client, "/admin", "Sign in", email="manager@site.example", password="a long password")
    typed = {"old_password": "a long password", "new_password": "a longer password", "again": "a longer password"}
    forms = [
        form_on(await client.get("/admin/password"), "Change it", **typed),
        form_on(await client.get("/catalog/account"), "Sign out"),
    ]
    before = {"Cookie": "; ".join(f"{name}={value}" for name, value in client.cookies.items())}

    for form in forms:
        await double_click(client, form | {"headers": before})


async def test_a_request_that_its_browser_drops_is_no_failure_of_the_server(client):
    async def dropped():
        yield b"card=ann"
        raise ClientDisconnect

    assert "ended before its body" in why(await client.post("/catalog/sign-in", content=dropped()), 400)


async def test_the_console_keeps_a_form_too_but_none_that_another_site_sent(site, client, desk):
    account = {"email": "manager@main.example", "password": "a long password"}
    await press(client, "/admin", "Sign in", **account)
    client.cookies["stacklane_branch"] = str(desk.branches["North"])
    form = form_on(await client.get("/admin/desk/patrons/1"), "Renew")
    del client.cookies["stacklane_staff"]

    forged = await client.post(**form, headers={"Sec-Fetch-Site": "cross-site"})
    assert "interrupted" not in form_on(forged, "Sign in")["data"]
    done = await client.post(**form_on(await client.post(**form), "Sign in", **account), follow_redirects=True)

    assert ("was renewed" in done.text, await renewals_spent(site)) == (True, 1)
