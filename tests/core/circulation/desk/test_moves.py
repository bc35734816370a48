import random
from collections import Counter

import pytest

from core.holdings.branches.moves import Move, MoveNotAllowed, move
from core.holdings.branches.tables import Item, State
from tests.support.books import query
from tests.support.desk import Desk

BARCODES, CARDS, BRANCHES = ("A", "B", "C"), ("ann", "bo", "cy", "di", "ed"), ("North", "South")
COPIES = """
    SELECT i.barcode, i.state, i.status, i.at_id, i.bound_for_id, h.state, h.pickup_id,
        (SELECT count(*) FROM loan WHERE item_id = i.id AND ended_at IS NULL)
    FROM item i LEFT JOIN hold h ON h.item_id = i.id ORDER BY i.id
"""
HOLDS = "SELECT id, state, suspended, item_id FROM hold WHERE ended_at IS NULL ORDER BY id"
# A copy's state, with the state of its hold and the number of its loans.
POSSIBLE = {
    ("on_shelf", None, 0),
    ("to_pull", "on_its_way", 0),
    ("in_transit", None, 0),
    ("in_transit", "on_its_way", 0),
    ("on_hold_shelf", "ready", 0),
    ("to_clear", None, 0),
    ("to_clear", "on_its_way", 0),
    ("on_loan", None, 1),
}


def test_a_move_that_is_not_in_the_table_changes_nothing_and_says_why():
    item = Item(barcode="A", state=State.IN_TRANSIT, bound_for_id=2)

    with pytest.raises(MoveNotAllowed, match="The copy A is in transit, so it cannot be requested"):
        move(item, Move.REQUEST)
    assert (item.state, item.bound_for_id) == (State.IN_TRANSIT, 2)


async def act(desk, chance, work, holds):
    barcode, card, branch = (chance.choice(each) for each in (BARCODES, CARDS, BRANCHES))
    hold = chance.choice(holds)[0] if holds else 1
    actions = [
        *[lambda: desk.request(work, card, branch)] * 4,
        *[lambda: desk.send("POST", "/desk/checkin", barcode=barcode, at=branch)] * 6,
        *[lambda: desk.lend(barcode, card, branch, override=chance.random() < 0.2)] * 3,
        *[lambda: desk.send("DELETE", f"/holds/{hold}")] * 2,
        lambda: desk.send("PATCH", f"/holds/{hold}", suspended=chance.random() < 0.5),
        lambda: desk.send("PATCH", f"/desk/requests/{hold}", pickup=branch),
        lambda: desk.send("POST", "/desk/renew", barcode=barcode),
        lambda: desk.send(
            "PATCH", f"/items/{barcode}", status=chance.choice(["lost", "damaged", *["can_circulate"] * 3])
        ),
        lambda: desk.wait(days=12),
    ]
    return await chance.choice(actions)()


@pytest.mark.parametrize(("seed", "steps"), [(1, 100), pytest.param(2, 400, marks=pytest.mark.slow)])
async def test_every_copy_is_always_in_one_place_and_one_state(site, client, seed, steps):
    desk, chance, seen = await Desk.open(site, client), random.Random(seed), Counter()
    work = await desk.shelve("A", "B")
    await desk.shelve("C", location="South")
    copies, holds = await query(site, COPIES), []
    for _ in range(steps):
        before = copies, holds
        reply = await act(desk, chance, work, holds)
        copies, holds = await query(site, COPIES), await query(site, HOLDS)

        if reply is not None and reply.status_code >= 300:
            assert reply.status_code < 500
            assert (copies, holds) == before
        assert tuple(row[0] for row in copies) == BARCODES
        someone_waits = any(state == "waiting" and not suspended for _, state, suspended, _ in holds)
        for _, state, status, at, bound_for, hold_state, pickup, loans in copies:
            assert (state, hold_state, loans) in POSSIBLE
            assert bound_for != at
            assert hold_state != "ready" or at == pickup
            assert hold_state is None or status == "can_circulate"
            is_idle = state in ("on_shelf", "to_clear") and hold_state is None and status == "can_circulate"
            assert not (is_idle and someone_waits)
            seen[state] += 1
        assert all((item_id is None) == (state == "waiting") for _, state, _, item_id in holds)
    assert len(seen) >= 5
