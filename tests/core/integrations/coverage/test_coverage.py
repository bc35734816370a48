from datetime import timedelta

import pytest

from core.integrations.coverage.providers import CoverageProvider, NotCovered, WorkCoverageProvider
from core.integrations.coverage.records import back_off
from core.libraries.configuration.integrations import set_up
from core.libraries.configuration.protocols import PROTOCOLS
from core.metadata import CirculationData
from core.platform.errors import RemoteFailure, SlowDown
from tests.support.books import book, isbn, query, store
from tests.support.lending import staff
from tests.support.workers import run_now

ISBN = "9780306406157"


class Source:
    """What both providers ask. `faults` holds what to raise, by number."""

    def __init__(self):
        self.asked, self.faults = [], {}

    async def cover(self, _, question):
        self.asked.append(question.value)
        if fault := self.faults.get(question.value):
            raise fault


class ByNumber(CoverageProvider):
    identifier_types = ("Gull Press ID", "ISBN")
    batch_size = 5


class ByWork(WorkCoverageProvider):
    pass


@pytest.fixture
def source(monkeypatch):
    source = Source()
    for name, kind in {"numbers": ByNumber, "works": ByWork}.items():
        monkeypatch.setattr(kind, "cover", source.cover)
        monkeypatch.setattr("core.libraries.configuration.protocols." + kind.__name__, kind, raising=False)
        monkeypatch.setitem(PROTOCOLS, name, f"core.libraries.configuration.protocols:{kind.__name__}")
    return source


async def turn_on(site, protocol, books=0):
    async with site.database.transaction() as db:
        await set_up(db, site.keyring, "Source", protocol, {})
    for number in range(books):
        await store(site, book(f"Tide {number}", f"Ann {'abcdefgh'[number] * 4}", number=f"n{number}"))


async def test_books_are_covered_once_each_the_newest_first_a_batch_at_a_time(records, source):
    await turn_on(records, "numbers", books=7)

    runs = [(await run_now(records, "coverage")).achievements[:11] for _ in range(3)]

    assert runs == ["Covered: 5.", "Covered: 2.", "Covered: 0."]
    assert source.asked == ["n6", "n5", "n4", "n3", "n2", "n1", "n0"]


async def test_only_the_numbers_of_books_that_are_held_are_asked_about(records, source):
    await turn_on(records, "numbers")
    await store(records, book(number="held", identifiers=[isbn(ISBN), isbn("9780140328721", 0)]))
    await store(records, book("Gone", number="gone", circulation=CirculationData(withdrawn=True)))
    await store(records, book("Heard Of", number="heard"), collection=None)

    await run_now(records, "coverage")

    assert sorted(source.asked) == [ISBN, "held"]


async def test_a_failure_for_now_is_tried_again_ever_later_and_one_for_good_is_not(records, source):
    await turn_on(records, "numbers", books=2)
    source.faults = {"n0": RemoteFailure("Busy."), "n1": NotCovered("Unknown.")}

    asked = []
    for minutes in (0, 9, 1, 19, 1):
        records.clock.advance(minutes=minutes)
        await run_now(records, "coverage")
        asked.append(source.asked.count("n0"))
    source.faults = {}
    records.clock.advance(days=30)
    await run_now(records, "coverage")

    assert (asked, source.asked.count("n1")) == ([1, 1, 2, 2, 3], 1)
    assert await query(records, "SELECT status, failures, message FROM coverage_record ORDER BY identifier_id") == [
        ("success", 0, None),
        ("persistent-failure", 1, "Unknown."),
    ]


def test_the_pause_stops_growing_at_a_week():
    assert back_off(5000) == timedelta(days=7)


async def test_a_provider_that_trips_over_one_book_goes_on_to_the_next(records, source):
    await turn_on(records, "numbers", books=2)
    source.faults = {"n1": KeyError("a secret")}

    assert (await run_now(records, "coverage")).achievements == "Covered: 1. Failed for now: 1. Failed for good: 0."
    assert await query(records, "SELECT max(message) FROM coverage_record") == [("KeyError; see the log.",)]


async def test_a_source_that_is_down_is_left_alone_and_the_monitor_says_so(records, source):
    await turn_on(records, "numbers", books=5)
    source.faults = {f"n{number}": RemoteFailure("Down.") for number in range(5)}

    errors = [(await run_now(records, "coverage")).error for _ in range(2)]

    assert (errors, len(source.asked)) == (["“Source” is left alone for now: Down."] * 2, 3)


async def test_being_asked_to_wait_counts_against_no_book(records, source):
    await turn_on(records, "numbers", books=1)
    source.faults = {"n0": SlowDown("Too many.", timedelta(hours=1))}
    await run_now(records, "coverage")
    assert await query(records, "SELECT * FROM coverage_record") == []

    source.faults = {}
    records.clock.advance(minutes=59)
    assert (await run_now(records, "coverage")).error
    records.clock.advance(minutes=1)
    assert (await run_now(records, "coverage")).achievements.startswith("Covered: 1.")


async def test_a_works_coverage_follows_it_through_a_merge(records, source):
    await turn_on(records, "works")
    await store(records, book("Salt", number="old"), collection=None)
    await store(records, book("The Salt Orchard", number="new"))
    await run_now(records, "coverage")

    await store(records, book("The Salt Orchard", number="old"))
    await run_now(records, "coverage")

    assert await query(records, "SELECT count(DISTINCT work_id) FROM work_identifier") == [(1,)]
    assert source.asked == ["new"]


@pytest.mark.slow
async def test_an_operator_sees_failures_and_retries_them(records, source, stacklane):
    await turn_on(records, "works", books=2)
    source.faults = {"n1": NotCovered("Unknown.")}
    await run_now(records, "coverage")

    assert stacklane("coverage", "list").stdout.split()[-4:] == ["Source", "1", "0", "1"]
    [failure] = stacklane.json("coverage", "failures", "source")
    assert (failure["urn"][-3:], failure["message"], failure["retry_at"]) == ("/n1", "Unknown.", None)
    assert stacklane.json("coverage", "retry", "Source") == {"retried": 1}
    await run_now(records, "coverage")
    assert source.asked == ["n1", "n0", "n1"]


async def test_the_api_pages_through_failures_and_retries_them(site, client, source):
    await turn_on(site, "works", books=3)
    source.faults = {"n0": NotCovered("Unknown."), "n1": NotCovered("Unknown.")}
    await run_now(site, "coverage")
    client.headers.update(await staff(site, "system"))

    [tally] = (await client.get("/api/v1/coverage")).json()
    [first] = (await client.get("/api/v1/coverage/source/failures?size=1")).json()
    [second] = (await client.get(f"/api/v1/coverage/source/failures?after={first['id']}")).json()
    assert tally == {"integration": "Source", "successes": 1, "transient_failures": 0, "persistent_failures": 2}
    assert (first["urn"][-2:], second["urn"][-2:], second["status"]) == ("n0", "n1", "persistent-failure")
    assert (await client.post("/api/v1/coverage/Source/retry")).json() == {"retried": 2}
    assert (await client.post("/api/v1/coverage/Source/retry", json={"everything": True})).json() == {"retried": 1}
    assert (await client.get("/api/v1/coverage/Nobody/failures")).status_code == 404
    assert (await client.get("/api/v1/coverage", headers=await staff(site, "manager"))).status_code == 403
