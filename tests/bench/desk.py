"""A checkout and a check-in over HTTP, with no history and then with a million past loans."""

import asyncio
import statistics
import time

from core.site import open_site
from tests.bench.catalog import own_servers
from tests.support.books import query
from tests.support.desk import Desk, ok
from tests.support.servers import scratch_folder
from tests.support.sites import Client

PAST_LOANS, COPIES, ROUNDS = 1_000_000, 50, 200
# Each copy gets 20,000 past loans and as many lines of history, and the one patron keeps them all.
HISTORY = f"""
    INSERT INTO loan (library_id, patron_id, identifier_id, entry_identifier_id, form, medium, state, started_at,
        due_at, ended_at, renewals, item_id)
    SELECT p.library_id, p.id, i.identifier_id, i.identifier_id, 'print', 'Book', 'returned',
        now(), now(), now(), 0, i.id
    FROM item i, patron p, generate_series(1, {PAST_LOANS // COPIES});
    INSERT INTO item_event (item_id, at, action) SELECT item_id, started_at, 'lent' FROM loan;
    ANALYZE
"""


def main(_):
    with scratch_folder() as folder, own_servers(folder) as (settings, command):
        command.json("status")
        without, with_history = asyncio.run(measure(settings))
    print(f"| Action | No history | {PAST_LOANS:,} past loans | Ratio |\n|---|---|---|---|")
    for name, before, after in zip(("Checkout", "Check-in"), without, with_history, strict=True):
        print(f"| {name} | {before * 1000:.1f} ms | {after * 1000:.1f} ms | {after / before:.2f} |")
    return 0


async def measure(settings):
    async with open_site(settings) as site, Client(site) as client:
        desk = await Desk.open(site, client)
        await desk.card("ann", keep_history=True)
        for number in range(COPIES):
            await desk.shelve(f"C{number}", title=f"Tide Tables {number}")
        without = await medians(desk)
        await query(site, HISTORY)
        return without, await medians(desk)


async def medians(desk):
    times = []
    for number in range(ROUNDS):
        barcode, started = f"C{number % COPIES}", time.perf_counter()
        ok(await desk.lend(barcode, "ann"))
        lent = time.perf_counter()
        await desk.scan(barcode)
        times.append((lent - started, time.perf_counter() - lent))
    return [statistics.median(column) for column in zip(*times, strict=True)]
