"""What reading apps need of a catalog in order to browse it. Each test names the apps that fail without it."""

import re
from urllib.parse import quote

import pytest

from tests.support.opds import ACQUISITION, Atom, links
from tests.support.sites import BASE

BOOKS = "application/atom+xml;profile=opds-catalog;kind=acquisition"
ENTRY = "application/atom+xml;type=entry;profile=opds-catalog"
KOREADER = "application/opds+json, application/atom+xml;profile=opds-catalog, */*"
SALT = "/works/ISBN/9780306406157"
FEEDS = ["/groups/", "/groups/2", "/feed/?size=2", "/navigation/", "/search/?q=salt", "/search/?q=qqqzzz", "/crawlable"]
STRICT_URI = re.compile(r"https?://(?:[A-Za-z0-9._~:/?#@!$&'()*+,;=-]|%[0-9A-F]{2})+")


@pytest.mark.parametrize(
    ("accept", "media_type"),
    [
        (None, BOOKS),
        ("*/*", BOOKS),
        ("application/xml;q=nonsense", BOOKS),
        ("application/opds+json", "application/opds+json"),
        (KOREADER, "application/opds+json"),
        ("application/opds+json;q=0.5, application/atom+xml", BOOKS),
        ("application/atom+xml;q=0.5, application/opds+json", "application/opds+json"),
        ("application/opds+json;q=0", BOOKS),
    ],
)
async def test_the_version_is_negotiated_and_atom_is_the_default(shelf, accept, media_type):
    request = shelf.build_request("GET", "/feed/", headers={"Accept": accept or ""})
    if accept is None:
        del request.headers["Accept"]

    reply = await shelf.send(request)

    assert reply.headers["Content-Type"] == media_type
    assert "Accept" in reply.headers["Vary"].split(", ")


@pytest.mark.parametrize("prefix", ["/opds", "/opds2", "/main/opds", "/main/opds2"])
@pytest.mark.parametrize("slash", ["", "/"])
async def test_a_versioned_address_ignores_accept_and_keeps_its_prefix(shelf, prefix, slash):
    other = "application/atom+xml" if prefix.endswith("2") else "application/opds+json"

    reply = await shelf.get(prefix + slash, headers={"Accept": other})

    ours = re.findall(rf'"({BASE}[^"]*)"', reply.text)
    assert reply.headers["Content-Type"] == ("application/opds+json" if prefix.endswith("2") else BOOKS)
    assert len(ours) > 20
    assert [url for url in ours if not url.startswith(f"{BASE}{prefix}/") and "/catalog/" not in url] == []


@pytest.mark.parametrize("start", ["/", "/main", "/main/"])
async def test_the_start_leads_to_a_grouped_acquisition_feed_for_palace(shelf, start):
    reply = await shelf.get(start)

    assert (reply.status_code, reply.headers["Location"]) == (302, f"{BASE}/main/groups/")
    feed = Atom(await shelf.get(reply.headers["Location"]))
    assert len(feed.all("a:entry[a:link[@rel='collection'][@title]]")) == len(feed.titles) > 0


@pytest.mark.parametrize("path", FEEDS)
async def test_every_feed_and_entry_has_what_palace_demands(shelf, path):
    reply = await shelf.get(path)

    feed = Atom(reply)
    assert reply.content.startswith(
        b'<?xml version="1.0" encoding="UTF-8"?>\n<feed xmlns="http://www.w3.org/2005/Atom"'
    )
    assert feed.all("(. | a:entry)[not(a:id and a:title and a:updated and a:link)]") == []
    for time in feed.all("//a:updated/text() | //a:published/text()"):
        assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", time)
    for href in feed.all("//a:link/@href"):
        assert STRICT_URI.fullmatch(href.replace("{searchTerms}", ""))
    assert feed.all("//a:link[@rel][not(@type)]") == []


@pytest.mark.parametrize("path", FEEDS)
async def test_every_feed_carries_self_start_and_both_kinds_of_search_link(shelf, path):
    feed, json = Atom(await shelf.get(path)), (await shelf.get(f"/opds2{path}")).json()

    assert feed.link("self").startswith(f"{BASE}/main{path.partition('?')[0]}")
    assert feed.link("start") == f"{BASE}/main/groups/"
    assert feed.all("a:link[@rel='search']/@type") == ["application/opensearchdescription+xml", "application/atom+xml"]
    assert feed.one("a:link[@rel='search'][2]/@href").endswith("?q={searchTerms}")
    [search] = links(json, "search")
    assert (search["templated"], search["type"]) == (True, "application/opds+json")
    assert re.fullmatch(r"[^?{]+\{\?query\}", search["href"])


async def test_prefixes_are_the_ones_that_apps_look_up_literally(shelf):
    text = (await shelf.get("/feed/")).text

    for literal in ('opf:role="trl"', "bibframe:ProviderName=", 'opds:facetGroup="Sort by"', 'opds:activeFacet="true"'):
        assert literal in text
    assert "ns0:" not in text


async def test_every_book_has_a_typed_acquisition_link_with_its_availability(shelf):
    feed = Atom(await shelf.get("/feed/"))

    acquisition = f"a:link[starts-with(@rel, '{ACQUISITION}')]"
    assert len(feed.all(f"a:entry[{acquisition}]")) == feed.total == 5
    assert feed.all(f"a:entry/{acquisition}[not(@type and opds:availability/@status)]") == []
    assert feed.all("//opds:copies[not(@available)] | //a:contributor[not(@opf:role)]") == []


async def test_a_title_with_no_digital_copy_is_borrowed_on_its_web_page(shelf):
    feed = Atom(await shelf.get("/search/?q=print+only"))

    borrow = feed.one(f"a:entry/a:link[@rel='{ACQUISITION}/borrow']")
    assert borrow.get("type") == "text/html"
    assert re.fullmatch(rf"{BASE}/main/catalog/works/\d+", borrow.get("href"))


async def test_rows_are_adjacent_and_have_titles_of_their_own_for_palace(demo):
    feed = Atom(await demo.get("/groups/2"))

    rows = [(link.get("title"), link.get("href")) for link in feed.all("a:entry/a:link[@rel='collection']")]
    distinct = list(dict.fromkeys(rows))
    assert len(rows) == len(feed.titles)
    assert rows == sorted(rows, key=distinct.index)
    assert len({title for title, _ in distinct}) == len(distinct) > 10
    assert distinct[-1] == ("All Fiction", f"{BASE}/main/feed/2")


async def test_navigation_entries_have_one_catalog_link_and_no_books_for_koreader_and_foliate(shelf):
    reply = await shelf.get("/navigation/")

    feed = Atom(reply)
    assert reply.headers["Content-Type"] == "application/atom+xml;profile=opds-catalog;kind=navigation"
    assert feed.all("a:entry/a:link/@rel") == ["subsection"] * len(feed.titles)
    for link in feed.all("a:entry/a:link"):
        assert (await shelf.get(link.get("href"))).headers["Content-Type"] == link.get("type")


async def test_a_permalink_answers_with_a_bare_entry_in_the_exact_type_for_palace_ios(shelf):
    feed = Atom(await shelf.get("/feed/"))

    for entry in feed.all("a:entry"):
        href = entry.find("{*}link[@rel='alternate']").get("href")
        reply = await shelf.get(href)
        assert "/works/" in href
        assert reply.headers["Content-Type"] == ENTRY
        assert Atom(reply).one("/a:entry/a:id/text()") == entry.findtext("{*}id")


async def test_an_entry_says_each_thing_where_apps_look_for_it(shelf):
    entry = Atom(await shelf.get(SALT))

    assert entry.all("a:author/a:name/text()") == ["Zoë D'Arcy/Quill"]
    assert entry.all("a:contributor/@opf:role") == ["trl", "wpr"]
    assert entry.all("dcterms:identifier/text()") == ["urn:isbn:9780306406157"]
    assert entry.one("schema:alternativeHeadline/text()") == 'A "Harbour" Novel'
    assert entry.one("dcterms:publisher/text()") == "Gull Press"
    assert entry.all("(schema:series | schema:Series)/a:position/text()") == ["2", "2"]
    assert entry.one("a:summary/text()") == "<p>A keeper goes <b>missing</b>.</p><p>Series: Harbour/Cases, book 2</p>"
    assert entry.all("a:link[starts-with(@rel, 'http://opds-spec.org/image')]/@type") == ["image/png"] * 2


async def test_the_author_and_series_links_lead_back_to_the_book(shelf):
    entry = Atom(await shelf.get(SALT))

    for href in entry.all("a:author/a:link/@href | schema:series/a:link/@href"):
        assert Atom(await shelf.get(href)).titles == ["Salt & Iron <1>"]


async def test_a_book_without_a_cover_has_no_image_link_and_no_empty_list_for_koreader(shelf):
    path = "/works/Gull%20Press%20ID/print"

    assert Atom(await shelf.get(path)).all("a:link[contains(@rel, 'image')]") == []
    assert "images" not in (await shelf.get(f"/opds2{path}")).json()


async def test_opds2_has_string_titles_and_listed_authors_for_koreader(shelf):
    reply = await shelf.get(SALT, headers={"Accept": "application/opds-publication+json"})

    metadata = reply.json()["metadata"]
    assert reply.headers["Content-Type"] == "application/opds-publication+json"
    assert (metadata["title"], [a["name"] for a in metadata["author"]]) == ("Salt & Iron <1>", ["Zoë D'Arcy/Quill"])
    assert metadata["translator"] == [{"name": "Ivo Brandt"}]
    assert metadata["belongsTo"]["series"][0]["position"] == 2


async def test_no_hits_is_still_a_feed_for_thorium(shelf):
    feed = (await shelf.get("/opds2/search/?query=qqqzzz")).json()

    assert (feed["metadata"]["numberOfItems"], "publications" in feed) == (0, False)
    assert feed["navigation"][0]["href"] == f"{BASE}/opds2/groups/"


async def test_the_search_description_has_one_url_with_one_placeholder_whatever_is_accepted(shelf):
    reply = await shelf.get("/search/2", headers={"Accept": "application/opds+json"})

    description = Atom(reply)
    assert reply.headers["Content-Type"] == "application/opensearchdescription+xml"
    assert description.one("opensearch:Description/text()") == "Search Fiction"
    assert description.one("opensearch:Url/@type") == BOOKS
    assert description.one("opensearch:Url/@template") == f"{BASE}/main/search/2?q={{searchTerms}}"


@pytest.mark.parametrize(
    "query",
    ["q=salt+iron", "query=salt%20iron", "q=salt&size=&key=", "q=salt&size={count?}&page={startPage?}&startPage=0"],
)
async def test_search_terms_come_in_the_forms_that_apps_send(shelf, query):
    assert Atom(await shelf.get(f"/search/?{query}")).titles == ["Salt & Iron <1>"]


async def test_accept_language_filters_nothing_for_thorium(shelf):
    assert Atom(await shelf.get("/search/?q=lent+out", headers={"Accept-Language": "de, en"})).titles == [
        "All Lent Out"
    ]


@pytest.mark.parametrize("path", [*FEEDS, SALT, "/search/", "/authentication_document", "/opds2", "/feed/999999"])
async def test_head_gives_the_headers_of_get_for_koreader(shelf, path):
    whole, head = [await shelf.request(verb, path, headers={"X-Request-ID": "the-same"}) for verb in ("GET", "HEAD")]

    assert (head.status_code, head.headers, head.content) == (whole.status_code, whole.headers, b"")
    assert "Last-Modified" not in head.headers


@pytest.mark.parametrize(("asked", "encoding"), [("gzip, br", "gzip"), ("identity", None), ("gzip;q=0", None)])
async def test_a_feed_is_compressed_only_on_request_for_koreader(shelf, asked, encoding):
    reply = await shelf.get("/feed/", headers={"Accept-Encoding": asked})

    assert reply.headers.get("Content-Encoding") == encoding
    assert Atom(reply).total == 5


async def test_a_lookup_answers_for_each_urn(shelf):
    urns = ["urn:isbn:0-306-40615-2", "urn:isbn:9780804429573", "nonsense\x00"]

    feed = Atom(await shelf.get("/works?" + "&".join(f"urn={quote(urn)}" for urn in urns)))

    assert feed.titles == ["Salt & Iron <1>"]
    assert feed.all("simplified:message/a:id/text()") == ["nonsense", "urn:isbn:9780804429573"]
    assert feed.all("simplified:message/simplified:status_code/text()") == ["400", "404"]


async def test_api_version_2_gets_sort_links_for_palace(shelf):
    feed = Atom(await shelf.get("/feed/", headers={"Accept": "application/atom+xml; api-version=2"}))

    active = "a:link[@rel='http://palaceproject.io/terms/rel/sort'][@*[local-name()='active-sort']]/@title"
    assert feed.all(active) == ["Author (A-Z)"]
    assert feed.all("a:link[@opds:facetGroup='Sort by']") == []


async def test_the_authentication_document_names_itself_and_the_start(shelf):
    reply = await shelf.get(Atom(await shelf.get("/feed/")).link("http://opds-spec.org/auth/document"))

    document = reply.json()
    assert reply.headers["Content-Type"] == "application/vnd.opds.authentication.v1.0+json"
    assert (document["id"], document["title"]) == (f"{BASE}/main/authentication_document", "Main Library")
    assert links(document, "start")[0]["href"] == f"{BASE}/main/groups/"


async def test_a_folder_says_how_many_books_it_holds(shelf):
    """KOReader."""
    series = Atom(await shelf.get("/browse/series"))

    assert series.all("a:entry[a:title='Harbour/Cases']/a:link/@thr:count") == ["1"]
