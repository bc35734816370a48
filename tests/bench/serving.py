"""Feeds and searches against the bare engine, from a client in a process of its own. Every reply is checked."""

import html
import random
import re
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import msgspec

from tests.bench.rows import Row, medians, percentile
from tests.bench.wire import Connection

GENRES = ("Literary Fiction", "Poetry", "Periodicals", "Biography & Memoir", "Science Fiction", "Short Stories")
GENRES += ("Adventure", "Travel", "Drama", "Historical Fiction")
CLIENTS = 8
_NEXT = re.compile(rb'rel="next" href="([^"]+)"')


def lane_walker(link, lanes, prefix, chance):
    """Each call fetches the next page of one of the lanes, starting again at its end."""
    starts = [f"/{prefix}/feed/{lanes[genre]}?order={order}" for genre in GENRES for order in ("title", "author")]
    places = dict(zip(starts, starts, strict=True))

    def fetch():
        while True:
            start = chance.choice(starts)
            seconds, body = link.get(places[start])
            if prefix == "opds":
                found = _NEXT.search(body)
                count, following = body.count(b"</entry>"), found and html.unescape(found[1].decode())
            else:
                feed = msgspec.json.decode(body)
                count = len(feed["publications"])
                following = next((each["href"] for each in feed["links"] if each["rel"] == "next"), None)
            places[start] = following or start
            if following:
                assert count == 50
                return seconds

    return fetch


def feeds(link, floor, lanes):
    chance = random.Random(2)
    atom, json, bare = medians(
        lane_walker(link, lanes, "opds", chance),
        lane_walker(link, lanes, "opds2", chance),
        lambda: floor.lane(chance.choice(GENRES), chance.choice("abcdefghijklm")),
    )
    yield Row("Lane page of 50, Atom / bare lane request", atom, bare, 2.5)
    yield Row("Lane page of 50, OPDS 2 / bare lane request", json, bare, 2.5)
    parents = ["", *(lanes[name] for name in ("Fiction", "Nonfiction", "Children"))]

    def grouped():
        seconds, body = link.get(f"/opds/groups/{chance.choice(parents)}")
        return seconds * 150 / body.count(b"</entry>")

    ours, bare = medians(grouped, lambda: floor.grouped(GENRES, chance.randrange(1000)), warm_up=100, timed=100)
    yield Row("Grouped feed, for each 150 entries / bare multi-search", ours, bare, 3)


def searches(link, floor, texts):
    chance, hits = random.Random(3), []

    def search(address, sign):
        seconds, body = link.get(address + quote(chance.choice(texts)))
        hits.append(sign in body)
        return seconds

    opds, faceted, bare = medians(
        lambda: search("/opds/search/?q=", b"</entry>"),
        lambda: search("/api/v1/search?q=", b'"identifiers"'),
        lambda: floor.plain_search(chance.choice(texts)),
        warm_up=1000,
    )
    assert statistics.mean(hits) > 0.99, "each text comes from a book in the catalog"
    yield Row("Search page of 20 / bare plain search", opds, bare, 6)
    yield Row("Search with facets and “did you mean” / bare plain search", faceted, bare, 9)


def crowd(url, lanes, pages=1600):
    def client(seed, count):
        fetch = lane_walker(Connection(url), lanes, "opds", random.Random(seed))
        return [fetch() for _ in range(count)]

    def run(clients):
        started = time.perf_counter()
        with ThreadPoolExecutor(clients) as pool:
            times = [each for own in pool.map(client, range(clients), [pages // clients] * clients) for each in own]
        return (time.perf_counter() - started) / len(times), times

    run(CLIENTS)
    (alone, _), (together, times) = run(1), run(CLIENTS)
    yield Row("Time for a page, eight clients / one client", together, alone, 1 / 1.5)
    yield Row("Eight clients: 99th percentile / median", percentile(times, 99), statistics.median(times), 4)


def cached(link, lanes):
    target = f"/opds/feed/{lanes[GENRES[0]]}"
    link.get(target)
    known = {"If-None-Match": link.reply.headers["ETag"]}
    whole, unchanged, alive = medians(
        lambda: link.get(target)[0], lambda: link.get(target, known, status=304)[0], lambda: link.get("/healthz")[0]
    )
    yield Row("A cached feed / `/healthz`", whole, alive, 2)
    yield Row("A 304 / `/healthz`", unchanged, alive, 2)


def during_reindex(link, command, lanes, pages=400):
    """The worker rebuilds, as it would for an operator. The rebuild is given up once the pages are timed."""
    fetch = lane_walker(link, lanes, "opds", random.Random(4))
    [calm] = medians(fetch, warm_up=100, timed=pages)
    job = command.json("jobs", "start", "reindex")["id"]
    [busy] = medians(fetch, warm_up=100, timed=pages)
    assert command.json("jobs", "cancel", job)["state"] == "cancelled", "it was still running"
    yield Row("Lane page during a reindex / without", busy, calm, 3)
