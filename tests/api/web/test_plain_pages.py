"""Patrons are shown words, and never the query language or a stored date."""

import re

import pytest

from core.bibliographic.terms import SubjectType
from core.metadata import SubjectData
from tests.support.books import book, load
from tests.support.lending import patron

SYNTAX = re.compile(r"\b[a-z]+:[^\s]|\bNOT\b|\bOR\b|-0\d\d")


@pytest.fixture
async def books(site):
    wars = [SubjectData(SubjectType.LCSH, "Gaul -- History")]
    await load(site, book("The Gallic War", genre="History", published="-0050", subjects=wars), book())


def seen(browser):
    """The page's text and what is in its fields, less what is folded away."""
    text = browser.page.xpath("//title/text() | //main//text()[not(ancestor::details[not(@open)] or ancestor::script)]")
    return " ".join(text + browser.page.xpath("//input[not(@type='hidden' or ancestor::details[not(@open)])]/@value"))


@pytest.mark.parametrize(("link", "kind"), [("Gaul – History", "Subject"), ("History", "Genre")])
async def test_a_subjects_or_genres_page_is_headed_by_its_name(browser, books, link, kind):
    await browser.open("/catalog/works/1")
    assert "50 BC" in browser.texts("//dd")

    await browser.open(browser.page.xpath("//a[@class='chip'][. = $link]/@href", link=link)[0])

    assert browser.texts("//p[@class='eyebrow'] | //h1") == [kind, link]
    assert not SYNTAX.search(seen(browser))


async def test_a_search_with_filters_is_in_words_from_its_results_to_the_account_page(site, client, browser, books):
    query = "galic war published:<1900 NOT (language:fre OR author:reed)"
    await patron(site, "ann")
    await browser.sign_in("ann")

    pages = [seen(await browser.open("/catalog/search", q=query))]
    pages.append(seen(await browser.follow("Save this search")))
    pages.append(seen(await browser.press("Save the search")))
    pages.append(seen(await browser.follow("Change")))
    pages.append(seen(await browser.open("/catalog/account")))
    pages.append((await client.get("/opds2/search/", params={"q": query})).json()["metadata"]["title"])

    assert [found[0] for page in pages if (found := SYNTAX.search(page))] == []
    assert all("ublished in 1899 or earlier" in page for page in pages)
    assert "50 BC" in pages[0]
