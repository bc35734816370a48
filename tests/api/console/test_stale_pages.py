"""Walks every edit form with several tabs open, and every PATCH: nobody's edit undoes a newer one."""

import re
from datetime import timedelta

import pytest
from lxml import html

from core.circulation.stock import suppress_work
from core.platform.migrations.schema import all_tables
from indexer.drain import catch_up
from tests.api.test_every_route import routes
from tests.support.actors import call
from tests.support.books import book, load, query
from tests.support.desk import Desk, ok
from tests.support.lending import PIN, staff

AT = "/main/admin"
# For each route: its page, a field, two values for it, and a change to another field if the form has one.
EDITS = {
    "/admin/borrowing/{request_id}/edit": ("", "notes", "One", "Two", {"expected_on": "2027-04-01"}),
    "/admin/catalog/contributors/{person_id}/edit": ("", "display_name", "Ann One", "Ann Two", {"dates": "1950-"}),
    "/admin/catalog/series/{series_id}/edit": ("", "title", "One", "Two", {"publisher": "Gull"}),
    "/admin/catalog/works/{work_id}": ("", "title", "One", "Two", {"publisher": "Gull"}),
    "/admin/items/{item_id}/edit": ("", "shelf_mark", "One", "Two", {"restriction": "short"}),
    "/admin/items/{item_id}/status": ("/items/2/status", "status", "missing", "damaged", {}),
    "/admin/lanes/{lane_id}": ("", "query", "title:one", "title:two", {"name": "Other"}),
    "/admin/lists/{list_id}": ("", "name", "One", "Two", {"query": "title:salt"}),
    "/admin/lists/{list_id}/entries": ("/lists/1", "note", "One", "Two", {"featured": "on"}),
    "/admin/lists/{list_id}/share": ("/lists/1", "with", "north", "south", {}),
    "/admin/orders/{order_id}/edit": ("", "notes", "One", "Two", {"currency": "EUR"}),
    "/admin/patron-types/edit": (
        "/patron-types/edit?name=Child",
        "audiences",
        "Children",
        "Adult",
        {"root_lane_id": "2"},
    ),
    "/admin/patrons/{patron_id}/block": ("", "block_reason", "One", "Two", {}),
    "/admin/patrons/{patron_id}/edit": ("", "name", "One", "Two", {"email": "new@home.example"}),
    "/admin/patrons/{patron_id}/loans/{loan_id}/due": ("", "due_on", "2027-04-06", "2027-04-07", {}),
    "/admin/desk/patrons/{patron_id}/loans/{loan_id}/due": ("", "due_on", "2027-04-08", "2027-04-09", {}),
    "/admin/providers/{provider_id}/edit": ("", "name", "One", "Two", {"phone": "555"}),
    "/admin/settings/branches/{location_id}/edit": ("", "address", "One", "Two", {"phone": "555"}),
    "/admin/settings/branches/{location_id}/hours": ("", "monday", "08:00–12:00", "10:00–11:00", {"friday": ""}),
    "/admin/settings/collections/{collection_id}": ("", "parent_id", "2", "3", {"keep_covers": "true"}),
    "/admin/settings/integrations/{integration_id}": ("", "sender", "a@one.example", "b@two.example", {"port": "26"}),
    "/admin/settings/library": ("", "name", "One", "Two", {"description": "Ours"}),
    "/admin/settings/notices/{kind}": ("/settings/notices/overdue", "subject", "One", "Two", {"body": "Late"}),
    "/admin/settings/policies/edit": (
        "/settings/policies/edit?library=main",
        "loan_days",
        "11",
        "12",
        {"renewals": "7"},
    ),
    "/admin/settings/site": ("", "notice_days", "5", "6", {"event_days": "99"}),
    "/admin/settings/staff/{staff_id}": ("", "role_2", "librarian", "manager", {"role_3": "librarian"}),
    "/catalog/account/searches/{search_id}/change": ("", "query", "salt", "tides", {"name": "Other"}),
}
NO_EDITS = re.compile(
    r"""/admin/(
        lanes | lists | desk(/.*)? | password | tokens | set-up | sign-(in|out)
        | (operations|requests|catalog/imports)/.*
        | catalog/(all/.*|listing|tagging|vocabularies|sources/trust)
        | settings/integrations/\{\w+\}/libraries/\{\w+\}
        | .*/(new|remove|cancel|decline|extend|lend|place|return|resolve|suppress|unsuppress|resume|suspend|renew
            |receive
            |pin|unblock|forget-cards|revoke|merge|revert|split|take|ties|works|cover|relate|unrelate|drop|move|lane
            |complete|preview|import|erase|logo|reset|refetch|stop|test)(/\{\w+\})*
    )""",
    re.VERBOSE,
)
"""These add, remove or do something. A source's trust is a job, and no mail server has settings for each library."""


class Tab:
    """A page that stays open, with the form that has some field."""

    def __init__(self, client, reply, field):
        self.client, self.reply, self.field = client, reply, field
        self.page = html.fromstring(reply.text, base_url=str(reply.url))
        self.form = next(iter(self.page.xpath("//form[@method='post'][.//*[@name=$name]]", name=field)), None)

    @classmethod
    async def open(cls, client, url, field):
        reply = await client.get(url)
        assert reply.status_code == 200, (url, reply.text)
        return cls(client, reply, field)

    def value(self, name=None):
        return ", ".join(text for each, text in self.form.form_values() if each == (name or self.field))

    async def save(self, typed, to=None):
        sent = {}
        for name, text in self.form.form_values():
            sent.setdefault(name, []).append(text)
        reply = await self.client.post(to or self.form.action or str(self.reply.url), data=sent | typed)
        return Tab(self.client, reply, self.field) if reply.status_code != 303 else None


@pytest.fixture
async def desk(site, client, console):
    """One record of each kind that can be edited."""
    desk = await Desk.open(site, client)
    client.reloads, desk.headers = True, await staff(site, "system")
    await load(site, book("Salt", series="Coast"), book("Tides"))
    ok(await desk.send("POST", "/items", barcode="A", work_id=1, location="North", shelf_mark="F", format="hardback"))
    ok(await desk.send("POST", "/items", barcode="B", work_id=1, location="North"))
    ok(await desk.lend("A", "ann"))
    soon = str((site.clock() + timedelta(days=60)).date())
    mail = {"host": "127.0.0.1", "sender": "desk@library.example"}
    for path, body in (
        *(("/libraries", {"short_name": name, "name": name.title()}) for name in ("north", "south")),
        *(("/collections", {"name": name}) for name in ("Old", "Older")),
        ("/providers", {"name": "Gull Books"}),
        ("/orders", {"provider_id": 1, "notes": "Soon", "expected_on": soon}),
        ("/borrowing-requests", {"provider_id": 1, "card": "ann", "book": {"title": "Reefs"}, "due_back_on": soon}),
        ("/lists", {"name": "Club", "query": "title:tides"}),
        ("/lists/1/entries", {"books": [{"book": "1"}, {"book": "2"}]}),
        ("/integrations", {"name": "Mail", "protocol": "smtp", "settings": mail}),
    ):
        ok(await desk.send("POST", path, **body))
    ok(await desk.send("PUT", "/policies", when={"library": "main"}, terms={"loan_days": 9}))
    ok(await desk.send("PUT", "/patron-types", name="Child", root_lane_id=1))
    ok(await desk.as_patron("ann", "POST", "/searches", name="Mine", query="quill", notify=True))
    await console.sign_in("system@site.example")
    await client.get("/catalog/sign-in")
    await client.post("/catalog/sign-in", data={"csrf": client.cookies["stacklane_csrf"], "card": "ann", "pin": PIN})
    return desk


@pytest.mark.slow
async def test_every_edit_form_keeps_a_newer_edit_and_refuses_to_overwrite_one_unseen(client, desk):
    posting = {path for method, path in routes(client) if method == "POST" and path.startswith("/admin")}
    assert {path for path in posting if not NO_EDITS.fullmatch(path)} <= EDITS.keys()

    for route, (page, field, first, second, other) in EDITS.items():
        url = AT + page if page else "/main" + re.sub(r"\{\w+\}", "1", route)
        newer, older, oldest = [await Tab.open(client, url, field) for _ in range(3)]
        shown = newer.form.xpath(".//*[self::input or self::select or self::textarea][not(@type='hidden')]/@name")
        unmarked = {name for name in shown if f"{name}:mark" not in newer.form.inputs}
        assert unmarked <= {"password", "why"}, route

        assert await newer.save({field: first}) is None, route
        assert await older.save(other) is None, route
        now = await Tab.open(client, url, field)
        assert {name: now.value(name) for name in (field, *other)} == {field: first, **other}, route

        refused = await oldest.save({field: second})
        assert (refused.reply.status_code, refused.value()) == (409, second), route
        assert re.search("changed to “.+” after you opened the page, and you gave “.+”", refused.reply.text), route
        assert (await Tab.open(client, url, field)).value() == first, route

        assert await refused.save({}) is None, route
        now = await Tab.open(client, url, field)
        assert {name: now.value(name) for name in (field, *other)} == {field: second, **other}, route


async def test_no_patch_changes_a_field_that_it_was_not_sent(site, client, desk):
    hold = ok(await desk.request(1, "bo"))["id"]
    closure = {"title": "Repairs", "start": "2027-09-01", "end": "2027-09-02"}
    ok(await desk.set_hours(closure, phone="555"))
    ok(await desk.send("PATCH", f"/holds/{hold}", suspended=True, until="2027-06-01T00:00:00Z"))
    ok(await desk.send("PATCH", "/collections/1", parent_id=2, keep_covers=True))
    ok(await desk.send("PATCH", "/lanes/1", visible=False, inherits=False))
    ok(await desk.send("PATCH", "/libraries/main", digital_only=True))
    ok(await desk.send("PATCH", "/series/1", publisher="Gull", summary="Wet", mode="multipart-monograph"))
    ok(await desk.send("PATCH", "/contributors/1", dates="1950-", sort_name="Q", add_aliases=["Zed"]))
    ok(await desk.send("PATCH", "/works/1", title="Salt", sort_title="Brine", pages=9))
    ok(await desk.send("PATCH", "/items/A", restriction="short", features=["large-print"]))
    # Each is sent nothing, or else what it has already.
    needed = {
        "/api/v1/holds/{hold_id}": {"suspended": True},
        "/api/v1/locations/{location_id}": {"hours": {"exceptions": [closure]}},
        "/api/v1/works/{work_id}": {"title": "Salt"},
    }
    one_field = {"/api/v1/sources/{name}", "/api/v1/me/requests/{hold_id}", "/api/v1/desk/requests/{hold_id}"}

    async def stored():
        logs = {"staff_change", "index_queue", "work", "item_event"}
        statement = "SELECT to_jsonb(t) - 'updated_at' FROM \"{}\" t ORDER BY 1"
        return {name: await query(site, statement.format(name)) for name in all_tables().tables.keys() - logs}

    before = await stored()
    for path in {path for method, path in routes(client) if method == "PATCH"} - one_field:
        url = re.sub(r"\{\w+\}", "1", path.replace("{barcode}", "A").replace("{short_name}", "main"))
        who = {"auth": ("ann", PIN)} if "/me/" in path else {"headers": desk.headers}
        ok(await client.patch(url, json=needed.get(path, {}), **who))
    assert await stored() == before


async def test_a_note_survives_an_older_tabs_button_and_a_failed_save(client, desk):
    newer, older = [await Tab.open(client, f"{AT}/lists/1", "note") for _ in range(2)]
    await newer.save({"note": "Ours"})
    assert await older.save({"way": "down"}) is None
    assert [(each["title"], each["note"]) for each in await desk.get("/lists/1/entries")][1] == ("Salt", "Ours")

    assert (await newer.save({"note": "x" * 2001})).page.xpath("//*[@data-unsaved]/@value") == ["x" * 2001]
    await newer.save({"way": "off"})
    assert "Your note was: “Too late”" in (await older.save({"note": "Too late"})).reply.text


async def test_a_lanes_arrow_keeps_an_unsaved_query_unsaved(client, desk):
    tab = await Tab.open(client, f"{AT}/lanes/1", "query")
    before = tab.value()
    [arrow] = tab.page.xpath("//button[@form='lane'][@value='down']/@formaction")

    moved = await tab.save({"query": "title:salt", "way": "down"}, to=arrow)

    assert (moved.value(), "not saved yet" in moved.reply.text) == ("title:salt", True)
    assert [(lane["id"], lane["query"]) for lane in await desk.get("/lanes") if not lane["depth"]][1] == (1, before)
    assert await moved.save({}) is None
    assert (await Tab.open(client, f"{AT}/lanes/1", "query")).value() == "title:salt"


async def test_an_older_tab_neither_lifts_a_newer_block_nor_reverts_a_newer_correction(client, desk):
    ok(await desk.send("PATCH", "/patrons/1", block_reason="Fines"))
    ok(await desk.send("PATCH", "/works/1", title="Brine"))
    card = await Tab.open(client, f"{AT}/patrons/1", "block_reason:mark")
    sheet = await Tab.open(client, f"{AT}/catalog/works/1", "title")
    ok(await desk.send("PATCH", "/patrons/1", block_reason="Stolen"))
    ok(await desk.send("PATCH", "/works/1", title="Pickle"))

    await card.save({})
    refused = await sheet.save({"revert": "title"})

    assert (await desk.get("/patrons/1"))["block_reason"] == "Stolen"
    assert (refused.reply.status_code, refused.value()) == (409, "Pickle")


async def test_the_editors_say_that_a_book_is_suppressed(site, console, desk):
    await call(site, suppress_work, 2, suppressed=True)
    await catch_up(site)

    page = await console.post(f"{AT}/lanes/preview", query="title:tides", why="tides")
    assert page("//section//h3") == ["“Tides” is not in this lane"]
    assert page("//section//code") == ["It is suppressed in this library, so no lane shows it", "title:tides"]
    page = await console.get(f"{AT}/lists/1?q=tides")
    assert page("//*[contains(@class, 'warn')]") == ["Suppressed: patrons do not see it"] * 2


async def test_each_removal_first_says_what_names_the_thing(console, desk):
    ok(await desk.send("POST", "/vocabularies/tag", terms=["Picks"]))
    named = 'collection:Books source:"Gull Press" location:South tag:picks'
    lane = ok(await desk.send("POST", "/lanes", name="All of it", query=f"{named} list:Club"))["id"]
    ok(await desk.send("PUT", "/patron-types", name="Child", root_lane_id=lane))
    ok(await desk.as_patron("ann", "POST", "/searches", name="Named", query=f"{named} list:Club"))

    for path in (
        "/settings/collections/1/remove",
        "/catalog/sources/remove?name=Gull%20Press",
        "/settings/branches/2/remove",
        "/catalog/vocabularies/remove?kind=tag&term=Picks",
        "/lists/1",
    ):
        [said] = (await console.get(AT + path))("//main")
        assert re.search("the lane “All of it.*patron type “Child.*saved searches \\(1\\)", said), path
    assert "the patron type “Child”" in (await console.get(f"{AT}/lanes/{lane}"))("//main")[0]


async def test_the_merge_page_says_what_it_touches_and_asks_about_a_suppressed_book(site, console, desk):
    await call(site, suppress_work, 2, suppressed=True)
    path = f"{AT}/catalog/works/1/merge/2"

    assert (await console.get(path))("//p[@class='touched']")[0] == (
        "These all go to the one book: copies (2), loans (1), entries on lists (2)."
    )
    assert (await console.post(path, 400))("//*[@aria-invalid]/@name") == ["suppressed"]
    assert (await console.post(path, suppressed="false")).path == f"{AT}/catalog/works/1"
    assert await query(site, "SELECT * FROM suppression") == []
