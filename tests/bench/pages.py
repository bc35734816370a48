"""The web catalog: what a search page costs, and what the heaviest page weighs."""

import gzip
import random
import re
from functools import cache
from urllib.parse import quote, urljoin

from lxml import html

from tests.bench.rows import Row, medians

WEIGHED = 100
"""How many searches, and how many pages of each other kind."""
GZIP = {"Accept-Encoding": "gzip"}
FETCHED = "//link[@rel='stylesheet' or @rel='icon']/@href | //script/@src | //img[not(contains(@class, 'cover'))]/@src"


def rows(link, texts):
    """`link` leads to a server whose feed cache is off."""

    def searcher(address, seed):
        # Each has an order of its own, so that neither always finds the engine warmed by the other.
        chance = random.Random(seed)
        return lambda: link.get(f"{address}?q={quote(chance.choice(texts))}", GZIP)[0]

    page, feed = medians(searcher("/catalog/search", 1), searcher("/opds/search/", 2))
    yield Row("Search page in the web catalog / the same search as OPDS", page, feed, 2)
    heaviest = max(weights(link, texts).values())
    yield Row("The heaviest page, without covers / its limit", heaviest / 1000, 100, 1, "kB")


def weights(link, texts):
    """Bytes by address, as sent on a first visit: the page with its style sheets, scripts, fonts and icons.

    The headers count, and gzip is accepted, as it is by every browser.
    """
    found, linked = {}, {}

    def fetch(address):
        sent, headers = link.get(address, GZIP)[1], link.reply.headers
        return gzip.decompress(sent) if headers["Content-Encoding"] else sent, len(sent) + len(headers.as_bytes())

    @cache
    def asset(address):
        body, size = fetch(address)
        named = re.findall(r"""url\(["']?(?!data:)([^"')]+)""", body.decode()) if ".css" in address else []
        return size + sum(asset(urljoin(address, each)) for each in named)

    def weigh(addresses):
        for address in addresses:
            body, size = fetch(address)
            page = html.fromstring(body)
            found[address] = size + sum(map(asset, set(page.xpath(FETCHED))))
            linked.update(dict.fromkeys(page.xpath("//main//a/@href")))

    weigh(["/catalog/", "/catalog/search", "/catalog/apps", "/catalog/sign-in"])
    weigh(f"/catalog/search?q={quote(text)}" for text in texts[:WEIGHED])
    for kind in ("lanes", "works", "authors", "series"):
        weigh([address for address in linked if f"/catalog/{kind}/" in address and "?" not in address][:WEIGHED])
    return found
