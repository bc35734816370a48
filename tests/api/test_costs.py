"""What makes a route slow is how often it asks PostgreSQL and OpenSearch, so that is what is held, not the clock."""

from indexer.drain import drain_batch
from tests.support.books import load, store
from tests.support.lending import PIN, borrow_url, lendable, patron, staff
from tests.support.statements import counting_searches, counting_statements

WORK = "/works/Gull%20Press%20ID/1"

# Statements, and requests to OpenSearch. A search asks again only while its answer is weak.
ANYONE = {
    "/healthz": (0, 0),
    "/authentication_document": (0, 0),
    "/opds/feed": (0, 1),
    "/opds2/feed?order=title": (0, 1),
    "/opds/groups": (0, 1),
    "/opds/navigation": (0, 1),
    "/opds/crawlable": (0, 1),
    "/opds/search/?q=the+orchard+2": (0, 1),
    "/opds/search/?q=orchard": (0, 2),
    "/opds/search/?q=orhcard+qiull": (0, 4),
    WORK: (0, 1),
    f"{WORK}/related_books": (0, 2),
    "/works/contributor/Marta%20Quill": (0, 1),
    "/api/v1/search?q=the+orchard+2": (0, 1),
    "/api/v1/suggest?q=orch": (0, 1),
    "/catalog": (0, 1),
    "/catalog/search?q=the+orchard+2": (0, 1),
    "/catalog/authors/Marta%20Quill": (0, 1),
    "/catalog/works/1": (14, 2),
}
A_PATRON = {
    "/opds/feed": (1, 1),
    "/opds/groups": (1, 1),
    "/opds/search/?q=the+orchard+2": (1, 1),
    "/opds/loans": (12, 0),
}
STAFF = {
    "/api/v1/lanes": (4, 1),
    "/api/v1/loans": (4, 0),
    "/api/v1/patrons": (4, 0),
    "/api/v1/books?q=orchard": (5, 1),
    "/api/v1/works/1": (20, 0),
}


def books(first, last):
    return [lendable(f"The Orchard {n}", number=str(n), copies=2) for n in range(first, last + 1)]


async def cost_of(request):
    with counting_statements() as statements, counting_searches() as searches:
        reply = await request
    assert getattr(reply, "status_code", 200) < 300
    return len(statements), len(searches)


async def test_a_route_costs_what_it_did_however_many_books_and_loans_it_shows(site, client):
    await patron(site, "ana")
    token = (await client.post("/patrons/me/token", auth=("ana", PIN))).json()["accessToken"]
    ana, librarian = {"Authorization": f"Bearer {token}"}, await staff(site, "librarian")
    await client.get("/api/v1/me", headers=librarian)

    for first, last in ((1, 2), (3, 30)):
        await load(site, *books(first, last))
        await client.reload()
        client.reloads = False
        lending = [await cost_of(client.put(borrow_url(str(n)), headers=ana)) for n in (first, first + 1)]

        for headers, costs in (({}, ANYONE), (ana, A_PATRON), (librarian, STAFF)):
            assert {path: await cost_of(client.get(path, headers=headers)) for path in costs} == costs
        assert lending == [(27, 0), (27, 0)]


async def test_a_batch_is_stored_and_indexed_with_as_many_statements_as_one_record(site):
    await load(site, *books(1, 1))
    costs = []

    for batch in (books(2, 2), books(3, 60)):
        costs.append([await cost_of(store(site, *batch)), await cost_of(drain_batch(site))])

    assert costs == [[(36, 0), (14, 1)]] * 2
