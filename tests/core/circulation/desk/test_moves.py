"""Seeded random walks over the desk's actions and the clock. What must hold is read from the rows."""

import random
from collections import Counter, namedtuple
from datetime import time, timedelta
from zoneinfo import ZoneInfo

import pytest

from core.holdings.branches.moves import Move, MoveNotAllowed, move
from core.holdings.branches.tables import Item, State
from tests.support.books import query
from tests.support.desk import Desk
from tests.support.lending import set_policy

BARCODES, CARDS, BRANCHES = ("A", "B", "C"), ("ann", "bo", "cy", "di", "ed"), ("North", "South")
ZONES = ("UTC", "Pacific/Auckland", "America/Los_Angeles")
Copy = namedtuple("Copy", "id barcode state status at bound_for hold_state pickup loans")
COPIES = """
    SELECT i.id, i.barcode, i.state, i.status, i.at_id, i.bound_for_id, h.state, h.pickup_id,
        (SELECT count(*) FROM loan WHERE item_id = i.id AND ended_at IS NULL)
    FROM item i LEFT JOIN hold h ON h.item_id = i.id ORDER BY i.id
"""
Hold = namedtuple("Hold", "id card state suspended item suggested position collect_by lapses_on days_left no_copy")
HOLDS = """
    SELECT h.id, p.authorization_identifier, state, suspended, item_id, suggested_item_id, position, collect_by_day,
        limit_ends_on, limit_days_left, no_copy
    FROM hold h JOIN patron p ON p.id = h.patron_id WHERE ended_at IS NULL ORDER BY h.id
"""
Date = namedtuple("Date", "of day moment zone hours")
DATES = """
    SELECT dated.of, day, moment, coalesce(b.time_zone,
        (SELECT value #>> '{}' FROM configuration_setting WHERE key = 'time_zone'), 'UTC'), b.hours
    FROM (
        SELECT 'loan ' || id AS of, due_on AS day, due_at AS moment, location_id FROM loan WHERE ended_at IS NULL
        UNION ALL SELECT 'kept ' || id, collect_by_day, collect_by, pickup_id FROM hold WHERE state = 'ready'
        UNION ALL SELECT 'expected ' || id, expected_on, expected_at, pickup_id FROM hold WHERE expected_at IS NOT NULL
    ) dated JOIN location b ON b.id = location_id ORDER BY 1
"""
# A copy's state, with the state of the hold that it belongs to and the number of its loans.
POSSIBLE = {
    ("on_shelf", None, 0),
    ("to_pull", None, 0),
    ("in_transit", None, 0),
    ("in_transit", "on_its_way", 0),
    ("on_hold_shelf", "ready", 0),
    ("to_clear", None, 0),
    ("on_loan", None, 1),
}


def test_a_move_that_is_not_in_the_table_changes_nothing_and_says_why():
    item = Item(barcode="A", state=State.IN_TRANSIT, bound_for_id=2)

    with pytest.raises(MoveNotAllowed, match="The copy A is in transit, so it cannot be requested"):
        move(item, Move.REQUEST)
    assert (item.state, item.bound_for_id) == (State.IN_TRANSIT, 2)


def in_line(holds):
    return [hold for hold in holds if hold.state == "waiting" and not hold.suspended]


def free(copies):
    return [c for c in copies if c.state in ("on_shelf", "to_pull", "to_clear") and c.status == "can_circulate"]


class Walk:
    def __init__(self, desk, work, seed, limit):
        self.desk, self.work, self.chance, self.limit = desk, work, random.Random(seed), limit
        self.copies, self.holds, self.dates, self.seen = [], [], [], Counter()

    async def read(self):
        shapes = ((Copy, COPIES), (Hold, HOLDS), (Date, DATES))
        return [list(map(shape._make, await query(self.desk.site, statement))) for shape, statement in shapes]

    def choose(self):
        desk, chance = self.desk, self.chance
        self.barcode, self.card, branch, zone = (chance.choice(x) for x in (BARCODES, CARDS, BRANCHES, ZONES))
        hold = chance.choice(self.holds).id if self.holds else 1
        start = desk.site.clock().date() + timedelta(chance.randrange(12))
        closure = {"title": "Works", "start": str(start), "end": str(start + timedelta(chance.choice([0, 6, 40])))}
        status = chance.choice(["lost", "damaged", "reference", *["can_circulate"] * 5])
        actions = {
            "request": (5, lambda: desk.request(self.work, self.card, branch)),
            "scan": (6, lambda: desk.send("POST", "/desk/checkin", barcode=self.barcode, at=branch)),
            "lend": (3, lambda: desk.lend(self.barcode, self.card, branch)),
            "override": (1, lambda: desk.lend(self.barcode, self.card, branch, override=True)),
            "cancel": (1, lambda: desk.send("DELETE", f"/holds/{hold}")),
            "suspend": (2, lambda: desk.send("PATCH", f"/holds/{hold}", suspended=chance.random() < 0.5)),
            "pickup": (1, lambda: desk.send("PATCH", f"/desk/requests/{hold}", pickup=branch)),
            "renew": (1, lambda: desk.send("POST", "/desk/renew", barcode=self.barcode)),
            "mark": (2, lambda: desk.send("PATCH", f"/items/{self.barcode}", status=status)),
            "wait": (2, lambda: desk.wait(days=chance.choice([3, 12, 70]))),
            "close": (1, lambda: desk.set_hours(closure, branch=branch)),
            "branch zone": (1, lambda: desk.send("PATCH", f"/locations/{desk.branches['South']}", time_zone=zone)),
            "library zone": (1, lambda: desk.send("PATCH", "/settings?library=main", time_zone=zone)),
        }
        [name] = chance.choices(list(actions), [weight for weight, _ in actions.values()])
        return name, actions[name][1]

    async def step(self):
        (name, action), before = self.choose(), await self.read()
        reply = await action()
        self.copies, self.holds, self.dates = after = await self.read()
        if reply is not None and reply.status_code >= 300:
            assert (reply.status_code < 500, after) == (True, before)
            return
        self.seen[name] += 1
        self.check_places()
        self.check_turns(name, *before[:2])
        self.check_dates(name, before[2])

    def check_places(self):
        assert tuple(copy.barcode for copy in self.copies) == BARCODES
        for copy in self.copies:
            assert (copy.state, copy.hold_state, copy.loans) in POSSIBLE
            assert copy.bound_for != copy.at
            assert copy.hold_state != "ready" or copy.at == copy.pickup
            assert copy.hold_state is None or copy.status == "can_circulate"
            self.seen[copy.state] += 1
        assert all((hold.item is None) == (hold.state == "waiting") for hold in self.holds)
        waiting, shelved = in_line(self.holds), free(self.copies)
        assert [hold.position for hold in waiting] == list(range(1, len(waiting) + 1))
        assert [h for h in self.holds if h.suggested] == waiting[: len(shelved)], "the pull list is not for the first"
        listed = {hold.suggested for hold in waiting[: len(shelved)]}
        assert {c.id for c in self.copies if c.state == "to_pull"} == listed - {
            c.id for c in shelved if c.state == "to_clear"
        }
        none_to_lend = all(copy.status != "can_circulate" for copy in self.copies)
        assert all(hold.no_copy == none_to_lend for hold in waiting)

    def check_turns(self, name, old_copies, old_holds):
        was = {hold.id: hold for hold in old_holds}
        served = [
            hold for hold in self.holds if hold.item and hold.item != was.get(hold.id, hold._replace(item=0)).item
        ]
        assert name == "scan" or not served, "a copy was given to a hold without a scan"
        assert all(hold.id < other.id for hold in served for other in in_line(self.holds)), "someone jumped the queue"
        self.seen["served"] += len(served)
        [scanned] = [copy for copy in self.copies if copy.barcode == self.barcode]
        if name == "scan" and scanned.status == "can_circulate" and in_line(self.holds):
            assert scanned.hold_state, "a copy was shelved while someone waits"
        if name == "lend" and not next(copy for copy in old_copies if copy.id == scanned.id).loans:
            mine = next((hold for hold in old_holds if hold.card == self.card), None)
            ahead = [hold for hold in in_line(old_holds) if not mine or hold.id < mine.id]
            others = [copy for copy in free(old_copies) if copy.id != scanned.id]
            assert (mine and mine.item == scanned.id) or len(ahead) <= len(others), "lent with no warning"
        if name == "request":
            assert any(copy.status == "can_circulate" for copy in self.copies), "queued for what cannot be lent"
        if name == "wait":
            for hold in (each for each in old_holds if each.id not in {still.id for still in self.holds}):
                assert hold.state == "ready" or (self.limit and hold in in_line(old_holds)), "a hold lapsed unannounced"
        for hold in self.holds:
            runs = hold in in_line(self.holds)
            expected = (bool(self.limit) and runs, bool(self.limit) and not runs)
            assert (hold.lapses_on is not None, hold.days_left is not None) == expected

    def check_dates(self, name, old_dates):
        for each in self.dates:
            local = each.moment.astimezone(ZoneInfo(each.zone))
            assert (local.date(), local.time()) == (each.day, time(23, 59, 59))
            if each.day > self.desk.site.clock().date() + timedelta(1):
                closed = any(x["start"] <= str(each.day) <= x["end"] for x in each.hours["exceptions"])
                assert each.day.weekday() < 5, each
                assert not closed, each
        was = {each.of: each.day for each in old_dates if not each.of.startswith("expected")}
        for each in (each for each in self.dates if each.of in was):
            assert each.day >= was[each.of]
            assert each.day == was[each.of] or name in ("close", "renew"), "a date moved by itself"


@pytest.mark.parametrize(
    ("seed", "steps", "limit"),
    [(1, 130, 0), *(pytest.param(n, 350, 30 * (n % 2), marks=pytest.mark.slow) for n in (2, 3))],
)
async def test_the_print_queue_is_fair_and_its_dates_are_true_whatever_happens(site, client, seed, steps, limit):
    desk = await Desk.open(site, client)
    if limit:
        await set_policy(site, hold_days=limit)
    walk = Walk(desk, await desk.shelve("A", "B"), seed, limit)
    await desk.shelve("C", location="South")

    for _ in range(steps):
        await walk.step()

    assert +walk.seen >= Counter(["served", "lend", "close", "library zone", "to_pull", "in_transit", "on_hold_shelf"])
