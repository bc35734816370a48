"""Each app's way from the first address to a returned book, with the headers and verbs that its source shows."""

import re

import pytest

from tests.support.books import load
from tests.support.lending import CONTENT, PIN, REVOKE, borrow_url, lendable, patron, standing
from tests.support.opds import ACQUISITION, Atom, links

ANA, BEN = ("ana", PIN), ("ben", PIN)
ENTRY = "application/atom+xml;type=entry;profile=opds-catalog"
SHELF = "http://opds-spec.org/shelf"


@pytest.fixture(autouse=True)
async def _library(site):
    await load(site, lendable(genre="Mystery"))
    for card in ("ana", "ben"):
        await patron(site, card)


async def palace_sign_in(client):
    """Gives the headers to send from then on, and the document's links."""
    document = (await client.get("/authentication_document")).json()
    flow, found = document["authentication"][0], {link["rel"]: link["href"] for link in document["links"]}
    assert flow["type"] == "http://thepalaceproject.org/authtype/basic-token"
    assert {name: set(each) for name, each in flow["inputs"].items()} == {
        "login": {"keyboard"},
        "password": {"keyboard"},
    }
    assert set(flow["labels"]) == {"login", "password"}
    issued = await client.post(links(flow, "authenticate")[0]["href"], auth=ANA)
    assert (issued.status_code, issued.json()["tokenType"], issued.json()["expiresIn"]) == (200, "Bearer", 3600)
    headers = {"Authorization": f"Bearer {issued.json()['accessToken']}", "Accept": "*/*"}
    profile = (await client.get(found["http://librarysimplified.org/terms/rel/user-profile"], headers=headers)).json()
    assert (profile["simplified:authorization_identifier"], type(profile["settings"])) == ("ana", dict)
    return headers, found


async def test_palace_on_android_queues_collects_reads_and_returns_by_put(client):
    headers, found = await palace_sign_in(client)
    put = {"headers": headers | {"Content-Type": "application/octet-stream"}, "content": b""}
    borrow = standing(await client.get(found["start"], headers=headers), entry="a:entry[1]")["href"]
    await client.put(borrow, auth=BEN)

    assert standing(await client.put(borrow, **put), 201)["availability"]["status"] == "reserved"
    await client.put("/loans/1/revoke", auth=BEN)
    ready = standing(await client.get(found[SHELF], headers=headers), entry="a:entry")
    assert (ready["rel"], ready["availability"]["status"]) == ("/borrow", "ready")
    loan = standing(await client.put(ready["href"], **put), 201)
    assert (loan["rel"], loan["availability"]["status"]) == ("", "available")
    assert (await client.get(loan["href"], headers=headers)).content == CONTENT
    returned = await client.put(loan["revoke"], **put)
    assert (standing(returned)["rel"], Atom(returned).root.tag) == ("/borrow", "{http://www.w3.org/2005/Atom}entry")


async def test_palace_on_ios_does_it_all_by_get_and_signs_in_again_when_its_token_ends(site, client):
    headers, found = await palace_sign_in(client)
    headers |= {"Accept-Language": ""}
    borrow = standing(await client.get(found["start"], headers=headers), entry="a:entry[1]")["href"]

    made = await client.get(borrow, headers=headers | {"If-None-Match": "*"})

    assert (made.status_code, made.headers["content-type"]) == (201, ENTRY)
    site.clock.advance(hours=2)
    assert "/auth/recoverable/" in (await client.get(found[SHELF], headers=headers)).json()["type"]
    headers, _ = await palace_sign_in(client)
    shelf = await client.get(found[SHELF] + "?refresh=false", headers=headers)
    assert b'<simplified:patron simplified:authorizationIdentifier="ana"/>' in shelf.content
    assert all(re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:]{8}Z", each) for each in Atom(shelf).all("//@since | //@until"))
    loan = standing(shelf, entry="a:entry")
    assert (await client.get(loan["href"], headers=headers)).content == CONTENT
    assert standing(await client.get(loan["revoke"], headers=headers))["availability"] == {"status": "available"}


async def test_thorium_signs_in_when_challenged_and_stays_in_opds_2(client):
    client.headers |= {"Accept": "*/*", "Accept-Language": "fr,en-US;q=0.7,en;q=0.5"}
    start = (await client.get("/opds2")).json()
    [borrow] = links(start["groups"][0]["publications"][0], f"{ACQUISITION}/borrow")
    assert borrow["type"] == "application/opds-publication+json"

    challenge = await client.get(borrow["href"])
    assert challenge.status_code == 401
    flow = next(each for each in challenge.json()["authentication"] if each["type"].startswith("http://opds-spec.org/"))
    assert (flow["type"], flow["labels"]["login"]) == ("http://opds-spec.org/auth/basic", "Card number")

    made = await client.get(borrow["href"], auth=ANA)
    assert made.headers["content-type"] == "application/opds-publication+json"
    [download] = links(made.json(), ACQUISITION)
    assert download["type"] == "application/epub+zip"
    file = await client.get(download["href"], auth=ANA)
    assert file.headers["content-disposition"].endswith("filename*=UTF-8''The%20Salt%20Orchard.epub")
    shelf = links(start, SHELF)[0]["href"]
    [revoke] = links((await client.get(shelf, auth=ANA)).json()["publications"][0], REVOKE)
    assert revoke["type"] == "application/opds-publication+json"
    assert links((await client.get(revoke["href"], auth=ANA)).json(), f"{ACQUISITION}/borrow")
    assert (await client.get(shelf, auth=ANA)).json()["navigation"]


async def test_koreader_downloads_what_was_borrowed_elsewhere_from_an_entry_of_the_root(client):
    await client.put(borrow_url(), auth=ANA)
    client.auth = ANA
    client.headers |= {
        "Accept": "application/opds+json, application/atom+xml;profile=opds-catalog, */*",
        "Accept-Encoding": "identity",
    }

    async def fetch(url):
        head, reply = await client.head(url), await client.get(url)
        assert (head.status_code, reply.status_code) == (200, 200)
        assert not {"last-modified", "content-encoding"} & {*head.headers, *reply.headers}
        return head, reply

    [shelf] = (await fetch("/opds2"))[1].json()["navigation"]
    [download] = links((await fetch(shelf["href"]))[1].json()["publications"][0], ACQUISITION)

    assert (shelf["title"], "indirectAcquisition" in download["properties"]) == ("My loans and holds", False)
    head, file = await fetch(download["href"])
    assert re.search('filename="(.*?)"', head.headers["content-disposition"])[1] == "The Salt Orchard.epub"
    assert file.content == CONTENT


async def test_foliate_depends_on_the_http_challenge_as_a_browser_does(client):
    client.headers["Accept"] = "*/*"
    start = await client.get("/opds")
    borrow = standing(start, entry="a:entry[1]")["href"]

    for url in (borrow, Atom(start).link(SHELF)):
        assert (await client.get(url)).headers["www-authenticate"].startswith("Basic realm=")
        reply = await client.get(url, auth=ANA)
        assert reply.content.startswith(b"<?xml")

    loan = standing(reply, entry="a:entry")
    assert "profile=opds-catalog" in Atom(start).one(f"a:link[@rel='{SHELF}']/@type")
    assert loan["href"].endswith(".epub")
    assert (await client.get(loan["href"])).status_code == 401
    assert (await client.get(loan["href"], auth=ANA)).content == CONTENT
