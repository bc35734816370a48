"""Stacklane against the bare engine, on the real catalog. Only the ratios mean anything: see docs/performance.md."""

import argparse
import html
import os
import platform
import random
import re
import statistics
import subprocess
import time
from dataclasses import dataclass
from urllib.parse import quote

import orjson
import psutil

from tests.bench.catalog import own_servers, real_catalog
from tests.bench.floor import Floor, bulk_bodies, records_of
from tests.bench.wire import Connection
from tests.support.commands import Command
from tests.support.samples import real_catalog_files
from tests.support.servers import scratch_folder

GENRES = ("Literary Fiction", "Poetry", "Periodicals", "Biography & Memoir", "Science Fiction", "Short Stories")
GENRES += ("Adventure", "Travel", "Drama", "Historical Fiction")
WARM_UP, TIMED = 1500, 500
MEGABYTE = 1024 * 1024


@dataclass
class Row:
    work: str
    ours: float
    floor: float
    target: float
    unit: str = "ms"

    def __str__(self):
        scale = 1000 if self.unit == "ms" else 1
        ours, floor = (f"{value * scale:,.1f} {self.unit}" for value in (self.ours, self.floor))
        return f"| {self.work} | {ours} | {floor} | {self.ours / self.floor:.2f} | {self.target:.2g} |"


def main(argv):
    parser = argparse.ArgumentParser("./run bench speed", description=__doc__)
    parser.add_argument("--feeds", action="store_true", help="feeds alone, on a catalog that is kept between runs")
    feeds_alone = parser.parse_args(argv).feeds
    records = list(records_of(real_catalog_files()))
    bodies = bulk_bodies(records)
    with scratch_folder() as folder, real_catalog() if feeds_alone else own_servers(folder) as (settings, command):
        floor = Floor(settings.search_url)
        # The first load warms Java up, which makes the second a harder floor to be compared with.
        floor.bulk_load(bodies)
        rows = [] if feeds_alone else list(loading(command, floor.bulk_load(bodies)))
        rows += serving(command, Floor(settings.search_url), records)
    memory = psutil.virtual_memory().total / 1024**3
    print(
        f"{len(records):,} records; {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()} {platform.machine()}"
    )
    print("| Work | Stacklane | Compared with | Ratio | Target |\n|---|---|---|---|---|", *rows, sep="\n")
    return 0


def run_measured(command, *arguments):
    """Seconds, and the most megabytes held."""
    started, peak = time.perf_counter(), 0
    with command.start(*arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            peak = max(peak, watched.memory_info().rss)
            time.sleep(0.05)
    assert process.returncode == 0, arguments
    return time.perf_counter() - started, peak / MEGABYTE


def loading(command, bulk_seconds):
    first, peak = run_measured(command, "import", *real_catalog_files())
    yield Row("Import, from file to searchable / bare bulk load", first, bulk_seconds, 6, "s")
    yield Row(
        "The same files again / the first import",
        run_measured(command, "import", *real_catalog_files())[0],
        first,
        1 / 3,
        "s",
    )
    yield Row("Reindex / bare bulk load", run_measured(command, "reindex")[0], bulk_seconds, 2.5, "s")
    yield Row("Memory of the importing process / its limit", peak, 400, 1, "MB")


def medians(*requests, warm_up=WARM_UP, timed=TIMED):
    """The requests take turns, so that a noisy moment falls on all alike."""
    times = [[request() for request in requests] for _ in range(warm_up + timed)][warm_up:]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def lane_walker(link, lanes, prefix, chance):
    """Each call fetches the next page of one of the lanes, starting again at its end."""
    starts = [f"/{prefix}/feed/{lane}?order={order}" for lane in lanes for order in ("title", "author")]
    places = dict(zip(starts, starts, strict=True))

    def fetch():
        while True:
            start = chance.choice(starts)
            seconds, body = link.get(places[start])
            if prefix == "opds":
                count, following = body.count(b"</entry>"), re.findall(r'rel="next" href="([^"]+)"', body.decode())
            else:
                feed = orjson.loads(body)
                count, following = len(feed["publications"]), [k["href"] for k in feed["links"] if k["rel"] == "next"]
            places[start] = html.unescape(following[0]) if following else start
            if following:
                assert count == 50
                return seconds

    return fetch


def serving(command, floor, records):
    chance = random.Random(2)
    listed = command.json("lane", "list")
    lanes = [next(lane["id"] for lane in listed if lane["name"] == genre) for genre in GENRES]
    parents = [
        lane["id"] for lane in listed if lane["name"] in ("Fiction", "Nonfiction", "Children") and not lane["parent"]
    ]
    texts = [
        chance.choice((r.title[:60], r.contributors[0].display_name, f"{r.title[:40]} {r.contributors[0].family_name}"))
        for r in chance.sample([r for r in records if r.contributors and r.contributors[0].family_name], 1000)
    ]
    with command.serving() as server:
        link = Connection(server.url)
        atom, json, bare = medians(
            lane_walker(link, lanes, "opds", chance),
            lane_walker(link, lanes, "opds2", chance),
            lambda: floor.lane(chance.choice(GENRES), chance.choice("abcdefghijklm")),
        )
        yield Row("Lane page of 50, Atom / bare lane request", atom, bare, 2.5)
        yield Row("Lane page of 50, OPDS 2 / bare lane request", json, bare, 2.5)

        def grouped():
            seconds, body = link.get(f"/opds/groups/{chance.choice(['', *parents])}")
            return seconds * 150 / body.count(b"</entry>")

        ours, bare = medians(grouped, lambda: floor.grouped(GENRES, chance.randrange(1000)), warm_up=200, timed=200)
        yield Row("Grouped feed, for each 150 entries / bare multi-search", ours, bare, 3)
        opds, faceted, bare = medians(
            lambda: link.get(f"/opds/search/?q={quote(chance.choice(texts))}")[0],
            lambda: link.get(f"/api/v1/search?q={quote(chance.choice(texts))}")[0],
            lambda: floor.plain_search(chance.choice(texts)),
        )
        yield Row("Search page of 20 / bare plain search", opds, bare, 6)
        yield Row("Search with facets / bare plain search", faceted, bare, 9)
        api = next(child for child in psutil.Process(server.pid).children() if "api" in child.cmdline()[-2:])
        yield Row("Memory of an API process / its limit", api.memory_info().rss / MEGABYTE, 150, 1, "MB")
    yield from cached(Command(command.environment | {"STACKLANE_FEED_CACHE_SECONDS": "600"}), lanes[0])


def cached(command, lane):
    with command.serving() as server:
        link, target = Connection(server.url), f"/opds/feed/{lane}"
        link.get(target)
        known = {"If-None-Match": link.reply.headers["ETag"]}
        whole, unchanged, alive = medians(
            lambda: link.get(target)[0], lambda: link.get(target, known, status=304)[0], lambda: link.get("/healthz")[0]
        )
    yield Row("A cached feed / `/healthz`", whole, alive, 2)
    yield Row("A 304 / `/healthz`", unchanged, alive, 2)
