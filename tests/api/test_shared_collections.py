"""Main and East show the same collections. Main has a branch North, and East a branch Quay."""

import re

import pytest
from fastapi.routing import iter_route_contexts

from core.bibliographic.values import CirculationData, ItemData
from core.circulation.errors import CannotRenew
from core.libraries.collections import ensure_collection, get_collection
from core.maintenance.setup import open_library
from core.metadata.apply import apply_changes
from core.metadata.changes import prepare
from core.platform.migrations.schema import all_tables
from tests.api.console.conftest import Console
from tests.support.books import book, query, store
from tests.support.desk import Desk, ok, why
from tests.support.lending import PIN, Copies, lendable, patron, staff

SHARE = "/collections/1/libraries/east"


class EastDesk(Desk):
    async def send(self, method, path, **body):
        return await super().send(method, f"{path}{'&' if '?' in path else '?'}library=east", **body)

    async def card(self, card, **data):
        return await super().card(card, library="east", **data)


@pytest.fixture
async def main(site, client):
    return await Desk.open(site, client)


@pytest.fixture
async def east(site, client, main):
    async with site.database.transaction() as db:
        await ensure_collection(db, "Books", library="main")
        await open_library(db, "east", "East")
        await ensure_collection(db, "Books", library="east")
    desk = EastDesk(site, client, await staff(site, "manager", "east"))
    await client.reload()
    ok(await desk.send("POST", "/locations", name="Quay"))
    return desk


@pytest.fixture
async def admin(site, client, east):
    return Desk(site, client, await staff(site, "system"))


def fates(reply):
    return {each["kind"]: each["books"] for each in reply["touched"]}


async def test_a_library_lends_and_checks_in_anothers_copy_and_cannot_change_it(main, east):
    await main.shelve("M1")

    ok(await east.lend("M1", "eve", "Quay"))
    refusals = [await east.send("PATCH", "/items/M1", status="lost"), await east.send("DELETE", "/items/M1")]

    assert all("in the care of" in why(each, 403) for each in refusals)
    assert why(await main.send("DELETE", "/items/M1")).endswith("it is on loan at another library.")
    seen = await main.item("M1")
    assert (seen["for_other_library"], seen["loan_id"], seen["card"], seen["due_on"]) == (
        True,
        None,
        None,
        "2027-03-29",
    )
    assert await east.scan("M1", "Quay") == "Send to North."
    assert (await main.mark("M1", "lost"))["status"] == "lost"


async def test_a_copys_history_tells_nothing_of_another_librarys_patron_or_staff(main, east):
    await main.shelve("M1")
    ok(await main.send("PATCH", f"/patrons/{main.cards[await main.card('ann')]}", block_reason="Owes"))
    ok(await main.lend("M1", "ann", override=True))
    ok(await main.send("POST", "/desk/renew", barcode="M1", override=True))

    ours, theirs = [(await desk.get("/items/M1"))["history"] for desk in (main, east)]

    assert [(line["action"], bool(line["overrode"])) for line in ours[:2]] == [("renewed", True), ("lent", True)]
    assert [(line["action"], line["overrode"], "@" in line["staff"]) for line in theirs] == [
        ("lent", [], False),
        ("added", [], False),
    ]


async def test_at_a_branch_that_both_use_a_copy_is_in_the_care_of_the_library_whose_patron_has_it(site, main, east):
    work = await main.shelve("J1", "J2")
    await query(site, "UPDATE location SET library_id = NULL WHERE name = 'North'")
    ok(await main.request(work, "card-0417"))

    assert await east.scan("J1") == "Hold shelf for a patron of another library."
    assert [(c["card_ending"], c["hold_id"]) for c in await east.get("/desk/hold-shelf?at=North")] == [(None, None)]
    assert [c["card_ending"] for c in await main.get("/desk/hold-shelf?at=North")] == ["…0417"]
    why(await east.send("PATCH", "/items/J1", status="missing"), 403)
    ok(await east.send("POST", "/items", barcode="E1", work_id=work, location="North"))
    why(await east.send("PATCH", "/items/E1", location="Quay"), 403)
    await east.mark("E1", "damaged")
    await query(site, "DELETE FROM item_event")  # as for an imported copy
    why(await east.send("DELETE", "/items/J2"), 403)
    await main.mark("J2", "damaged")


async def test_a_refused_barcode_does_not_say_that_it_is_another_librarys_card(main, east):
    work = await main.shelve()
    await main.card("card-0417")

    refused = await east.send("POST", "/items", work_id=work, barcode="card-0417")

    assert why(refused) == "The barcode CARD-0417 is in use at another library already."


async def test_copies_added_by_hand_to_a_shared_collection_are_the_adding_librarys(site, east):
    ok(await east.send("POST", "/works", title="Tide Tables"))
    async with site.database.transaction() as db:
        await ensure_collection(db, "Added by hand (east)", library="main")

    ok(await east.send("POST", "/works", title="Moon Atlas", copies=1))

    assert [(each["location"], each["owner"]) for each in await east.get("/items")] == [("Quay", None)]


async def test_unsharing_says_what_it_touches_and_strands_no_loan(site, client, main, east, admin):
    await main.shelve("M1")
    ok(await east.lend("M1", "eve", "Quay"))
    ebook = await Copies.of(site, lendable("Moon Atlas"))
    await ebook.borrow("eve")
    ok(await east.request(await main.shelve("T1", title="Tide Tables"), "eve", "Quay"))
    await east.scan("T1", "Quay")

    preview = await admin.get(f"{SHARE}/removal")
    assert fates(preview) == {
        "running_loans": ["“Moon Atlas”", "“The Salt Orchard”"],
        "cancelled_holds": ["“Tide Tables”"],
    }
    assert (await east.queue(), await east.notices()) == ({"eve": "ready"}, [("eve", "hold_ready")])
    ok(await admin.send("DELETE", SHARE))
    await client.reload()

    assert (await east.queue(), await east.notices()) == ({}, [("eve", "hold_cancelled")])
    mine = await client.get("/api/v1/me/items?library=east", auth=("eve", PIN))
    assert [each["barcode"] for each in ok(mine)] == ["M1"]
    await client.get("/east/catalog/sign-in")
    signing_in = {"card": "eve", "pin": PIN, "csrf": client.cookies["stacklane_csrf"]}
    await client.post("/east/catalog/sign-in", data=signing_in)
    account = (await client.get("/east/catalog/account")).text
    assert ("The Salt Orchard" in account, "Moon Atlas" in account, account.count("On loan to you")) == (True, True, 2)
    assert "no longer lends" in why(await east.send("POST", "/desk/renew", barcode="M1"), 400)
    with pytest.raises(CannotRenew, match="no longer lends"):
        await ebook.renew("eve")
    await ebook.download("eve")
    await ebook.revoke("eve")
    assert [each["barcode"] for each in await east.get("/desk/to-clear")] == ["T1"]
    assert [await east.scan(each, "Quay") for each in ("M1", "M1", "T1")] == ["Send to North."] * 3
    assert "does not show" in why(await east.lend("M1", "eve", "Quay", override=True))
    assert await main.scan("M1") == "Shelve it."
    why(await east.send("GET", "/items/M1"), 404)


async def test_a_hold_moves_to_another_copy_and_sharing_fills_the_pull_list_at_once(site, main, east, admin):
    await store(site, book(source="East's"), collection="East's", library="east")
    ok(await admin.send("DELETE", SHARE))
    work = await main.shelve("M1")
    ok(await east.send("POST", "/items", work_id=work, barcode="E1"))
    ok(await east.lend("E1", "fay", "Quay"))
    ok(await east.request(work, "eve", "Quay"))

    ok(await admin.send("PUT", SHARE))
    assert [each["barcode"] for each in await main.get("/desk/pull-list?at=North")] == ["M1"]
    await east.scan("M1", "Quay")
    assert fates(await admin.get(f"{SHARE}/removal")) == {"delayed_holds": ["“The Salt Orchard”"]}
    ok(await admin.send("DELETE", SHARE))

    assert (await east.queue(), await east.notices()) == ({"eve": 1}, [("eve", "hold_delayed")])


async def test_a_book_on_order_keeps_its_record_and_its_holds_through_an_unsharing(main, east, admin):
    work = await main.shelve("M1")
    ok(await east.send("POST", "/items", work_id=await main.shelve(title="Tide Tables"), barcode="E1"))
    ok(await east.send("POST", "/providers", name="Gull Books"))
    ok(await east.send("POST", "/orders", provider_id=1, lines=[{"book": {"work": work}}]))
    ok(await east.send("POST", "/orders/1/place"))
    ok(await east.request(work, "eve", "Quay"))

    preview = fates(await admin.get(f"{SHARE}/removal"))
    ok(await admin.send("DELETE", SHARE))
    ok(await east.send("POST", "/orders/1/receive", lines=[{"line": 1, "barcodes": ["E2"]}]))

    assert preview == {"kept_holds": ["“The Salt Orchard”"], "stranded_copies": ["“Tide Tables”"]}
    assert await east.scan("E2", "Quay") == "Hold shelf for card …eve."


async def test_a_file_imported_into_a_shared_collection_takes_no_copy_from_its_library(site, main, east):
    for library, copies in {"main": {"M1": "North"}, "east": {"M1": "South", "E1": "Quay"}}.items():
        site.clock.advance(days=1)
        items = [ItemData(barcode=barcode, location=branch) for barcode, branch in copies.items()]
        async with site.database.transaction() as db:
            changes = [prepare(book(number="7", circulation=CirculationData(items=items)))]
            books = await get_collection(db, "Books")
            await apply_changes(db, changes, now=site.clock(), collection=books, library=library)

    assert [(each["location"], each["owner"]) for each in await main.get("/items")] == [
        ("South", None),
        ("Quay", "East"),
    ]


@pytest.mark.parametrize("method", ["PATCH", "DELETE"])
async def test_losing_a_parent_collection_is_an_unsharing(main, east, admin, method):
    child = ok(await admin.send("POST", "/collections", name="Child"))["id"]
    ok(await admin.send("PATCH", f"/collections/{child}", parent_id=1))
    ok(await admin.send("PUT", f"/collections/{child}/libraries/east"))
    ok(await east.request(await main.shelve("M1"), "eve", "Quay"))
    ok(await admin.send("DELETE", SHARE))
    dry = ok(await admin.send("PATCH", f"/collections/{child}?dry_run=true", parent_id=None))

    assert fates(dry) == fates(await admin.get(f"/collections/{child}/removal")) != {}
    assert await east.queue() == {"eve": 1}
    ok(await admin.send(method, f"/collections/{child}", parent_id=None))

    assert await east.notices() == [("eve", "hold_cancelled")]
    assert await main.get("/desk/pull-list?at=North") == []


async def test_the_console_asks_before_an_unsharing_or_a_removal_that_touches_a_hold(site, client, main, east):
    ok(await east.request(await main.shelve("M1"), "eve", "Quay"))
    console, path = Console(site, client), "/admin/settings/collections/1"
    await console.work_as("system")

    removal = await console.get("/admin/settings/libraries/east/remove")
    asked = await console.post(path, libraries="main")
    assert await east.queue() == {"eve": 1}
    await console.post(path, libraries="main", agreed=asked("//input[@name='agreed']/@value"))

    assert all(page("//ul[@id='touched']/li")[0].endswith("(1): “The Salt Orchard”.") for page in (removal, asked))
    assert await east.queue() == {}


SECRETS = re.compile("zebra|0417|manager@main", re.IGNORECASE)
# Each of Main's records has the id 1, or one of these names.
NAMES = {"barcode": "M1", "short_name": "main", "library": "main", "start": "2027-06-01", "key": "overdue"}
FILLERS = {
    **dict.fromkeys(("card", "q", "patron"), "card-0417"),
    **dict.fromkeys(("at", "location", "pickup", "branch"), "North"),
    **dict.fromkeys(("due_on", "until"), "2027-04-20"),
    **dict.fromkeys(("name", "reason", "title", "block_reason", "shelf_mark"), "Changed"),
    "barcode": "M1",
    "status": "lost",
    "suspended": True,
    "book": {"work": 1},
    "lines": [{"line": 1, "barcodes": ["X1"]}],
}
# Lending and checking in a shared copy are meant to work, and are tested above.
SHARED_WORK = ("/desk/checkin", "/desk/check-in", "/sign-out")


async def mains_rows(site):
    """All of Main's rows: those that name it, its patrons, copies, branches, orders or lists."""
    owners = {
        "library.id": "1",
        "patron.id": "SELECT id FROM patron WHERE library_id = 1",
        "location.id": "SELECT id FROM location WHERE library_id = 1",
        "acquisition_order.id": "1",
        "custom_list.id": "1",
    }
    found = {}
    for name, table in all_tables().tables.items():
        for key in (key for key in table.foreign_keys if key.target_fullname in owners):
            statement = f'SELECT t::text FROM "{name}" t WHERE {key.parent.name} IN ({owners[key.target_fullname]})'
            found[name, key.parent.name] = sorted(await query(site, statement))
    return found


def filled(schema, schemas):
    """The required fields of a JSON body, and every other field that can name a record of Main's."""
    schema = schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    names = schema.get("properties", {})
    return {name: FILLERS.get(name, 1) for name in names if name in FILLERS or re.search("_id$|^work$", name)}


async def furnish(site, main):
    work = await main.shelve("M1", "M2", "M3", "M4")
    ann = main.cards["card-0417"] = await patron(site, "card-0417", name="Ann Zebra")
    for card in ("zebra-2", "zebra-3", "zebra-4"):
        await main.card(card, name="Bo Zebra")
    ok(await main.lend("M1", "card-0417"))
    ok(await main.lend("M4", "zebra-4"))
    await main.mark("M4", "lost")
    ok(await main.request(work, "zebra-2"))
    await main.scan("M2")
    ok(await main.request(work, "zebra-3"))
    await (await Copies.of(site, lendable("Tide Tables", number="2"))).borrow("zebra-5", "zebra-6")
    ok(await main.set_hours({"title": "Zebra works", "start": "2027-06-01", "end": "2027-06-02"}))
    for path, body in {
        "/locations/1/internal-locations": {"name": "Store"},
        "/providers": {"name": "Zebra Books"},
        "/orders": {"provider_id": 1, "notes": "zebra", "lines": [{"book": {"work": work}, "card": "card-0417"}]},
        "/borrowing-requests": {"provider_id": 1, "card": "card-0417", "book": {"work": work}, "notes": "zebra"},
        "/literature-requests": {"card": "card-0417", "title": "A Zebra"},
        "/lists": {"name": "Zebra list"},
    }.items():
        ok(await main.send("POST", path, **body))
    ok(await main.send("PATCH", f"/patrons/{ann}", block_reason="A zebra"))
    ok(await main.send("POST", "/desk/renew", barcode="M1", override=True))
    ok(await main.send("PUT", "/policies", when={"library": "main", "patron_type": "zebra"}, terms={"renewals": 1}))
    await query(
        site,
        """INSERT INTO complaint (library_id, identifier_id, type, source, detail, times, reported_at)
        SELECT 1, min(identifier_id), 'wrong-title', '', 'zebra', 1, now() FROM item""",
    )
    site.clock.advance(minutes=1)


@pytest.mark.slow
async def test_no_route_lets_one_librarys_manager_read_or_change_the_others_records(site, client, main, east):
    await furnish(site, main)
    await Console(site, client).sign_in("manager@east.example")
    await client.reload()
    api, before = client.app.openapi(), await mains_rows(site)
    leaks, answered = [], set()

    for route in iter_route_contexts(client.app.routes):
        path = re.sub(r":\w+}", "}", route.path)
        if not path.startswith(("/admin", "/api/")) or path.endswith(SHARED_WORK) or "/docs" in path:
            continue
        for method in sorted(route.methods - {"HEAD"}):
            # East's own patron with the same card would hide what the card leads to in Main.
            if method == "POST" and path in ("/api/v1/patrons", "/admin/patrons/new"):
                continue
            names = re.findall(r"\{(\w+)\}", path)
            # The copies are on loan, on the hold shelf, on the pull list and lost.
            for n in range(1, 5) if "item" in path or "slip" in path else [1]:
                known = NAMES | {"barcode": f"M{n}", "item_id": n}
                url = path.format(**{name: known.get(name, 1) for name in names})
                for asked in ({}, {"patron": 1, "work": 1, "barcode": f"M{n}"}, {"q": "card-0417", "at": "North"}):
                    if path.startswith("/admin"):
                        fields = {k: v for k, v in FILLERS.items() if isinstance(v, str)} | {"override": "on"}
                        sent = {"data": fields | {"csrf": client.cookies["stacklane_csrf"], "provider_id": 1}}
                        url_here, sent = f"/east{url}", sent | {"params": asked}
                    else:
                        body = api["paths"].get(path, {}).get(method.lower(), {}).get("requestBody", {})
                        schema = body.get("content", {}).get("application/json", {}).get("schema", {})
                        sent = {"json": filled(schema, api["components"]["schemas"]), "headers": east.headers}
                        url_here, sent = url, sent | {"params": asked | {"library": "east"}}
                    if method == "GET":
                        sent = {k: v for k, v in sent.items() if k not in ("data", "json")}
                    reply = await client.request(method, url_here, **sent)
                    assert reply.status_code < 500, (method, path)
                    answered |= {(method, path)} if reply.status_code < 400 else set()
                    # A page may repeat what was sent to it.
                    text = (
                        re.sub("card-0417", "", reply.text, flags=re.IGNORECASE)
                        if asked or method != "GET"
                        else reply.text
                    )
                    text = re.sub(r'name="(csrf|once|[\w.]+:mark)" value="[^"]*"|/static/\S+', "", text)
                    if path != "/api/v1/openapi.json" and (found := SECRETS.search(text)):
                        leaks.append((method, url, text[max(0, found.start() - 60) : found.end() + 20]))
                    if path == "/api/v1/items" and method == "GET" and reply.status_code == 200:
                        assert not any(each["loan_id"] or each["hold_id"] for each in reply.json())
                        assert "patron" not in asked or reply.json() == []
                    if method != "GET":
                        break

    assert leaks == []
    assert await mains_rows(site) == before
    assert {
        ("GET", "/admin/items/{item_id}"),
        ("GET", "/api/v1/items/{barcode}"),
        ("GET", "/admin/desk/slip"),
    } <= answered
