import asyncio

import httpx2
import pytest

from tests.support.books import query, store
from tests.support.lending import PIN, borrow_url, lendable, patron, standing


@pytest.mark.slow
async def test_200_patrons_racing_through_three_processes_make_3_loans_and_a_queue_with_no_gaps(records, stacklane):
    await store(records, lendable(copies=3))
    cards = [f"card{n}" for n in range(200)]
    for card in cards:
        await patron(records, card)

    with stacklane.serving("--workers", "3") as server:
        limits = httpx2.Limits(max_connections=None, max_keepalive_connections=0)
        async with httpx2.AsyncClient(base_url=server.url, timeout=300, limits=limits, trust_env=False) as client:
            # The first twenty tap twice.
            replies = await asyncio.gather(*(client.put(borrow_url(), auth=(card, PIN)) for card in cards + cards[:20]))

    assert sorted(reply.status_code for reply in replies) == [200] * 20 + [201] * 200
    told = [standing(reply, 201) for reply in replies if reply.status_code == 201]
    assert sum(each["rel"] == "" for each in told) == 3
    assert sorted(int(each["holds"]["position"]) for each in told if each["rel"]) == list(range(1, 198))
    assert await query(records, "SELECT count(DISTINCT patron_id), count(*) FROM loan") == [(3, 3)]
    assert await query(records, "SELECT position FROM hold ORDER BY id") == [(n,) for n in range(1, 198)]
    assert await query(records, "SELECT licenses_available, patrons_in_hold_queue FROM license_pool") == [(0, 197)]
