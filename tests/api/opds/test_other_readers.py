"""Our documents, read by programs that we did not write and checked against the schemas."""

import feedparser
import pytest
from lxml import etree

from tests.support.opds import ACQUISITION, assert_valid_atom, assert_valid_json, links, thorium
from tests.support.samples import shared

FEEDS = [
    "groups/",
    "groups/2",
    "feed/?size=2",
    "feed/?available=now&entrypoint=Audio",
    "navigation/",
    "search/?q=salt",
    "search/?q=qqqzzz",
    "crawlable",
    "works/?urn=urn:isbn:9780306406157&urn=nonsense",
    "works/series/Harbour%2FCases",
]
ENTRY = "works/ISBN/9780306406157"


@pytest.mark.parametrize("path", [*FEEDS, ENTRY])
async def test_atom_is_valid_but_for_the_listed_extensions(shelf, path):
    assert_valid_atom(await shelf.get(f"/opds/{path}"))


@pytest.mark.parametrize("path", [*FEEDS, ENTRY])
async def test_opds2_is_valid(shelf, path):
    schema = "opds2-publication" if path == ENTRY else "opds2-feed"
    assert_valid_json((await shelf.get(f"/opds2/{path}")).json(), schema)


async def test_the_demo_is_valid_in_both_versions(demo):
    assert_valid_atom(await demo.get("/opds/groups/3"))
    assert_valid_json((await demo.get("/opds2/feed/?order=newest&size=100")).json(), "opds2-feed")


async def test_the_authentication_document_is_valid(shelf):
    assert_valid_json((await shelf.get("/authentication_document")).json(), "authentication")


async def test_the_search_description_is_valid(shelf):
    grammar = etree.RelaxNG(etree.parse(shared("schemas/opensearch/opensearchdescription.rng")))
    grammar.assertValid(etree.fromstring((await shelf.get("/search/")).content))


@pytest.mark.parametrize("version", ["opds", "opds2"])
async def test_thorium_reads_a_page(shelf, version):
    feed = thorium(await shelf.get(f"/{version}/feed/?order=title&size=3"))

    lent, printed, salt = feed["publications"]
    assert feed["metadata"]["numberOfItems"] == 5
    assert len(links(feed, "next")) == 1
    assert [group["metadata"]["title"] for group in feed["facets"]] == ["Formats", "Sort by", "Availability"]
    assert printed["metadata"]["title"] == "Print Only"
    assert salt["metadata"]["title"] == "Salt & Iron <1>"
    assert salt["metadata"]["identifier"] == "urn:isbn:9780306406157"
    assert salt["metadata"]["language"] == "en"
    # From Atom it takes `published`, which in these feeds is the day on which the book was added.
    assert salt["metadata"]["published"][:10] == {"opds": "2027-03-01", "opds2": "2019-05-14"}[version]
    assert "Zoë D'Arcy/Quill" in str(salt["metadata"]["author"])
    assert "A keeper" in salt["metadata"]["description"]
    assert salt["images"][0]["href"] == "https://covers.example/1.png"
    [download] = links(salt, f"{ACQUISITION}/open-access")
    assert download["href"] == "https://books.example/salt%20iron.epub?a=1&b=2"
    assert download["type"] == "application/epub+zip"
    [borrow] = links(lent, f"{ACQUISITION}/borrow")
    assert borrow["properties"]["availability"]["state"] == "unavailable"
    assert borrow["properties"]["copies"] == {"total": 2, "available": 0}
    assert borrow["properties"]["holds"] == {"total": 4}
    assert borrow["properties"]["indirectAcquisition"][0]["child"] == [{"type": "application/epub+zip"}]


@pytest.mark.parametrize("version", ["opds", "opds2"])
async def test_thorium_reads_groups_navigation_and_an_entry(shelf, version):
    groups = thorium(await shelf.get(f"/{version}/groups/2"))["groups"]
    navigation = thorium(await shelf.get(f"/{version}/navigation/2"))["navigation"]
    entry = thorium(await shelf.get(f"/{version}/{ENTRY}"))

    assert [group["metadata"]["title"] for group in groups] == ["Mystery", "Science Fiction", "All Fiction"]
    assert [book["metadata"]["title"] for book in groups[0]["publications"]] == ["Salt & Iron <1>"]
    assert [link["title"] for link in navigation] == ["Mystery", "Science Fiction", "All Fiction"]
    assert entry["metadata"]["title"] == "Salt & Iron <1>"


async def test_feedparser_reads_a_page(shelf):
    feed = feedparser.parse((await shelf.get("/opds/search/?q=salt")).content)

    [entry] = feed.entries
    assert not feed.bozo
    assert feed.feed.opensearch_totalresults == "1"
    assert (entry.id, entry.title, entry.author) == ("urn:isbn:9780306406157", "Salt & Iron <1>", "Zoë D'Arcy/Quill")
    assert entry.updated_parsed[:3] == (2027, 3, 1)
    assert [tag.label for tag in entry.tags] == ["Fiction", "Cozy Mystery", "Adult"]
    assert "<b>missing</b>" in entry.summary
