from dataclasses import replace

import pytest

from core.bibliographic.terms import MediaType, Medium, Rel
from core.metadata import CirculationData, LinkData
from core.search.engine import Engine
from indexer.drain import catch_up
from tests.support.books import book, lent, load, query
from tests.support.lending import CONTENT, PIN, borrow_url, lendable, patron, refusal, set_policy, standing
from tests.support.opds import ACQUISITION, Atom, assert_valid_atom, assert_valid_json, links, thorium
from tests.support.sites import BASE, Client
from tests.support.statements import counting_statements

ANA, BEN, CY = (("ana", PIN), ("ben", PIN), ("cy", PIN))
FILE = f"{BASE}/main/works/1/fulfill/1/book.epub"


@pytest.fixture(autouse=True)
async def _one_copy_and_three_patrons(site):
    await load(site, lendable())
    for card in ("ana", "ben", "cy"):
        await patron(site, card)


async def test_a_loan_is_made_once_and_its_file_is_served_until_it_is_returned(client):
    made = await client.put(borrow_url(), auth=ANA)

    assert standing(made, 201) == {
        "rel": "",
        "href": FILE,
        "availability": {"status": "available", "since": "2027-03-01T10:00:00Z", "until": "2027-03-22T10:00:00Z"},
        "holds": {"total": "0"},
        "copies": {"total": "1", "available": "0"},
        "revoke": f"{BASE}/main/loans/1/revoke",
    }
    assert standing(await client.put(borrow_url(), auth=ANA), 200) == standing(made, 201)
    download = await client.get(FILE, auth=ANA)
    assert (download.content, download.headers["content-type"]) == (CONTENT, "application/epub+zip")
    assert 'filename="The Salt Orchard.epub"' in download.headers["content-disposition"]
    assert download.headers["cache-control"].startswith("private")

    returned = standing(await client.put("/loans/1/revoke", auth=ANA))

    assert (returned["rel"], returned["availability"], returned["revoke"]) == ("/borrow", {"status": "available"}, None)
    assert refusal(await client.get(FILE, auth=ANA)) == (400, "no-active-loan")
    assert refusal(await client.put("/loans/1/revoke", auth=ANA)) == (404, "no-active-loan")


async def test_a_loan_that_is_due_is_refused_and_off_the_shelf_though_no_job_has_run(site, client):
    await client.put(borrow_url(), auth=ANA)
    site.clock.advance(days=21, seconds=-1)
    assert (await client.get(FILE, auth=ANA)).status_code == 200

    site.clock.advance(seconds=1)

    assert refusal(await client.get(FILE, auth=ANA)) == (400, "no-active-loan")
    assert Atom(await client.get("/loans/", auth=ANA)).titles == []
    assert standing(await client.put(borrow_url(), auth=BEN), 201)["rel"] == ""


async def test_each_state_of_the_queue_is_in_the_entry(client):
    for who in (ANA, BEN):
        await client.put(borrow_url(), auth=who)
    waiting = standing(await client.put(borrow_url(), auth=CY), 201)

    assert (waiting["rel"], waiting["holds"]) == ("/borrow", {"total": "2", "position": "2"})
    assert waiting["availability"] == {
        "status": "reserved",
        "since": "2027-03-01T10:00:00Z",
        "until": "2027-04-15T10:00:00Z",
    }

    await client.get("/loans/1/revoke", auth=ANA)

    ready = standing(await client.get("/loans/Gull%20Press%20ID/1", auth=BEN))
    assert (ready["availability"]["status"], ready["availability"]["until"]) == ("ready", "2027-03-04T10:00:00Z")
    assert ready["holds"] == {"total": "2"}
    assert standing(await client.get("/loans/", auth=CY), entry="a:entry")["holds"] == {"total": "2", "position": "1"}
    assert refusal(await client.get("/loans/Gull%20Press%20ID/1", auth=ANA)) == (404, "no-active-loan")


@pytest.mark.slow
@pytest.mark.parametrize("prefix", ["/opds", "/opds2"])
async def test_thoriums_parser_reads_each_state(site, client, prefix):
    def read(reply):
        [link] = [each for each in thorium(reply)["links"] if ACQUISITION in str(each["rel"])]
        said = link["properties"]
        holds, copies = said["holds"], said["copies"]
        return (
            "borrow" in str(link["rel"]),
            said["availability"]["state"],
            holds["total"],
            holds.get("position"),
            copies["available"],
        )

    url, permalink = borrow_url(prefix=prefix), f"{prefix}/works/Gull%20Press%20ID/1"
    assert read(await client.get(permalink)) == (True, "available", 0, None, 1)
    assert read(await client.get(url, auth=ANA)) == (False, "available", 0, None, 0)
    assert read(await client.get(url, auth=BEN)) == (True, "reserved", 1, 1, 0)
    await catch_up(site)
    assert read(await client.get(permalink)) == (True, "unavailable", 1, None, 0)
    await client.get("/loans/1/revoke", auth=ANA)
    assert read(await client.get(permalink, auth=BEN)) == (True, "ready", 1, None, 0)


async def test_the_shelf_follows_the_schemas(site, client):
    await load(site, lendable("Tide Tables", number="2", copies=0))
    for number in "12":
        await client.put(borrow_url(number), auth=ANA)

    assert_valid_atom(await client.get("/opds/loans", auth=ANA))
    assert_valid_json((await client.get("/opds2/loans", auth=ANA)).json(), "opds2-feed")


async def test_an_open_access_file_needs_no_sign_in_and_a_lent_one_asks_for_it(site, client):
    free = LinkData(rel=Rel.OPEN_ACCESS, content=b"free", media_type=MediaType.EPUB)
    await load(site, book("Free Verse", links=[free]))
    href = standing(await client.get("/search?q=verse"), entry="a:entry")["href"]

    assert (await client.get(href)).content == b"free"
    assert (await client.get(href, headers={"Range": "bytes=1-2"})).content == b"re"
    assert (await client.get(FILE)).status_code == 401
    assert await query(site, "SELECT type FROM circulation_event") == [("circulation_manager_fulfill",)]


async def test_a_count_of_licenses_makes_a_free_book_metered(site, client):
    free = LinkData(rel=Rel.OPEN_ACCESS, content=b"free", media_type=MediaType.EPUB)
    await load(site, book("Free Verse", links=[free], circulation=CirculationData(licenses_owned=2)))

    assert standing(await client.get("/search?q=verse"), entry="a:entry")["copies"] == {"total": "2", "available": "2"}
    assert (await client.get("/works/2/fulfill/1")).status_code == 401


async def test_the_address_of_a_lent_book_is_told_only_by_the_download(site, client):
    await load(site, book("Far Away", number="2", links=[lent("https://books.example/secret.epub")]))

    made = await client.put(borrow_url("2"), auth=ANA)

    loan = standing(made, 201)
    assert loan["availability"] == {"status": "available", "since": "2027-03-01T10:00:00Z"}
    for url in ("/opds/feed", "/opds2/feed", "/loans", "/api/v1/search"):
        assert "secret" not in (await client.get(url, auth=ANA)).text + made.text
    assert (await client.get(loan["href"], auth=ANA)).headers["location"] == "https://books.example/secret.epub"


async def test_head_changes_nothing(site, client):
    assert (await client.head(borrow_url(), auth=ANA)).status_code == 200
    assert await query(site, "SELECT count(*) FROM loan") == [(0,)]
    await client.put(borrow_url(), auth=ANA)

    assert (await client.head("/loans/1/revoke", auth=ANA)).status_code == 200
    assert (await client.head(FILE, auth=ANA)).headers["content-length"] == str(len(CONTENT))
    assert await query(site, "SELECT type FROM circulation_event") == [("circulation_manager_check_out",)]


async def test_the_ebook_and_the_audiobook_of_one_work_are_lent_apart(site, client):
    await load(site, lendable(number="2", medium=Medium.AUDIO, media_type=MediaType.MP3, content=b"sound"))
    await client.put(borrow_url("1"), auth=ANA)

    audio = await client.put(borrow_url("2"), auth=BEN)

    assert (await client.get(standing(audio, 201)["href"], auth=BEN)).content == b"sound"
    assert Atom(audio, 201).all(f"a:link[@rel='{ACQUISITION}/borrow']/opds:availability/@status") == ["unavailable"]
    assert refusal(await client.get(FILE, auth=BEN)) == (400, "no-active-loan")


async def test_a_withdrawn_book_stays_on_the_shelf_until_it_is_returned(site, client):
    await client.put(borrow_url(), auth=ANA)

    await load(site, replace(lendable(), circulation=CirculationData(withdrawn=True)))

    assert standing(await client.get("/loans", auth=ANA), entry="a:entry")["href"] == FILE
    assert (await client.get(FILE, auth=ANA)).content == CONTENT
    assert refusal(await client.put(borrow_url(), auth=BEN)) == (404, "no-licenses")
    assert standing(await client.put("/loans/1/revoke", auth=ANA))["rel"] == "/borrow"


async def test_a_loan_stays_on_the_shelf_under_the_id_that_it_was_borrowed_by(site, client):
    await load(site, lendable("Salt Orchards", number="2"))
    borrowed_as = Atom(await client.put(borrow_url("2"), auth=ANA), 201).one("a:id/text()")

    await load(site, lendable(number="2"))

    assert Atom(await client.get("/feed")).all("a:entry/a:id/text()") == [borrowed_as[:-1] + "1"]
    assert Atom(await client.get("/loans", auth=ANA)).all("a:entry/a:id/text()") == [borrowed_as]
    assert Atom(await client.put("/loans/2/revoke", auth=ANA)).one("a:id/text()") == borrowed_as


async def test_renewing_and_suspending_are_offered_as_links(client):
    loan = (await client.put(borrow_url(prefix="/opds2"), auth=ANA)).json()
    hold = (await client.put(borrow_url(prefix="/opds2"), auth=BEN)).json()
    [renew], [suspend] = links(loan, "urn:stacklane:rel:renew"), links(hold, "urn:stacklane:rel:suspend")
    assert refusal(await client.post(renew["href"], auth=ANA)) == (400, "cannot-renew-loan")

    suspended = (await client.post(suspend["href"], auth=BEN)).json()

    [renewed] = links((await client.post(renew["href"], auth=ANA)).json(), ACQUISITION)
    assert renewed["properties"]["availability"]["until"] == "2027-04-12T10:00:00Z"
    resumed = await client.post(links(suspended, "urn:stacklane:rel:resume")[0]["href"], auth=BEN)
    assert links(resumed.json(), "urn:stacklane:rel:suspend") == [suspend]


@pytest.mark.parametrize(
    ("data", "code"),
    [
        ({"expires_on": "2027-02-28"}, "credentials-expired"),
        ({"block_reason": "card reported lost"}, "credentials-suspended"),
        ({"block_reason": "excessive fines"}, "outstanding-fines"),
    ],
)
async def test_a_card_in_bad_standing_can_read_and_return_but_not_borrow(site, client, data, code):
    await client.put(borrow_url(), auth=ANA)
    [(column, value)] = data.items()
    await query(site, f"UPDATE patron SET {column} = %s", [value])

    assert (await client.get(FILE, auth=ANA)).status_code == 200
    assert refusal(await client.put(borrow_url(), auth=BEN)) == (403, code)
    assert (await client.put("/loans/1/revoke", auth=ANA)).status_code == 200
    assert refusal(await client.put(borrow_url(), auth=ANA)) == (403, code)


async def test_limits_have_the_types_that_apps_branch_on(site, client):
    await load(site, *(lendable(f"Book {n}", number=n, copies=c) for n, c in (("2", 1), ("3", 0), ("4", 0))))
    await set_policy(site, loan_limit=1, hold_limit=1)
    await client.put(borrow_url("3"), auth=ANA)
    assert refusal(await client.put(borrow_url("4"), auth=ANA)) == (403, "hold-limit-reached")

    await client.put(borrow_url("1"), auth=ANA)

    assert refusal(await client.put(borrow_url("2"), auth=ANA)) == (403, "loan-limit-reached")
    assert refusal(await client.put(borrow_url("4"), auth=ANA)) == (403, "loan-limit-reached")


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        (borrow_url("none"), (404, "no-licenses")),
        ("/works/ISBN/12/borrow", (404, "no-licenses")),
        ("/works/a%00/b%00/borrow", (404, "no-licenses")),
        (borrow_url() + "/99", (400, "bad-delivery-mechanism")),
        ("/works/99/fulfill/1", (404, "no-licenses")),
        (f"/works/{'9' * 30}/fulfill/1", (404, "no-licenses")),
        ("/loans/99/revoke", (404, "no-active-loan")),
        ("/loans/holds/99/revoke", (404, "hold-not-found")),
    ],
)
async def test_what_is_not_there_is_a_problem_document(client, url, expected):
    assert refusal(await client.get(url, auth=ANA)) == expected


async def test_lending_needs_no_search_engine(site):
    down = site.settings.model_copy(update={"search_index": f"{site.settings.search_index}-missing"})
    async with Engine(down) as engine, Client(replace(site, engine=engine)) as client:
        assert (await client.get("/feed", auth=ANA)).status_code == 503

        assert (await client.put(borrow_url(), auth=ANA)).status_code == 201
        assert Atom(await client.get("/loans", auth=ANA)).titles == ["The Salt Orchard"]
        assert (await client.get(FILE, auth=ANA)).content == CONTENT
        assert (await client.put("/loans/1/revoke", auth=ANA)).status_code == 200


async def test_a_signed_in_page_costs_one_statement_and_is_never_shared(site, client):
    await client.put(borrow_url(), auth=ANA)
    token = (await client.post("/patrons/me/token", auth=ANA)).json()["accessToken"]
    await client.get("/feed")
    client.reloads = False

    for credentials in ({"auth": ANA}, {"headers": {"Authorization": f"Bearer {token}"}}):
        with counting_statements() as statements:
            mine = await client.get("/feed", **credentials)
        assert len(statements) == 1
        assert (standing(mine, entry="a:entry")["href"], mine.headers["cache-control"]) == (FILE, "private, no-cache")

    with counting_statements() as statements:
        public = await client.get("/feed?size=5")
    assert statements == []
    for other in (public, await client.get("/feed"), await client.get("/feed", auth=BEN)):
        assert standing(other, entry="a:entry")["rel"] == "/borrow"
