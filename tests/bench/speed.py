"""Stacklane against the bare engine, in one run. Only the ratios mean anything: see docs/performance.md."""

import argparse
import itertools
import os
import platform
import shutil

import psutil

from core.platform.settings import Settings
from tests.bench import footprint, freshness, pages, serving
from tests.bench.catalog import own_servers
from tests.bench.corpus import corpus_in
from tests.bench.floor import Floor
from tests.bench.rows import HEADING, Row, processor_seconds, run_measured
from tests.bench.wire import Connection
from tests.support.commands import Command

PARTS = ("import", "reindex", "feeds", "upkeep", "demo")
_BODIES_TO_WARM_UP = 48


def main(argv):
    parser = argparse.ArgumentParser("./run bench speed", description=__doc__)
    parser.add_argument("--million", action="store_true", help="a seeded million records, in place of the real ones")
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, default=PARTS, help="without `import`, the kept catalog is used"
    )
    options = parser.parse_args(argv)
    home = Settings().cache / ("bench-million" if options.million else "bench-speed")
    corpus, rows = corpus_in(home, million=options.million), []
    for row in _rows(home, corpus, set(options.only)):
        print(row, flush=True)
        rows.append(row)
    machine = f"{os.cpu_count()} cores, {psutil.virtual_memory().total / 1024**3:.0f} GB"
    print(f"\n{corpus.records:,} records on {machine}, {platform.system()} {platform.machine()}.")
    print("Medians over one connection after a warm-up, with the feed cache off. The two sides take turns.\n")
    print(HEADING, *rows, sep="\n")
    return 0


def _rows(home, corpus, parts):
    data = home / "data"
    if "import" in parts or not (data / "loaded").exists():
        shutil.rmtree(data, ignore_errors=True)
        parts.add("import")
    with own_servers(data) as (settings, command):
        if parts & {"import", "reindex"}:
            yield from _loading(settings, command, corpus, parts)
        command("search", "")
        yield from _serving(settings, command, corpus, parts)
    if "demo" in parts:
        yield from footprint.rows()


def _loading(settings, command, corpus, parts):
    floor, data = Floor(settings.search_url), settings.data
    # A first load warms Java up, which makes the second a harder floor to be compared with.
    floor.bulk_load(itertools.islice(corpus.bodies(), _BODIES_TO_WARM_UP))
    used = processor_seconds(data, "java")
    bare = floor.bulk_load(corpus.bodies())
    print(
        f"The bare bulk load took {bare:,.0f} s, and {processor_seconds(data, 'java') - used:,.0f} s of the processor."
    )
    if "import" in parts:
        first = run_measured(data, command, "import", *corpus.files)
        (data / "loaded").touch()
        print(f"The import took {first}.")
        yield Row("Import, from file to searchable / bare bulk load", first.seconds, bare, 6, "s")
        yield Row("Memory of the importing process / its limit", first.megabytes, 400, 1, "MB")
        again = run_measured(data, command, "import", *corpus.files)
        yield Row("The same files again / the first import", again.seconds, first.seconds, 1 / 3, "s")
    if "reindex" in parts:
        rebuilt = run_measured(data, command, "reindex")
        print(f"The reindex took {rebuilt}.")
        yield Row("Reindex / bare bulk load", rebuilt.seconds, bare, 2.5, "s")


def _serving(settings, command, corpus, parts):
    floor = Floor(settings.search_url)
    lanes = {
        lane["name"]: lane["id"] for lane in sorted(command.json("lane", "list"), key=lambda lane: -lane["size"])[::-1]
    }
    if "feeds" in parts:
        with command.serving("--workers", str(os.cpu_count())) as server:
            link = Connection(server.url)
            yield from serving.feeds(link, floor, lanes)
            yield from serving.searches(link, floor, corpus.texts)
            yield from pages.rows(link, corpus.texts)
            yield from serving.crowd(server.url, lanes)
            yield Row("Memory of an API process / its limit", footprint.resident(server, "api"), 150, 1, "MB")
        with Command(command.environment | {"STACKLANE_FEED_CACHE_SECONDS": "600"}).serving() as server:
            yield from serving.cached(Connection(server.url), lanes)
    if "upkeep" in parts:
        with command.serving() as server:
            link = Connection(server.url)
            yield from serving.during_reindex(link, command, lanes)
            yield from freshness.rows(link, command, settings.data)
            print(f"After that, the worker held {footprint.resident(server, 'worker'):.0f} MB.")
