from core.circulation import upkeep
from core.circulation.patron_changes import set_keep_history
from core.maintenance.patrons import delete_patron, patron_records
from tests.support.books import query
from tests.support.lending import Copies, lendable, patron

_LINKED = """
    SELECT (SELECT count(patron_id) FROM loan), (SELECT count(patron_id) FROM hold), (SELECT count(*) FROM notice)
"""


async def keep_history(site, patron_id, keep):
    async with site.database.transaction() as db:
        await set_keep_history(db, patron_id, keep=keep)


async def test_finished_loans_and_holds_are_unlinked_and_still_counted(records, copy):
    await patron(records, "ben", email="ben@home.example")
    await copy.borrow("ana", "ben")
    await copy.revoke("ana")
    await copy.borrow("ben")
    records.clock.advance(days=20)
    await upkeep.queue_due_soon_notices(records)
    assert await query(records, _LINKED) == [(1, 0, 1)]

    records.clock.advance(days=1)
    await upkeep.expire(records)

    assert await query(records, _LINKED) == [(0, 0, 0)]
    events = await query(records, "SELECT replace(type, 'circulation_manager_', '') FROM circulation_event ORDER BY id")
    assert " ".join(name for (name,) in events) == (
        "check_out hold_place check_in hold_ready check_out hold_converted_to_loan loan_expired"
    )


async def test_a_history_is_kept_on_request_and_exported_until_it_is_turned_off(records, copy):
    ana = await patron(records, "ana")
    await keep_history(records, ana, True)
    await copy.borrow("ana", "ben")
    await copy.revoke("ana")

    async with records.database.transaction() as db:
        exported = await patron_records(db, ana)

    assert [(loan["title"], loan["state"]) for loan in exported["loan"]] == [("The Salt Orchard", "returned")]
    assert exported["hold"] == []
    assert exported["patron"]["authorization_identifier"] == "ana"
    assert not exported["patron"].keys() & {"pin_hash", "stamp"}
    await keep_history(records, ana, False)
    assert await query(records, "SELECT count(patron_id) FROM loan") == [(0,)]


async def test_erasing_a_patron_passes_their_copies_on(records, copy):
    zelda = await patron(records, "card-0417", name="Zelda Marsh", email="zelda@home.example")
    await keep_history(records, zelda, True)
    other = await Copies.of(records, lendable("Tides", number="2"))
    await copy.borrow("card-0417", "ben")
    await other.borrow("ben", "card-0417", "cy")
    await other.revoke("ben")

    async with records.database.transaction() as db:
        await delete_patron(db, zelda, now=records.clock())

    assert (await copy.state(), await other.state()) == ({"ben": "ready"}, {"cy": "ready"})
    assert await query(records, "SELECT count(*), count(patron_id) FROM loan") == [(2, 0)]
