from datetime import datetime

import pytest

from core.circulation.errors import CannotIssueLoan, NoActiveLoan
from core.integrations.overdrive.products import Product
from core.integrations.overdrive.replies import Availability
from core.libraries.configuration.integrations import use_in_library
from core.maintenance.setup import open_library
from tests.support.books import query
from tests.support.lending import Copies
from tests.support.overdrive import DUE, OverDrive
from tests.support.samples import shared
from tests.support.sources import harvest, held_works, self_test, turn_on
from tests.support.web import Answer, serving

pytestmark = pytest.mark.slow


@pytest.fixture
def vendor():
    with serving(OverDrive()) as vendor:
        yield vendor


@pytest.fixture
async def integration(records, vendor):
    return await turn_on(records, "overdrive", collection="Coast", ils_name="coastils", **vendor.settings)


@pytest.fixture
async def ebb(records, vendor, integration):
    """A title with one copy."""
    vendor.stock("ebb")
    await harvest(records)
    vendor.changed.clear()
    return Copies(records, *(await query(records, "SELECT identifier_id, id FROM license_pool"))[0])


async def reading_page(copies, card):
    return (await copies.download(card)).url


def asked_since(vendor):
    return [each.query.get("lastUpdateTime") for each in vendor.requests if each.path.endswith("/products")]


async def test_the_catalog_is_read_through_its_pages(records, vendor, integration, monkeypatch):
    monkeypatch.setattr("core.integrations.overdrive.discovery.PAGE", 12)
    for title in ["bad", *(f"tide-{number}" for number in range(29))]:
        vendor.stock(title, owned=3, available=2)

    assert await harvest(records) == {"created": 29, "failed": 1}
    assert await query(records, "SELECT DISTINCT licenses_owned, licenses_available FROM license_pool") == [(3, 2)]
    assert (len(asked_since(vendor)), len(vendor.grants)) == (3, 1)


async def test_no_title_is_lost_when_others_leave_the_list_as_it_is_read(records, vendor, integration, monkeypatch):
    monkeypatch.setattr("core.integrations.overdrive.discovery.PAGE", 2)
    for title in "abcde":
        vendor.stock(title)

    def listing(request):
        page = vendor._products("all", request.query)
        vendor.unlisted = {"a"}
        return page

    vendor.pages["/v1/collections/all/products"] = listing

    assert await harvest(records) == {"created": 5}


async def test_a_wrong_website_is_not_blamed_on_the_card(records, vendor):
    await turn_on(records, "overdrive", collection="Coast", **vendor.settings | {"website_id": 71})
    vendor.stock("ebb")
    await harvest(records)
    ebb = Copies(records, *(await query(records, "SELECT identifier_id, id FROM license_pool"))[0])

    with pytest.raises(CannotIssueLoan, match="not answering"):
        await ebb.borrow("ann")


async def test_the_mark_moves_only_after_a_whole_pass_and_all_is_read_again_weekly(records, vendor, ebb):
    for fault in (Answer(500), {"totalItems": 5, "products": []}, None, None):
        vendor.pages = {"/v1/collections/all/products": fault} if fault else {}
        records.clock.advance(hours=1)
        assert isinstance(await harvest(records), str) == bool(fault)
    records.clock.advance(days=7)
    await harvest(records)

    assert asked_since(vendor) == [None, *["2027-03-01T09:55:00Z"] * 3, "2027-03-01T12:55:00Z", None]


async def test_a_title_is_withdrawn_only_when_overdrive_says_that_no_copy_is_owned(records, vendor, integration):
    for title in ("ebb", "flood", "neap"):
        vendor.stock(title)
    await harvest(records)
    vendor.unlisted = {"ebb", "flood"}
    vendor.stock("flood", owned=0)
    del vendor.titles["neap"]
    records.clock.advance(days=7)

    assert await harvest(records) == {"unchanged": 1, "withdrawn": 1, "unanswered": 1}
    assert [work["title"] for work in await held_works(records)] == ["Ebb", "Neap"]


@pytest.mark.parametrize(
    "answer",
    [
        Answer(404),
        {"availability": [{"errorCode": "NotFound"}]},
        {"availability": [{"reserveId": "ebb", "accounts": [{"id": -1, "copiesOwned": None}]}]},
    ],
)
async def test_a_title_that_overdrive_cannot_find_is_left_as_it_was(records, vendor, ebb, answer):
    vendor.pages["/v2/collections/all/availability"] = answer
    vendor.stock("ebb")

    assert (await harvest(records), await ebb.counts()) == ({"unanswered": 1}, (1, 1, 0, 0))


async def test_our_token_is_renewed_when_it_runs_out_in_mid_pass(records, vendor, integration):
    vendor.stock("ebb")
    listing = {"totalItems": 1, "products": [{"id": "ebb"}]}
    vendor.pages["/v1/collections/all/products"] = lambda _: vendor.tokens.clear() or listing

    assert (await harvest(records), len(vendor.grants)) == ({"created": 1}, 2)


async def test_advantage_copies_are_a_child_collection_of_their_library_alone(records, vendor, integration):
    async with records.database.transaction() as db:
        north = await open_library(db, "north", "North")
        await use_in_library(db, records.keyring, integration, north.id, {"advantage_id": 3})
    vendor.stock("ebb", 5)
    vendor.stock("ebb", 2, account=3)
    vendor.stock("flood", 4, account=3, shared=True)

    await harvest(records)

    statement = """
        SELECT c.name, i.value, licenses_owned, ARRAY(SELECT short_name FROM library_reach r
            JOIN library l ON l.id = library_id WHERE r.collection_id = c.id ORDER BY 1)
        FROM license_pool JOIN collection c ON c.id = collection_id JOIN identifier i ON i.id = identifier_id
        ORDER BY 1, 2
    """
    assert await query(records, statement) == [
        ("Coast", "ebb", 5, ["main", "north"]),
        ("Coast", "flood", 4, ["main", "north"]),
        ("Coast Advantage 3", "ebb", 2, ["north"]),
    ]


async def test_a_patron_borrows_reads_and_returns_on_one_token_that_is_kept_encrypted(records, vendor, ebb):
    loan = await ebb.borrow("ann")
    assert (loan.due_at, vendor.checkouts) == (datetime.fromisoformat(DUE), {("ann", "ebb")})
    assert await reading_page(ebb, "ann") == "https://read.example/ebb"
    await ebb.revoke("ann")

    assert (vendor.checkouts, await ebb.state()) == (set(), {})
    [grant] = vendor.grants[1:]
    assert (grant["username"], grant["scope"]) == ("ann", "websiteid:70 authorizationname:coastils")
    [(secret,)] = await query(records, "SELECT secret FROM credential")
    assert ("t0ken2" in secret, "t0ken2" in records.keyring.decrypt(secret)) == (False, True)


async def test_a_patrons_token_is_renewed_when_it_is_old_or_refused(records, vendor, ebb):
    await ebb.borrow("ann")
    records.clock.advance(minutes=59)
    await reading_page(ebb, "ann")
    vendor.tokens.clear()
    await reading_page(ebb, "ann")

    assert [grant.get("username") for grant in vendor.grants] == [None, "ann", "ann", "ann"]


async def test_a_book_already_out_in_overdrives_own_app_becomes_the_loan(vendor, ebb):
    vendor.checkouts.add(("ann", "ebb"))

    await ebb.borrow("ann")

    assert await ebb.state() == {"ann": "active"}


@pytest.mark.parametrize(("card", "message"), [("ann", "as many OverDrive books"), ("bad", "did not accept your")])
async def test_a_refusal_is_explained_and_takes_no_copy(vendor, ebb, card, message):
    vendor.refuses, vendor.bad_cards = "PatronHasExceededCheckoutLimit", {"bad"}

    with pytest.raises(CannotIssueLoan, match=message):
        await ebb.borrow(card)

    assert (await ebb.state(), await ebb.counts()) == ({}, (1, 1, 0, 0))


async def test_a_book_returned_in_overdrives_own_app_leaves_the_shelf(records, vendor, ebb):
    await ebb.borrow("ann")
    vendor.checkouts.clear()
    with pytest.raises(NoActiveLoan):
        await reading_page(ebb, "ann")

    vendor.stock("ebb")
    await ebb.borrow("bo")
    vendor.checkouts.clear()
    assert ((await harvest(records))["loans ended"], await ebb.state()) == (1, {})


async def test_holds_join_overdrives_queue_and_are_ready_when_it_keeps_a_copy(records, vendor, ebb):
    vendor.stock("ebb", available=0)
    vendor.holds = [("stranger", "ebb")]
    await ebb.borrow("ann", "bo")
    await harvest(records)
    assert ([card for card, _ in vendor.holds], await ebb.counts()) == (["stranger", "ann", "bo"], (1, 0, 0, 3))

    vendor.changed.clear()
    vendor.ready.add(("ann", "ebb"))
    await harvest(records)
    assert await ebb.state() == {"ann": "ready", "bo": 1}

    await ebb.borrow("ann")
    await ebb.revoke("bo")
    await harvest(records)
    assert (await ebb.state(), vendor.holds) == ({"ann": "active"}, [("stranger", "ebb")])
    assert await query(records, "SELECT * FROM remote_hold") == []


async def test_trouble_with_patrons_accounts_holds_up_neither_others_nor_the_catalog(records, vendor, ebb):
    await ebb.borrow("ann", "bad", "bo")
    vendor.bad_cards, vendor.pages = {"bad"}, {"/v1/patrons/me/checkouts": Answer(500)}
    vendor.stock("flood")

    counts = await harvest(records)

    assert [counts[each] for each in ("accounts not reached", "cards refused", "holds placed", "created")] == [1] * 4
    assert await ebb.state() == {"ann": "active", "bad": 1, "bo": 2}


async def test_a_copy_that_was_out_only_between_two_harvests_is_found_again(records, vendor, ebb):
    vendor.stock("ebb", available=0)
    await ebb.borrow("ann")
    await ebb.revoke("ann")
    vendor.stock("ebb")

    await harvest(records)

    assert await ebb.counts() == (1, 1, 0, 0)


async def test_the_self_test_signs_in_and_checks_the_advantage_account(records, vendor):
    await turn_on(records, "overdrive", collection="Coast", advantage_id=4, **vendor.settings)

    assert await self_test(records) == [
        (True, "Signed in, and found the account “Coast Libraries”."),
        (False, "OverDrive lists no Advantage account 4. Check the setting advantage_id."),
    ]


@pytest.mark.parametrize("name", ["audiobook", "has_awards", "has_grade_levels", "overdrive_metadata"])
def test_real_descriptions_are_read(name):
    book = Product.model_validate_json(shared(f"data/overdrive/{name}.json").read_bytes()).describe()

    assert (book.medium, book.language) == ("Audio" if name == "audiobook" else "Book", "en")
    assert book.contributors[0].sort_name


def test_real_availability_is_split_between_accounts():
    said = Availability.model_validate_json(shared("data/overdrive/overdrive_availability_advantage.json").read_bytes())

    assert [sum(each.copies_owned for each in said.copies_of(owner)) for owner in (-1, 61, 62)] == [10, 1, 0]
