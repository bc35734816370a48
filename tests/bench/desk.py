"""A checkout and a check-in over HTTP: with no history, with a million past loans, and on a much-wanted title."""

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
HOLDS, MANY_COPIES, CROWDED_ROUNDS = 200, 1000, 15
MORE_COPIES = f"""
    INSERT INTO item (barcode, identifier_id, holding_id, home_id, at_id, state, status, added_at)
    SELECT barcode || '-' || n, identifier_id, holding_id, home_id, at_id, state, status, added_at
    FROM item, generate_series(2, {MANY_COPIES}) n WHERE barcode = %s
"""


def main(_):
    with scratch_folder() as folder, own_servers(folder) as (settings, command):
        command.json("status")
        without, with_history, crowds = asyncio.run(measure(settings))
    print(f"| Action | No history | {PAST_LOANS:,} past loans | Ratio |\n|---|---|---|---|")
    for name, before, after in zip(("Checkout", "Check-in"), without, with_history, strict=True):
        print(f"| {name} | {before * 1000:.1f} ms | {after * 1000:.1f} ms | {after / before:.2f} |")
    print("\n| A scan that fills a hold | Time | Ratio to the first |\n|---|---|---|")
    for name, taken in crowds.items():
        print(f"| {name} | {taken * 1000:.1f} ms | {taken / next(iter(crowds.values())):.2f} |")
    return 0


async def measure(settings):
    async with open_site(settings) as site, Client(site) as client:
        desk = await Desk.open(site, client)
        await desk.card("ann", keep_history=True)
        for number in range(COPIES):
            await desk.shelve(f"C{number}", title=f"Tide Tables {number}")
        without = await medians(desk)
        await query(site, HISTORY)
        return without, await medians(desk), await crowded_scans(desk)


async def crowded_scans(desk):
    """Times a scan that fills the first hold of a queue, by the title's holds and copies."""
    times = {}
    for holds, copies in ((1, 1), (HOLDS, 1), (1, MANY_COPIES), (HOLDS, MANY_COPIES)):
        barcode = f"H{holds}C{copies}"
        work = await desk.shelve(barcode, title=f"Wanted by {holds} of {copies}")
        for number in range(holds):
            ok(await desk.request(work, f"card{number}"))
        if copies > 1:
            await query(desk.site, MORE_COPIES, [barcode])
        taken = []
        for _ in range(CROWDED_ROUNDS):
            first = (await desk.get(f"/holds?work={work}"))[0]
            started = time.perf_counter()
            await desk.scan(barcode)
            taken.append(time.perf_counter() - started)
            ok(await desk.send("DELETE", f"/holds/{first['id']}"))
            ok(await desk.request(work, first["card"]))
        times[f"{holds:,} by {copies:,}"] = statistics.median(taken)
    return times


async def medians(desk):
    times = []
    for number in range(ROUNDS):
        barcode, started = f"C{number % COPIES}", time.perf_counter()
        ok(await desk.lend(barcode, "ann"))
        lent = time.perf_counter()
        await desk.scan(barcode)
        times.append((lent - started, time.perf_counter() - lent))
    return [statistics.median(column) for column in zip(*times, strict=True)]
