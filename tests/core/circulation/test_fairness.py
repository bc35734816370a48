"""Seeded random walks over every action and the clock. What must hold is read from the rows, not asked of the code."""

import random
from collections import Counter
from datetime import timedelta

import pytest

from core.circulation import holds, upkeep
from core.circulation.patron_changes import update_patron
from core.patrons.schemas import PatronChange
from core.platform.errors import StacklaneError
from tests.support.actors import call, operator
from tests.support.books import query, store
from tests.support.lending import Copies, lendable

CARDS = "abcdefg"
_HOLDS = """
    SELECT h.id, p.authorization_identifier, h.state, h.position, NOT h.suspended AND p.block_reason IS NULL,
        h.license_pool_id, h.collect_by
    FROM hold h JOIN patron p ON p.id = h.patron_id WHERE h.ended_at IS NULL ORDER BY h.id
"""
_LOANS = """
    SELECT l.id, p.authorization_identifier, l.license_pool_id, l.due_at
    FROM loan l JOIN patron p ON p.id = l.patron_id WHERE l.ended_at IS NULL ORDER BY l.id
"""
_POOLS = "SELECT id, licenses_owned, licenses_available, licenses_reserved, patrons_in_hold_queue FROM license_pool"


class Walk:
    """One work with a pool in each of two collections."""

    def __init__(self, site, copies, seed):
        self.site, self.copies, self.random = site, copies, random.Random(seed)
        self.holds, self.loans, self.seen = [], [], Counter()

    async def borrow(self, card):
        await self.copies.borrow(card)

    async def revoke(self, card):
        await self.copies.revoke(card)

    async def renew(self, card):
        await self.copies.renew(card)

    async def suspend(self, card, resume=False):
        hold_id = next((hold[0] for hold in self.holds if hold[1] == card), 0)
        reader = await self.copies.reader(card)
        async with self.site.database.transaction() as db:
            if resume:
                await holds.resume_hold(db, reader, hold_id)
            else:
                await holds.suspend_hold(db, reader, hold_id, self.random.choice([None, reader.now + timedelta(4)]))

    async def resume(self, card):
        await self.suspend(card, resume=True)

    async def block_or_unblock(self, card):
        await call(self.site, update_patron, card, PatronChange(block_reason=self.random.choice([None, None, "lost"])))

    async def restock(self, _):
        collection = self.random.choice(["Books", "More"])
        await store(self.site, lendable(copies=self.random.randrange(3)), collection=collection)

    async def recall(self, _):
        await self.copies.lender.recall(
            await operator(self.site), self.random.choice(self.loans)[0] if self.loans else 0
        )

    async def wait(self, card):
        """What has run out is noticed by the monitor, or by whoever comes next."""
        self.site.clock.advance(days=self.random.choice([1, 2, 4, 22]))
        if self.random.random() < 0.5:
            try:
                return await self.borrow(card)
            except StacklaneError:
                pass
        return await upkeep.expire(self.site)

    async def step(self):
        actions = [self.borrow] * 8 + [self.revoke, self.wait, self.suspend] * 2
        actions += [self.renew, self.resume, self.block_or_unblock, self.restock, self.recall]
        action, card, refused = self.random.choice(actions), self.random.choice(CARDS), False
        # Mostly someone for whom the action means something; otherwise nearly all would be refused.
        concerned = {self.renew: self.loans, self.revoke: self.loans + self.holds}.get(action, self.holds)
        if concerned and action not in (self.borrow, self.wait) and self.random.random() < 0.8:
            card = self.random.choice(concerned)[1]
        try:
            await action(card)
        except StacklaneError:
            refused = True
        before = self.holds, self.loans
        self.holds, self.loans = await query(self.site, _HOLDS), await query(self.site, _LOANS)
        assert not refused or (self.holds, self.loans) == before, "a refusal changed something"
        self.seen[action.__name__] += not refused
        self.check(*before, await query(self.site, _POOLS))

    def check(self, old_holds, old_loans, pools):
        eligible = [hold for hold in self.holds if hold[2] == "waiting" and hold[4]]
        ready = [hold for hold in self.holds if hold[2] == "ready"]
        new_loans = [loan for loan in self.loans if loan[0] not in {old[0] for old in old_loans}]
        for pool_id, owned, *stored in pools:
            lent, kept = sum(loan[2] == pool_id for loan in self.loans), sum(hold[5] == pool_id for hold in ready)
            if kept or any(loan[2] == pool_id for loan in new_loans):
                assert lent + kept <= owned, "more is lent than is owned"
            assert not eligible or lent + kept >= owned, "a copy is idle while someone waits"
            assert stored == [max(0, owned - lent - kept), kept, len(eligible) + len(ready)]

        was_ready = {hold[0] for hold in old_holds if hold[2] == "ready"}
        turns = [hold[0] for hold in ready if hold[0] not in was_ready]
        for loan in new_loans:
            turn = next((hold[0] for hold in old_holds if hold[1] == loan[1]), float("inf"))
            turns += [turn] * (turn not in was_ready)
        # One whose copy was taken away with its licence is first in line again, behind nobody who was served since.
        waited = [hold[0] for hold in eligible]
        assert not turns or not waited or max(turns) < min(waited), "someone has jumped the queue"
        assert [hold[3] for hold in eligible] == list(range(1, len(eligible) + 1))
        cards = [each[1] for each in self.holds + self.loans]
        assert len(cards) == len(set(cards)), "a patron has two claims on one book"
        assert all(each[-1] > self.site.clock() for each in self.loans + ready)
        self.seen["served"] += any(turn != float("inf") for turn in turns)


@pytest.mark.parametrize(
    ("seed", "steps"), [(1, 120), *(pytest.param(n, 250, marks=pytest.mark.slow) for n in range(2, 6))]
)
async def test_the_queue_is_fair_whatever_happens(records, seed, steps):
    copies = await Copies.of(records, lendable(copies=1))
    await store(records, lendable(copies=1), collection="More")
    for card in CARDS:
        await copies.id_of(card)
    walk = Walk(records, copies, seed)

    for _ in range(steps):
        await walk.step()

    assert +walk.seen >= Counter(["borrow", "revoke", "suspend", "restock", "wait", "served"])
