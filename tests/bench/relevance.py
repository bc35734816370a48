"""How often the first result is the right one on the real catalog, and at what cost. See docs/search.md."""

import argparse
import random
import statistics
from collections import defaultdict
from urllib.parse import quote

import msgspec

from tests.bench.catalog import real_catalog
from tests.bench.floor import Floor, bodies_of, flat_document, records_of
from tests.bench.relevance_cases import TARGETS, generated_cases, halves, intent_cases
from tests.bench.wire import Connection
from tests.support.samples import real_catalog_files

EACH_KIND = 300
SEARCH_TARGET, SUGGESTION_TARGET = 6, 4
_ROUNDS = 3


def judged_cases(records):
    return generated_cases(records, EACH_KIND) + intent_cases()


def shares_right(cases, firsts):
    """By kind, given the first result of each case."""
    outcomes = defaultdict(list)
    for case, first in zip(cases, firsts, strict=True):
        outcomes[case.kind].append(case.is_met_by(first))
    return {kind: statistics.mean(each) for kind, each in outcomes.items()}


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser("./run bench relevance", description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="the half to tune on, with its misses")
    tuning = parser.parse_args(argv).tuning
    records = list(records_of(real_catalog_files()))
    cases = halves(judged_cases(records))[not tuning]
    with real_catalog() as (settings, command):
        floor = Floor(settings.search_url)
        floor.bulk_load(bodies_of(map(flat_document, records)))
        with command.serving() as server:
            link = Connection(server.url)
            met = [report_relevance(cases, link, floor, misses=tuning), report_speed(cases, link, floor)]
    return 0 if all(met) else 1


def report_relevance(cases, link, floor, *, misses):
    replies = (msgspec.json.decode(link.get(f"/api/v1/search?size=1&q={quote(case.query)}")[1]) for case in cases)
    firsts = [next(iter(reply["works"]), None) for reply in replies]
    plain = [hit and hit | {"genres": [hit["genre"] or ""]} for hit in (floor.first_hit(case.query) for case in cases)]
    for case, first in zip(cases, firsts, strict=True):
        if misses and not case.is_met_by(first):
            print(f"{case.kind}: {case.query!r} wants {case.wanted}, got", first and (first["title"], first["authors"]))
    ours, baseline = shares_right(cases, firsts), shares_right(cases, plain)
    print("| Kind | Queries | Stacklane | Plain `multi_match` | Target |\n|---|---|---|---|---|")
    for kind, target in TARGETS.items():
        count = sum(case.kind == kind for case in cases)
        print(f"| {kind} | {count} | {ours[kind]:.1%} | {baseline[kind]:.1%} | {target:.0%} |")
    return all(ours[kind] >= target for kind, target in TARGETS.items())


def report_speed(cases, link, floor):
    """Ours and the bare request take turns, and only the last round counts, when Java is warm."""
    chance = random.Random(6)
    texts = [case.query for case in chance.sample(cases, len(cases))]
    begun = [text[: chance.randint(3, 15)] for text in texts]
    trials = (
        ("OPDS search page of 20", "/opds/search/?size=20&q=", floor.plain_search, texts, SEARCH_TARGET),
        ("Suggestions", "/api/v1/suggest?q=", floor.prefix, begun, SUGGESTION_TARGET),
    )
    print("\n| Request | Median | Bare engine | Ratio | Target | 95th percentile |\n|---|---|---|---|---|---|")
    met = True
    for name, address, bare, asked, target in trials:
        for _ in range(_ROUNDS):
            times = [(1000 * link.get(address + quote(text))[0], 1000 * bare(text)) for text in asked]
        ours, floors = zip(*times, strict=True)
        median, least, slow = statistics.median(ours), statistics.median(floors), statistics.quantiles(ours, n=20)[-1]
        print(f"| {name} | {median:.1f} ms | {least:.1f} ms | {median / least:.1f} | {target} | {slow:.0f} ms |")
        met &= median / least <= target
    return met
