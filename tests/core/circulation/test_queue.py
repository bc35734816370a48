import asyncio
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from core.circulation import holds, upkeep
from core.circulation.errors import AlreadyOnLoan, CannotRenew, LoanLimitReached
from core.circulation.patron_changes import update_patron
from core.circulation.queue import lock_work
from core.circulation.tables import Form
from core.libraries.configuration.settings import change_settings, library_scope
from core.libraries.staff.actor import OPERATOR, load_actor
from core.maintenance.collections import remove_collection
from core.maintenance.setup import open_library
from core.maintenance.sources import remove_source
from core.metadata import CirculationData
from core.patrons.cards import find_patron
from core.patrons.schemas import PatronChange
from core.patrons.standing import CardBlocked, CardExpired
from core.platform.errors import Conflict
from core.platform.security.errors import Forbidden
from tests.support.actors import call
from tests.support.books import book, free, query, store
from tests.support.lending import Copies, lendable, patron, set_policy
from tests.support.statements import counting_statements


def march(day):
    return datetime(2027, 3, 1, 10, tzinfo=UTC) + timedelta(day - 1)


async def suspend(copy, hold, until=None):
    await call(copy.site, holds.suspend_hold, hold.id, until)


async def change(site, card, **data):
    await call(site, update_patron, card, PatronChange(**data))


async def test_a_returned_copy_goes_to_the_first_in_line_and_not_to_a_walk_in(copy):
    await copy.borrow("ana", "ben", "cy")

    await copy.revoke("ana")
    await copy.borrow("dee", "cy")

    assert await copy.state() == {"ben": "ready", "cy": 1, "dee": 2}
    assert await copy.counts() == (1, 0, 1, 3)
    await copy.borrow("ben")
    assert (await copy.state(), await copy.counts()) == ({"ben": "active", "cy": 1, "dee": 2}, (1, 0, 0, 2))


async def test_a_ready_hold_that_is_cancelled_or_lapses_passes_its_copy_on(records, copy):
    await copy.borrow("ana", "ben", "cy", "dee")
    await copy.revoke("ana")

    await copy.revoke("ben")
    assert await copy.state() == {"cy": "ready", "dee": 1}

    records.clock.advance(days=10)
    assert await upkeep.expire(records) == 1
    assert await query(records, "SELECT collect_by FROM hold WHERE ended_at IS NULL") == [(march(14),)]
    assert await upkeep.expire(records) == 0


async def test_more_licenses_serve_the_queue_in_the_import_itself(records, copy):
    await copy.borrow(*"abcdef")

    await store(records, lendable(copies=4))

    assert await copy.state() == {"a": "active", "b": "ready", "c": "ready", "d": "ready", "e": 1, "f": 2}
    assert await copy.counts() == (4, 0, 3, 5)


async def test_fewer_licenses_leave_loans_to_run_out_and_put_ready_holds_back(records):
    copies = await Copies.of(records, lendable(copies=3))
    await copies.borrow(*"abcd")
    await copies.revoke("c")

    await store(records, lendable(copies=1))

    assert (await copies.state(), await copies.counts()) == ({"a": "active", "b": "active", "d": 1}, (1, 0, 0, 1))
    with pytest.raises(CannotRenew):
        await copies.renew("a")
    await copies.revoke("a")
    assert await copies.state() == {"b": "active", "d": 1}
    await copies.revoke("b")
    assert await copies.state() == {"d": "ready"}


async def test_a_loan_with_no_end_gets_one_when_copies_become_limited(records):
    copies = await Copies.of(records, lendable(copies=None))
    assert (await copies.borrow("ana")).due_at is None

    await store(records, lendable(copies=1))

    assert await query(records, "SELECT due_at FROM loan") == [(march(22),)]


async def test_copies_that_a_source_says_are_out_elsewhere_are_not_lent(records):
    shared = CirculationData(licenses_owned=3, licenses_available=1, patrons_in_hold_queue=4)
    copies = await Copies.of(records, replace(lendable(), circulation=shared))

    await copies.borrow("ana", "ben")

    assert (await copies.state(), await copies.counts()) == ({"ana": "active", "ben": 1}, (3, 0, 0, 5))


async def test_merging_works_joins_their_queues_and_leaves_each_patron_one_claim(records, copy):
    other = await Copies.of(records, lendable("Salt Orchards", number="2", copies=0))
    await copy.borrow("ana")
    await other.borrow("ben", "ana", "cy")
    await copy.borrow("dee", "ben")

    await store(records, lendable(number="2", copies=1))

    assert await copy.state() == {"ana": "active", "ben": "ready", "cy": 1, "dee": 2}


async def test_a_suspended_hold_is_passed_over_and_keeps_its_place(records, copy):
    await copy.borrow("ana")
    await suspend(copy, await copy.borrow("ben"), until=march(3))
    await copy.borrow("cy", "dee")
    assert await copy.state() == {"ana": "active", "ben": 1, "cy": 1, "dee": 2}

    await copy.revoke("ana")
    records.clock.advance(days=2)
    await upkeep.expire(records)

    assert await copy.state() == {"cy": "ready", "ben": 1, "dee": 2}


async def test_suspending_a_ready_hold_hands_its_copy_on(copy):
    hold = await copy.borrow("ana", "ben")
    await copy.borrow("cy")
    await copy.revoke("ana")

    await suspend(copy, hold)

    assert await copy.state() == {"cy": "ready", "ben": 1}


async def test_a_blocked_card_is_passed_over_until_it_is_unblocked(records, copy):
    await copy.borrow("ana", "ben")
    await change(records, "ben", block_reason="card reported lost")
    await copy.revoke("ana")
    assert await copy.counts() == (1, 1, 0, 0)

    await change(records, "ben", block_reason=None)

    assert await copy.state() == {"ben": "ready"}


async def test_the_wait_is_worked_out_from_the_real_due_dates(records):
    copies = await Copies.of(records, lendable(copies=2))
    await copies.borrow("a")
    records.clock.advance(days=5)

    await copies.borrow(*"bcde")

    assert await query(records, "SELECT expected_at FROM hold ORDER BY id") == [
        (march(22),),
        (march(27),),
        (march(46),),
    ]


async def test_libraries_queue_together_for_a_shared_collection_and_apart_for_their_own(records, copy):
    async with records.database.transaction() as db:
        for name in ("north", "south"):
            await open_library(db, name, name)
    await store(records, collection="Books", library="north")
    await store(records, lendable(copies=0), collection="South's own", library="south")
    for card, library in (("nia", "north"), ("sam", "south")):
        await patron(records, card, library=library)

    await copy.borrow("ana", "sam", "nia", "ben")
    await copy.revoke("ana")

    assert await copy.state() == {"nia": "ready", "ben": 1, "sam": 1}


async def test_a_patron_cannot_queue_for_what_they_have_on_loan(records, copy):
    await copy.borrow("ana")

    async with records.database.transaction() as db, lock_work(db, copy.identifier_id, records.clock()) as work:
        with pytest.raises(AlreadyOnLoan):
            await holds.place_hold(work, await find_patron(db, 1, "ana"), Form.DIGITAL, "Book", copy.identifier_id)


async def in_zone(site, zone):
    async with site.database.transaction() as db:
        await change_settings(db, site.keyring, library_scope(1), {"time_zone": zone})


async def test_a_card_is_good_to_the_end_of_its_last_day_at_the_library(records, copy):
    """It is 10:00 on 1 March in Greenwich: still February in Samoa, and already 2 March in Kiritimati."""
    await patron(records, "ana", expires_on=date(2027, 2, 28))
    await patron(records, "ben", expires_on=date(2027, 3, 1))

    await in_zone(records, "Pacific/Kiritimati")
    with pytest.raises(CardExpired):
        await copy.borrow("ben")
    await in_zone(records, "Pacific/Pago_Pago")
    await copy.borrow("ben", "ana")
    await copy.revoke("ben")

    assert await copy.state() == {"ana": "ready"}


async def test_renewals_add_a_period_are_counted_and_recheck_the_card(records, copy):
    await copy.borrow("ana")
    await change(records, "ana", block_reason="too many items lost")
    with pytest.raises(CardBlocked):
        await copy.renew("ana")
    await change(records, "ana", block_reason=None, expires_on=date(2027, 3, 1))

    await copy.renew("ana")
    await copy.renew("ana")

    assert await query(records, "SELECT due_at, renewals FROM loan") == [(march(64), 2)]
    with pytest.raises(CannotRenew, match=r"all the renewals .* \(2\)"):
        await copy.renew("ana")


async def test_each_term_comes_from_the_most_particular_policy_that_sets_it(records):
    first = await Copies.of(records, lendable(copies=9))
    second = await Copies.of(records, lendable("Tides", number="2", copies=9), collection="Bestsellers")
    await patron(records, "kid", patron_type="CHILD")
    await set_policy(records, loan_days=10)
    await set_policy(records, {"library_id": 1}, loan_days=14)
    await set_policy(records, {"patron_type": "child"}, loan_days=28)
    await set_policy(records, {"collection_id": 2}, loan_days=7)
    await set_policy(records, {"form": Form.PRINT, "collection_id": 1}, loan_days=99)

    due = [(await copies.borrow(card)).due_at for copies in (first, second) for card in ("ana", "kid")]

    assert due == [march(15), march(29), march(8), march(8)]


async def test_a_collections_limit_counts_its_own_books_even_when_they_are_asked_for_at_once(records, copy):
    scarce = [await Copies.of(records, lendable(f"Hit {n}", number=n), collection="Bestsellers") for n in "234"]
    await set_policy(records, {"collection_id": 2}, loan_limit=1)
    await copy.borrow("ana")

    results = await asyncio.gather(*(each.borrow("ana") for each in scarce), return_exceptions=True)

    assert [isinstance(each, LoanLimitReached) for each in results].count(True) == 2
    assert await query(records, "SELECT count(*) FROM loan") == [(2,)]


async def test_a_library_can_keep_no_queue(records, copy):
    await set_policy(records, allow_holds=False)
    await copy.borrow("ana")

    with pytest.raises(Forbidden, match="keeps no queue"):
        await copy.borrow("ben")


async def delete_collection(db, name, *, now):
    return await remove_collection(db, await load_actor(db, OPERATOR, None, now), name)


@pytest.mark.parametrize(("remove", "name"), [(remove_source, "Gull Press"), (delete_collection, "Books")])
async def test_what_is_on_loan_is_not_removed_and_is_named(records, copy, remove, name):
    await (await Copies.of(records, book("Free Verse", links=[free()]))).borrow("ana")
    await copy.borrow("ana", "ben")

    with pytest.raises(Conflict, match=r"on loan: “The Salt Orchard”\.$"):
        async with records.database.transaction() as db:
            await remove(db, name, now=records.clock())

    await copy.revoke("ana")
    async with records.database.transaction() as db:
        await remove(db, name, now=records.clock())
    for table in ("loan", "hold"):
        assert await query(records, f"SELECT count(*) FROM {table} WHERE ended_at IS NULL") == [(0,)]


async def test_a_hold_outlives_the_source_that_it_was_placed_through(records, copy):
    other = await Copies.of(records, lendable(source="Tern Books", copies=0))
    await other.borrow("ana", "ben")

    async with records.database.transaction() as db:
        await remove_source(db, "Tern Books", now=records.clock())
    await copy.revoke("ana")

    assert await copy.state() == {"ben": "ready"}


async def test_an_import_of_titles_that_nobody_has_asked_for_asks_about_them_once(records, copy):
    await copy.borrow("ana", "ben")

    with counting_statements() as statements:
        await store(records, *(lendable(f"Book {n}", number=f"n{n}") for n in range(20)))

    assert sum("FROM hold " in each for each in statements) == 1


async def test_patrons_who_ask_for_the_last_copy_at_once_get_one_loan_and_a_queue(copy):
    cards = ("ana", "ben", "cy", "di", "ed")
    for card in cards:
        await copy.id_of(card)

    await asyncio.gather(*map(copy.borrow, cards))

    assert sorted(map(str, (await copy.state()).values())) == ["1", "2", "3", "4", "active"]
