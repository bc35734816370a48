import pytest

from core.circulation.desk.checkout import check_out
from core.circulation.templates import WORDING, example_facts, render
from core.holdings.branches.hours import Hours
from core.holdings.branches.locations import save_location
from core.holdings.branches.tables import Location
from core.maintenance.patrons import patron_records
from core.maintenance.setup import open_library
from core.maintenance.sources import remove_source
from core.platform.errors import Conflict
from indexer.drain import catch_up
from tests.support.actors import call
from tests.support.books import book, isbn, query, store
from tests.support.lending import PIN, patron, staff

SALT = {"title": "The Salt Orchard", "authors": ["Marta Quill"], "isbn": "0-306-40615-2"}
TIDES = {"title": "Tide Tables", "authors": ["Ivo Reed"]}


@pytest.fixture
async def api(site, client):
    """Calls as a manager, or as the patron with a card. There is a provider 1, and a patron 1 with the card `ann`."""
    manager = await staff(site, "manager", "main")
    await patron(site, "ann", email="ann@home.example")
    async with site.database.transaction() as db:
        await save_location(db, Location(library_id=1, hours=Hours().model_dump()), {"name": "North"})
    await client.reload()
    client.reloads = False

    async def call(line, status=200, *, by=None, **body):
        method, path = line.split()
        who = {"auth": (by, PIN)} if by else {"headers": manager}
        reply = await client.request(method, f"/api/v1/{path}", json=body or None, **who)
        assert reply.status_code == status, reply.text
        return reply.json() if reply.content else None

    await call("POST providers", 201, name="Gull Books")
    return call


async def told(site):
    return [kind for (kind,) in await query(site, "SELECT kind FROM notice ORDER BY id")]


async def order(api, *lines):
    await api("POST orders", 201, provider_id=1, currency="EUR", lines=lines)
    return await api("POST orders/1/place")


async def borrowed(api, **fields):
    await api("POST borrowing-requests", 201, provider_id=1, card="ann", book=SALT, **fields)
    await api("POST borrowing-requests/1/place")
    return await api("POST borrowing-requests/1/loan", due_on="2027-03-15")


async def test_a_provider_in_use_is_not_removed_and_the_refusal_names_its_uses(api):
    await api("POST providers", 409, name="gull books")
    unused = await api("POST providers", 201, name="Tern")
    await api("PUT providers/1", name="Gull & Co")
    await api("POST orders", 201, provider_id=1)
    await api("POST borrowing-requests", 201, provider_id=1, card="ann", book=TIDES)

    refused = await api("DELETE providers/1", 409)
    await api(f"DELETE providers/{unused['id']}", 204)

    assert refused["detail"] == "Gull & Co was not removed, because it has orders (1) and borrowing requests (1)."
    assert [each["name"] for each in await api("GET providers")] == ["Gull & Co"]


async def test_an_order_catalogues_its_books_and_its_receipt_in_parts_makes_their_copies(site, client, api):
    placed = await order(api, {"book": SALT, "copies": 2, "unit_price": "12.50"}, {"book": TIDES, "form": "digital"})
    await catch_up(site)
    await client.reload()
    assert (placed["total"], await client.found("author:quill")) == ("25.000", ["The Salt Orchard"])

    part = await api("POST orders/1/receive", lines=[{"line": 1, "barcodes": ["s1"], "shelf_mark": "F QUI"}])
    rest = await api("POST orders/1/receive", lines=[{"line": 1, "barcodes": ["s2"]}, {"line": 2, "copies": 1}])

    assert (part["order"]["status"], part["copies"][0]["next"]) == ("ordered", "Shelve at F QUI.")
    assert (rest["order"]["status"], [line["received"] for line in rest["order"]["lines"]]) == ("received", [2, 1])
    assert await query(site, "SELECT barcode FROM item ORDER BY id") == [("S1",), ("S2",)]
    await api("POST orders/1/cancel", 409, reason="Too late")


async def test_a_copy_that_is_received_serves_the_queue(site, api):
    await store(site, book())
    await order(api, {"book": {"work": 1}, "copies": 2})
    await api("POST orders/1/receive", lines=[{"line": 1, "barcodes": ["s1"]}])
    await patron(site, "bob")
    await call(site, check_out, "s1", to=2, at="North")
    await catch_up(site)
    await api("POST me/requests", 201, by="ann", work_id=1, pickup="North")

    receipt = await api("POST orders/1/receive", lines=[{"line": 1, "barcodes": ["s2"]}])

    assert (receipt["copies"][0]["state"], receipt["copies"][0]["hold_id"]) == ("to_pull", 1)


async def test_the_record_of_a_borrowed_book_is_not_removed_from_under_its_loan(site, api):
    await borrowed(api)

    with pytest.raises(Conflict, match=r"on loan: .* \(from another library"):
        async with site.database.transaction() as db:
            await remove_source(db, "Acquisitions", now=site.clock())
    async with site.database.transaction() as db:
        await remove_source(db, "Acquisitions", now=site.clock(), recall=True)

    assert (await api("POST borrowing-requests/1/return"))["book"]["title"] == "The Salt Orchard"


async def test_a_receipt_that_is_refused_changes_nothing(site, api):
    await order(api, {"book": SALT, "copies": 2, "card": "ann"})

    await api("POST orders/1/receive", 409, lines=[{"line": 1, "barcodes": ["a", "b", "c"]}])
    await api("POST orders/1/receive", 409, lines=[{"line": 1, "barcodes": ["a", "A"]}])
    await api("POST orders/1/receive", 400, lines=[{"line": 1, "copies": 1}])
    await api("POST orders/1/receive", 404, lines=[{"line": 9, "barcodes": ["a"]}])

    assert (await api("GET orders/1"))["lines"][0]["received"] == 0
    assert (await query(site, "SELECT id FROM item"), await told(site)) == ([], [])


async def test_a_known_isbn_names_the_catalogs_own_book_and_only_a_draft_takes_lines(site, api):
    await store(site, book("The Salt Orchard: A Novel", identifiers=[isbn("9780306406157")]))
    await api("POST orders", 201, provider_id=1)
    await api("POST orders/1/place", 409)
    await api("POST orders/1/lines", 400, book=SALT | {"isbn": "123"})
    await api("POST orders/1/lines", 404, book={"work": 99})
    await api("POST orders/1/lines", 201, book=SALT)
    await api("POST orders/1/lines", 201, book=TIDES)
    await api("DELETE orders/1/lines/2", 204)
    await api("PATCH orders/1", expected_on="2027-04-01")
    await api("POST orders/1/place")
    await api("POST orders/1/lines", 409, book=TIDES)

    [found] = await api("GET orders?status=ordered")

    assert [line["book"] for line in found["lines"]] == [{"work": 1, "title": "The Salt Orchard: A Novel"}]
    assert found["expected_on"] == "2027-04-01"


@pytest.mark.parametrize(
    "typed",
    [
        {"title": "Salt Orchard", "authors": ["M. Quill", "Wrong Person"], "isbn": "9780804429573"},
        {"title": "Salt Orchards", "authors": ["Wrong Person"], "isbn": "9780306406157"},
    ],
    ids=["by title and author", "by a number that a record carries"],
)
async def test_describing_a_known_book_leaves_its_record_alone(site, api, typed):
    await store(site, book(identifiers=[isbn("9780306406157")]))
    before = await query(site, "SELECT presentation FROM work")

    drafted = await api("POST borrowing-requests", 201, provider_id=1, card="ann", book=typed)

    assert drafted["book"] == {"work": 1, "title": "The Salt Orchard"}
    assert await query(site, "SELECT presentation FROM work") == before


async def ask_for_salt(api):
    await api("POST literature-requests", 201, card="ann", title="salt orchard?")
    await api("PUT literature-requests/1/links", work=1, order_id=1)


async def test_a_request_is_not_accepted_for_a_book_that_has_come(api):
    await order(api, {"book": SALT, "copies": 2})
    await api("POST orders/1/receive", lines=[{"line": 1, "barcodes": ["s1"]}])
    await ask_for_salt(api)

    assert "has come already" in (await api("POST literature-requests/1/accept", 409))["detail"]


@pytest.mark.parametrize("steps", [["place"], ["cancel"], ["place", "cancel"]])
async def test_a_patron_hears_once_that_their_book_was_taken_off_the_order(site, api, steps):
    await api("POST orders", 201, provider_id=1, lines=[{"book": SALT}, {"book": TIDES}])
    await ask_for_salt(api)
    await api("POST literature-requests/1/accept")
    await api("DELETE orders/1/lines/1", 204)
    assert await told(site) == ["request_accepted"]

    for step in steps:
        await api(f"POST orders/1/{step}", **({"reason": "No money"} if step == "cancel" else {}))

    assert await told(site) == ["request_failed"]


async def test_cancelling_the_rest_of_an_order_takes_back_no_arrival(site, api):
    await order(api, {"book": SALT}, {"book": SALT, "form": "digital"})
    await ask_for_salt(api)
    await api("POST literature-requests/1/accept")
    await api("POST orders/1/receive", lines=[{"line": 1, "barcodes": ["s1"]}])

    await api("POST orders/1/cancel", reason="No e-book")

    assert await told(site) == ["request_accepted", "request_arrived"]


async def test_a_borrowed_book_is_lent_once_and_a_declined_extension_cannot_be_asked_for_again(site, client, api):
    assert (await borrowed(api))["status"] == "on_loan"
    await api("POST borrowing-requests/1/loan", 409, due_on="2027-03-20")
    assert [loan["title"] for loan in await api("GET loans")] == ["The Salt Orchard"]
    await catch_up(site)
    await client.reload()
    assert await client.found("author:quill") == []
    assert "The Salt Orchard" in (await client.get("/loans", auth=("ann", PIN))).text

    await api("POST me/borrowing-requests/1/extension", by="ann")
    await api("POST me/borrowing-requests/1/extension", 409, by="ann")
    await api("POST borrowing-requests/1/extension/decline")
    await api("POST me/borrowing-requests/1/extension", 409, by="ann")

    assert [each["extension"] for each in await api("GET me/borrowing-requests", by="ann")] == ["declined"]
    assert await told(site) == ["borrowed_for_you", "extension_declined"]


async def test_an_extension_stays_within_the_lenders_date_and_the_return_forgets_the_patron(site, api):
    await borrowed(api, due_back_on="2027-03-20")
    await api("POST me/borrowing-requests/1/extension", by="ann")
    await api("POST borrowing-requests/1/extension/accept", 400, due_on="2027-03-10")
    await api("POST borrowing-requests/1/extension/accept", 409, due_on="2027-03-25")
    await api("PATCH borrowing-requests/1", due_back_on="2027-03-31")

    extended = await api("POST borrowing-requests/1/extension/accept", due_on="2027-03-25")
    assert (extended["due_at"][:10], extended["extension"]) == ("2027-03-25", None)
    assert await told(site) == ["extension_granted"]

    returned = await api("POST borrowing-requests/1/return")
    assert (returned["status"], returned["patron_id"], await api("GET loans")) == ("returned", None, [])


async def test_a_request_stays_pending_until_it_has_what_its_answer_needs(site, api):
    await api("POST me/literature-requests", 201, by="ann", title="salt orchard?")
    await order(api, {"book": SALT})
    await store(site, book("Lamp Oil"))

    for links in ({"work": 1}, {"work": 2, "order_id": 1}, {"order_id": 1}):
        await api("PUT literature-requests/1/links", **links)
        await api("POST literature-requests/1/accept", 409)
    await api("POST literature-requests/1/decline", 409, reason="in_catalog")
    assert (await api("GET literature-requests/1"))["status"] == "pending"

    await api("PUT literature-requests/1/links", work=2)
    await api("POST literature-requests/1/decline", reason="in_catalog")
    await api("POST literature-requests/1/accept", 409)
    assert await told(site) == ["request_declined"]


@pytest.mark.parametrize(
    ("step", "body", "subjects"),
    [
        ("receive", {"lines": [{"line": 1, "barcodes": ["s1"]}]}, ["We are getting it for you", "It has come"]),
        ("cancel", {"reason": "Out of print"}, ["We could not get it"]),  # the promise had not gone out yet
    ],
)
async def test_the_patron_who_asked_hears_once_what_came_of_the_order(site, api, step, body, subjects):
    await api("POST literature-requests", 201, card="ann", title="salt orchard?", kind="purchase")
    await order(api, {"book": SALT, "card": "ann"})
    await api("PUT literature-requests/1/links", work=1, order_id=1)
    await api("POST literature-requests/1/accept")

    await api(f"POST orders/1/{step}", **body)

    notices = await query(site, "SELECT kind, facts FROM notice ORDER BY id")
    assert [render(WORDING[kind], facts | {"name": "Ann", "library": "Main"})[0] for kind, facts in notices] == [
        f"{subject}: The Salt Orchard" for subject in subjects
    ]


async def test_erasure_waits_for_the_loan_and_then_cancels_requests_and_keeps_the_counts(site, api):
    await borrowed(api)
    await api("POST borrowing-requests", 201, provider_id=1, card="ann", book=TIDES)
    await api("POST me/literature-requests", 201, by="ann", title="Lamp Oil", note="For my son Tom")
    async with site.database.transaction() as db:
        assert (await patron_records(db, 1))["literature_request"][0]["note"] == "For my son Tom"
    await api("DELETE patrons/1", 409)
    assert (await api("GET literature-requests/1"))["status"] == "pending"

    await api("POST borrowing-requests/1/return")
    await api("DELETE patrons/1", 204)

    request = await api("GET literature-requests/1")
    assert (request["decline_reason"], request["patron_id"], request["note"]) == ("user_cancel", None, None)
    assert [each["status"] for each in await api("GET borrowing-requests")] == ["returned", "cancelled"]
    assert [(row["title"], row["loans"]) for row in await api("GET figures/most-borrowed")] == [("The Salt Orchard", 1)]


async def test_erasure_waits_for_an_order_made_for_the_patron(api):
    await order(api, {"book": SALT, "card": "ann"})

    assert "order 1" in (await api("DELETE patrons/1", 409))["detail"]
    await api("POST orders/1/cancel", reason="Not wanted")
    await api("DELETE patrons/1", 204)


async def test_records_are_kept_from_other_patrons_other_libraries_and_lesser_roles(site, client, api):
    await borrowed(api)
    await api("POST me/literature-requests", 201, by="ann", title="Lamp Oil")
    await patron(site, "bob")
    async with site.database.transaction() as db:
        await open_library(db, "south", "South")
    south, librarian = await staff(site, "manager", "south"), await staff(site, "librarian", "main")

    assert await api("GET me/literature-requests", by="bob") == await api("GET me/borrowing-requests", by="bob") == []
    await api("DELETE me/literature-requests/1", 404, by="bob")
    await api("POST me/borrowing-requests/1/extension", 404, by="bob")
    assert (await client.get("/api/v1/borrowing-requests/1?library=south", headers=south)).status_code == 404
    assert (await client.post("/api/v1/orders", json={"provider_id": 1}, headers=librarian)).status_code == 403
    await api("DELETE me/literature-requests/1", 204, by="ann")
    assert [each["status"] for each in await api("GET me/literature-requests", by="ann")] == ["declined"]


@pytest.mark.parametrize("kind", [kind for kind in WORDING if kind.startswith(("request_", "extension_", "borrowed_"))])
def test_each_notice_names_its_book(kind):
    assert "“A Title”" in render(WORDING[kind], example_facts(kind))[1]


async def accepted(api, **source):
    await api("POST me/literature-requests", 201, by="ann", title="Salt")
    await api("PUT literature-requests/1/links", work=1, **source)
    await api("POST literature-requests/1/accept")


async def outcome(api):
    [mine] = await api("GET me/literature-requests", by="ann")
    return mine["status"], mine["decline_reason"], bool(mine["arrived_at"])


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        (["cancel"], ("declined", "not_supplied", False)),
        (["place", "cancel"], ("declined", "not_supplied", False)),
        (["place", "receive"], ("accepted", None, True)),
        (["place", "receive", "cancel"], ("accepted", None, True)),
        (["take off"], ("pending", None, False)),
        (["take off", "put back", "place"], ("accepted", None, False)),
        (["take off", "place"], ("declined", "not_supplied", False)),
        (["take off", "cancel"], ("declined", "not_supplied", False)),
    ],
)
async def test_a_request_follows_its_order(site, api, steps, expected):
    await api("POST orders", 201, provider_id=1, lines=[{"book": SALT}, {"book": TIDES}])
    await accepted(api, order_id=1)
    calls = {
        "cancel": ("POST orders/1/cancel", 200, {"reason": "Out of print"}),
        "place": ("POST orders/1/place", 200, {}),
        "receive": ("POST orders/1/receive", 200, {"lines": [{"line": 1, "barcodes": ["s1"]}]}),
        "take off": ("DELETE orders/1/lines/1", 204, {}),
        "put back": ("POST orders/1/lines", 201, {"book": SALT}),
    }

    for line, status, body in map(calls.get, steps):
        await api(line, status, **body)

    assert await outcome(api) == expected
    assert (await told(site)).count("request_failed") == (expected[0] == "declined")


@pytest.mark.parametrize("step", ["cancel", "loan"])
async def test_a_request_follows_its_inter_library_loan(api, step):
    await api("POST borrowing-requests", 201, provider_id=1, card="ann", book=SALT)
    await accepted(api, borrowing_id=1)
    await api("POST borrowing-requests/1/place")

    await api(f"POST borrowing-requests/1/{step}", **{"reason": "No"} if step == "cancel" else {"due_on": "2027-03-15"})

    assert await outcome(api) == (("declined", "not_supplied", False) if step == "cancel" else ("accepted", None, True))


async def test_a_cancelled_orders_book_leaves_the_catalog_with_its_holds_until_it_is_ordered_again(site, client, api):
    await order(api, {"book": SALT})
    await api("POST desk/requests", 201, card="ann", work_id=1)
    await api("POST literature-requests", 201, card="ann", title="Salt")
    await api("PUT literature-requests/1/links", order_id=1)

    await api("POST orders/1/cancel", reason="Out of print")
    await catch_up(site)
    await client.reload()

    assert (await api("GET holds"), await told(site), await client.found("salt")) == ([], ["hold_cancelled"], [])
    assert [(each["status"], each["order_id"]) for each in await api("GET literature-requests")] == [("pending", None)]
    await api("POST orders", 201, provider_id=1, lines=[{"book": SALT}])
    await api("POST orders/2/place")
    await catch_up(site)
    await client.reload()
    assert await client.found("salt") == ["The Salt Orchard"]
