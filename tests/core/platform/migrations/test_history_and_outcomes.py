"""The copies' histories and the requests that 0.1.0 stored, as the migration leaves them."""

from importlib import import_module

from alembic.migration import MigrationContext
from alembic.operations import Operations

from core.maintenance.setup import open_library
from tests.support.books import query
from tests.support.desk import Desk, ok

MIGRATION = import_module("core.platform.migrations.versions.0024_whose_history_and_requests_outcomes")
AS_RELEASED = """
    UPDATE literature_request SET status = 'accepted', decline_reason = NULL;
    SET CONSTRAINTS ALL IMMEDIATE;
    ALTER TABLE item_event DROP library_id;
    ALTER TABLE literature_request DROP arrived_at
"""


def upgrade(connection):
    with Operations.context(MigrationContext.configure(connection)):
        MIGRATION.upgrade()


async def test_stored_requests_get_their_outcomes_and_lines_of_history_their_library(site, client):
    desk = await Desk.open(site, client)
    async with site.database.transaction() as db:
        await open_library(db, "east", "East")
    work = await desk.shelve("A")
    ok(await desk.lend("A", "ann"))
    ok(await desk.send("POST", "/desk/renew", barcode="A"))
    ok(await desk.send("POST", "/providers", name="Gull Books"))
    for n in (1, 2, 3, 4):
        ok(await desk.send("POST", "/orders", provider_id=1, lines=[{"book": {"work": work}}]))
        ok(await desk.send("POST", "/literature-requests", card="ann", title="Salt"))
        ok(await desk.send("PUT", f"/literature-requests/{n}/links", work=work, order_id=n))
        ok(await desk.send("POST", f"/literature-requests/{n}/accept"))
    ok(await desk.send("POST", "/orders/1/cancel", reason="Out of print"))
    ok(await desk.send("POST", "/orders/2/place"))
    ok(await desk.send("POST", "/orders/2/receive", lines=[{"line": 2, "barcodes": ["B"], "location": "North"}]))
    ok(await desk.send("DELETE", "/orders/3/lines/3"))
    await query(site, AS_RELEASED)

    async with site.database.transaction() as db:
        await (await db.connection()).run_sync(upgrade)

    assert [
        (r["status"], r["decline_reason"], bool(r["arrived_at"])) for r in await desk.get("/literature-requests")
    ] == [
        ("declined", "not_supplied", False),
        ("accepted", None, True),
        ("pending", None, False),
        ("accepted", None, False),
    ]
    assert await query(site, "SELECT DISTINCT library_id FROM item_event") == [(1,)]
