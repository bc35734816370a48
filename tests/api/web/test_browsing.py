import json

import pytest

from core.bibliographic.terms import Rel
from core.metadata import ContributorData, LinkData
from tests.support.books import book, free, isbn, load, query

MARKUP = '<img src=x onerror="alert(1)"></script>'


@pytest.fixture
async def books(site):
    await load(
        site,
        book("The Salt Orchard", genre="Mystery", series="Tides", series_position=2, links=[free()]),
        book("Winter Harbour", genre="Horror", series="Tides", series_position=1),
        book("Orchard Keeping", "Ivo Brandt", language="ger"),
    )


@pytest.mark.parametrize("start", ["/", "/main"])
async def test_the_start_leads_a_browser_to_rows_of_covers(demo, visitor, start):
    reply = await demo.get(start, headers={"Accept": "text/html,application/xml;q=0.9,*/*;q=0.8"})
    await visitor.open(reply.headers["Location"])

    assert (visitor.reply.url.path, reply.headers["Vary"]) == ("/main/catalog/", "Accept")
    assert "Fiction" in visitor.texts("//section/header/h2")
    cover = await demo.get(visitor.page.xpath("//img/@data-fallback")[0])
    assert cover.headers["content-type"] == "image/jpeg"
    assert len(visitor.reply.content) < 100_000


@pytest.mark.parametrize("start", ["/catalog/", "/catalog/search?q=sample", "/catalog/works/1"])
async def test_the_links_of_a_page_lead_to_pages(visitor, start):
    await visitor.open(start)
    links = visitor.page.xpath("//a[contains(@href, '/catalog/')][not(contains(@href, '/download/'))]/@href")
    wanted = [href for href in dict.fromkeys(links) if "/works/" not in href and "/account" not in href][:25]

    assert len(wanted) > 4
    assert {href for href in wanted if (await visitor.open(href)).status != 200} == set()


async def test_a_typo_is_corrected_and_the_match_is_marked(browser, books):
    await browser.open("/catalog/search", q="winter harbuor")

    assert "Showing books for “winter harbour”" in browser.text
    assert browser.texts("//mark") == ["Winter Harbour"]


async def test_a_facet_narrows_and_its_chip_takes_it_away(browser, books):
    await browser.open("/catalog/search", q="orchard")
    assert (await browser.follow("German")).titles == ["Orchard Keeping"]
    assert sorted((await browser.follow("Remove the filter German")).titles) == ["Orchard Keeping", "The Salt Orchard"]


async def test_a_list_is_sorted_and_paged(browser, books):
    await browser.open("/catalog/search", size=2)
    assert (await browser.follow("Title")).titles == ["Orchard Keeping", "The Salt Orchard"]
    assert (await browser.follow("Next")).titles == ["Winter Harbour"]


async def test_a_work_leads_to_its_series_in_order_its_author_and_its_genre(browser, books):
    await browser.open("/catalog/search", q="salt")
    work = browser.link("The Salt Orchard")

    assert (await browser.open(work)).link("Download EPUB") == "https://books.example/free.epub"
    assert (await browser.follow("Tides")).titles == ["Winter Harbour", "The Salt Orchard"]
    assert len((await (await browser.open(work)).follow("Marta Quill")).titles) == 2
    assert (await (await browser.open(work)).follow("Mystery")).titles == ["The Salt Orchard"]


async def test_a_work_links_to_its_sample(site, browser):
    await load(site, book(links=[LinkData(rel=Rel.SAMPLE, href="https://books.example/first-chapter")]))

    await browser.open("/catalog/works/1")

    assert browser.page.xpath("//a[contains(., 'sample')]/@href") == ["https://books.example/first-chapter"]


async def test_the_address_of_a_merged_work_leads_to_its_heir(site, browser):
    same = [isbn("9780306406157")]
    await load(site, book("The Salt Orchard", number=1, identifiers=same), book("Orchard of Salt", number=2))
    await load(site, book("The Salt Orchard", number=2, identifiers=same))

    assert (await browser.open("/catalog/works/2")).status == 200
    assert browser.reply.url.path == "/main/catalog/works/1"


async def test_suggestions_lead_to_pages(client, browser, books):
    [found] = (await client.get("/catalog/suggest", params={"q": "winter ha"})).json()

    assert (await browser.open(found["href"])).texts("//h1") == ["Winter Harbour"]


async def test_markup_stays_text_under_a_strict_policy(site, browser):
    await load(site, book(f"Salt {MARKUP}", contributors=[ContributorData(display_name=MARKUP)], series=MARKUP))

    for address, parameters in [("search", {}), ("search", {"q": f"salt {MARKUP}"}), ("works/1", {})]:
        await browser.open(f"/catalog/{address}", **parameters)
        assert f"Salt {MARKUP}" in browser.text
        assert browser.page.xpath("//*[@onerror or @style]") == []
    assert json.loads(browser.texts("//script[@type='application/ld+json']")[0])["name"] == f"Salt {MARKUP}"
    assert "script-src 'self';" in browser.reply.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("address", "status"),
    [
        *((f"/catalog/{path}", 404) for path in ("works/999999", "works/x", "lanes/x", "authors/No%00ne", "nothing")),
        ("/nowhere/catalog/", 404),
        ("/catalog/search?order=sideways", 400),
        ("/catalog/search?q=%00%25(", 200),
    ],
)
async def test_a_mistake_is_answered_with_a_page(visitor, address, status):
    assert (await visitor.open(address)).status == status


async def test_anyone_can_report_a_problem(site, browser, books):
    await browser.open("/catalog/works/1")
    await browser.press("Send the report", type="wrong-genre", detail="It is a romance.")

    assert "The library will look into it." in browser.text
    assert await query(site, "SELECT type, detail FROM complaint") == [("wrong-genre", "It is a romance.")]


async def test_the_address_for_apps_is_a_feed_and_the_style_sheets_are_served(demo, visitor):
    await visitor.open("/catalog/apps")
    addresses = [visitor.texts("//code")[0], *visitor.page.xpath("//link[@rel='stylesheet']/@href")]

    kinds = [(await demo.get(each)).headers["content-type"].partition(";")[0] for each in addresses]
    assert kinds == ["application/atom+xml", "text/css", "text/css"]
    assert (await demo.get("/static/pages/..%2Frendering.py")).status_code == 404


async def test_a_genre_s_page_opens_with_its_most_popular_books(visitor):
    popular = (await visitor.open("/catalog/search", q="genre:Fantasy sort:popular")).titles

    assert (await visitor.open("/catalog/search", q="genre:Fantasy")).titles[:10] == popular[:10] != []
