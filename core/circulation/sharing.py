"""What becomes of loans and holds when a library starts or stops showing a collection.

async with following_reach(db, now) as touched:
    ...  # share, unshare, or change a parent
"""

from collections import defaultdict
from collections.abc import AsyncIterator, Container
from contextlib import asynccontextmanager
from datetime import datetime

from core.circulation.digital import digital_supply
from core.circulation.locked_work import LockedWork
from core.circulation.notices import notify
from core.circulation.printed import print_supply
from core.circulation.queue import lock_work
from core.circulation.tables import Form, Hold, HoldState, Loan
from core.platform.storage import sql
from core.platform.storage.database import Session

_Reach = set[tuple[int, int]]
"""Pairs of a library and a collection that it shows."""

FATES = {
    "running_loans": "Loans stay on their accounts until they are returned, and cannot be renewed",
    "cancelled_holds": "Holds that nothing is left to fill are cancelled, and their patrons get a notice",
    "delayed_holds": "Holds that were ready wait in their place for another copy, and their patrons get a notice",
    "kept_holds": "Holds that another copy can fill keep their place",
    "stranded_copies": "The library’s own copies stay in the collection, and cannot be lent there",
}
_REACH = "SELECT library_id, collection_id FROM library_reach"
# The works with a book in one of these collections, and a loan or hold in the library that gains or loses it.
_WORKS = """
    SELECT min(m.identifier_id), coalesce(array_agg(t.id) FILTER (WHERE t.is_ready), '{}') FROM (
        SELECT id, library_id, identifier_id, state = 'ready' AS is_ready FROM hold WHERE ended_at IS NULL
        UNION ALL SELECT id, library_id, identifier_id, false FROM loan WHERE ended_at IS NULL) t
    JOIN work_identifier m USING (identifier_id) WHERE EXISTS (
        SELECT FROM work_identifier f JOIN edition e USING (identifier_id) JOIN holding h ON h.edition_id = e.id
        JOIN unnest(%s::bigint[], %s::bigint[]) changed (library_id, collection_id) USING (collection_id)
        WHERE f.work_id = m.work_id AND changed.library_id = t.library_id)
    GROUP BY m.work_id ORDER BY m.work_id
"""
_OWN_COPIES = """
    SELECT coalesce(w.presentation->>'title', '')
    FROM unnest(%s::bigint[], %s::bigint[]) lost (library_id, collection_id)
    JOIN holding h USING (collection_id) JOIN item i ON i.holding_id = h.id
    JOIN location home ON home.id = i.home_id AND home.library_id = lost.library_id
    JOIN work_identifier m ON m.identifier_id = i.identifier_id JOIN work w ON w.id = m.work_id
"""
_SHELVED_IN = """
    SELECT DISTINCT h.collection_id FROM work_identifier f JOIN edition e USING (identifier_id)
    JOIN holding h ON h.edition_id = e.id AND NOT h.withdrawn WHERE f.work_id = %s
"""


@asynccontextmanager
async def following_reach(
    db: Session, now: datetime, on_order: Container[tuple[int, int]] = ()
) -> AsyncIterator[dict[str, list[str]]]:
    """Bring queues and pull lists up to date with what the block shares or unshares.

    Afterwards the dictionary has a title for each loan, hold and copy that lost a collection, under a key of `FATES`.
    `on_order` has pairs of a library and a work that it awaits, whose holds stay though no copy is left.
    """
    await sql.lock(db, sql.Lock.LIBRARIES)
    touched: dict[str, list[str]] = defaultdict(list)
    before = set(await sql.fetch_all(db, tuple[int, int], _REACH))
    yield touched
    await db.flush()
    after = set(await sql.fetch_all(db, tuple[int, int], _REACH))
    if not (changed := before ^ after):
        return
    if stranded := await sql.fetch_all(db, str, _OWN_COPIES, _as_arrays(before - after)):
        touched["stranded_copies"] = stranded
    for identifier_id, were_ready in await sql.fetch_all(db, tuple[int, list[int]], _WORKS, _as_arrays(changed)):
        async with lock_work(db, identifier_id, now) as work:
            for fate in await _follow(work, before - after, after, were_ready, on_order):
                touched[fate].append(work.name)


def _as_arrays(reach: _Reach) -> list[list[int]]:
    return [[library for library, _ in reach], [collection for _, collection in reach]]


def _collection_of(work: LockedWork, loan: Loan) -> int | None:
    """Give the collection that a loan's copy is in. An inter-library loan has none."""
    if loan.form is Form.PRINT:
        return copy.collection_id if (copy := print_supply(work).copies.get(loan.item_id)) else None
    return pool.row.collection_id if (pool := digital_supply(work).pools.get(loan.license_pool_id)) else None


async def _follow(
    work: LockedWork, lost: _Reach, left: _Reach, were_ready: list[int], on_order: Container[tuple[int, int]]
) -> list[str]:
    """Settle the work's holds, which its lock has already moved to what copies there are. List each one's fate."""
    fates = ["running_loans" for loan in work.loans if (loan.library_id, _collection_of(work, loan)) in lost]
    shelved_in = await sql.fetch_all(work.db, int, _SHELVED_IN, [work.work_id]) if lost else []
    for hold in work.holds:
        had_supply = any((hold.library_id, each) in lost for each in _collections_for(work, hold))
        is_shown = any((hold.library_id, each) in left for each in shelved_in)
        # A hold can also wait on a record that has no copy yet.
        if not had_supply and (is_shown or not any((hold.library_id, each) in lost for each in shelved_in)):
            continue
        if not work.supplies[hold.form].sources_for(hold) and (hold.library_id, work.work_id) not in on_order:
            await work.end_hold(hold, HoldState.CANCELLED, tell="hold_cancelled")
            fates.append("cancelled_holds")
        elif hold.id in were_ready and hold.state is not HoldState.READY:
            await notify(work.db, work.patrons[hold.patron_id], "hold_delayed", {"title": work.name}, now=work.now)
            fates.append("delayed_holds")
        else:
            fates.append("kept_holds")
    return fates


def _collections_for(work: LockedWork, hold: Hold) -> set[int]:
    """Give the collections that have the work in the hold's form and medium, whichever libraries show them."""
    if hold.form is Form.PRINT:
        return {copy.collection_id for copy in print_supply(work).copies.values() if copy.medium == hold.medium}
    return {pool.row.collection_id for pool in digital_supply(work).pools.values() if pool.medium == hold.medium}
