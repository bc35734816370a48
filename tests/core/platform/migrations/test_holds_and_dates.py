"""The loans and holds that 0.1.0 stored, as the migration leaves them."""

from datetime import UTC, date, datetime
from importlib import import_module

from alembic.migration import MigrationContext
from alembic.operations import Operations

from tests.support.books import query
from tests.support.desk import Desk, ok
from tests.support.lending import patron, set_policy

MIGRATION = import_module("core.platform.migrations.versions.0021_holds_and_dates")
AS_RELEASED = """
    UPDATE hold SET state = 'on_its_way', item_id = suggested_item_id, position = NULL, expected_at = NULL
        WHERE suggested_item_id IS NOT NULL;
    UPDATE hold SET position = 1 WHERE state = 'waiting';
    UPDATE hold SET not_needed_after = placed_at + interval '1440 hours' WHERE needed_until IS NULL;
    UPDATE hold SET not_needed_after = placed_at + interval '720 hours' WHERE patron_id IN (
        SELECT id FROM patron WHERE patron_type = 'pupil');
    UPDATE hold SET not_needed_after = '2027-04-02T06:59:59Z' WHERE needed_until IS NOT NULL;
    UPDATE notice n SET facts = facts || jsonb_build_object('collect_by', jsonb_build_object('moment', collect_by))
        FROM hold h WHERE h.id = n.hold_id;
    DELETE FROM notice WHERE send_at IS NULL;
    SET CONSTRAINTS ALL IMMEDIATE;
    ALTER TABLE loan DROP due_on;
    ALTER TABLE notice DROP telephoned_at;
    ALTER TABLE hold DROP needed_until, DROP limit_ends_on, DROP resumes_on, DROP expected_on, DROP collect_by_day,
        DROP limit_days_left, DROP no_copy, DROP suggested_item_id
"""


def upgrade(connection):
    with Operations.context(MigrationContext.configure(connection)):
        MIGRATION.upgrade()


async def test_stored_holds_lose_the_limit_that_nobody_chose_and_dates_become_days(site, client):
    desk = await Desk.open(site, client)
    ok(await desk.send("PATCH", f"/locations/{desk.branches['North']}", time_zone="America/Los_Angeles"))
    await set_policy(site, {"patron_type": "pupil"}, hold_days=30)
    work = await desk.shelve("A", "B", "C")
    ok(await desk.lend("C", "lender"))
    for card in ("di", "ed"):
        await desk.card(card, patron_type="pupil")
    for card, more in {"ann": {}, "bo": {}, "cy": {"not_needed_after": "2027-04-01"}, "di": {}, "ed": {}}.items():
        hold = ok(await desk.request(work, card, **more))["id"]
    ok(await desk.send("PATCH", f"/holds/{hold}", suspended=True))
    await desk.scan("A")
    desk.cards["eve"] = await patron(site, "eve")
    ok(await desk.request(await desk.shelve("T", title="Tide Tables"), "eve"))
    await desk.scan("T")
    await query(site, AS_RELEASED)

    async with site.database.transaction() as db:
        await (await db.connection()).run_sync(upgrade)

    holds = [(h["card"], h["position"], h["lapses_on"], h["limit_days_left"]) for h in await desk.get("/holds")]
    assert holds == [
        ("ann", None, None, None),
        ("bo", 1, None, None),
        ("cy", 2, "2027-04-01", None),
        ("di", 3, "2027-03-31", None),
        ("ed", 4, None, 30),
        ("eve", None, None, None),
    ]
    assert [call["subject"] for call in await desk.get("/desk/calls") if call["card"] == "eve"] == [
        "Ready for you: Tide Tables"
    ]
    due = date(2027, 3, 29), datetime(2027, 3, 30, 6, 59, 59, tzinfo=UTC)
    assert await query(site, "SELECT due_on, due_at FROM loan") == [due]
    assert "until Thursday 11 March 2027." in ok(await desk.as_patron("ann", "GET", "/notices"))[0]["text"]
    assert [each["barcode"] for each in await desk.get("/desk/pull-list?at=North")] == ["B"]
    await desk.wait(days=70)
    assert await desk.queue() == {"bo": 1, "ed": 2}
