"""Taking records out of the catalog without losing what staff and patrons have put on them.

Removing a source, removing a collection and undoing an import all end here.
"""

from collections.abc import Awaitable, Callable, Iterable
from collections.abc import Collection as Many
from dataclasses import dataclass, replace
from datetime import datetime

from core.bibliographic.terms import Rel
from core.catalog.opinions import load_opinions
from core.catalog.sources import ensure_sources
from core.catalog.tables import STAFF
from core.catalog.works import refresh_works
from core.circulation.notices import notify
from core.circulation.queue import fill_holds_of_works, lock_work
from core.circulation.stock import cancel_hopeless_holds
from core.circulation.tables import HoldState, LoanState
from core.libraries.tables import Collection
from core.maintenance.dependents import (
    HOPELESS_HOLDS,
    LOANS,
    ORDERED,
    STAFF_COPIES,
    UNREADY_HOLDS,
    WANTED,
    Going,
    describe_going,
    mark_going,
    move_dependents,
)
from core.maintenance.schemas import Removal
from core.metadata.apply import apply
from core.metadata.resources import drop_unused_resources
from core.metadata.restate import restate
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session

KEPT = "Kept records"
"""The source of the descriptions that outlive their own, because a copy or an order needs them."""

_Finder = Callable[[], Awaitable[Collection]]

_LOCK = """
    SELECT count(*) FROM (
        SELECT FROM work WHERE id IN (SELECT work_id FROM going_work) ORDER BY id FOR NO KEY UPDATE) locked
"""
_AFFECTED = "SELECT identifier_id FROM work_identifier JOIN going_work USING (work_id)"
_TO_KEEP = f"""
    SELECT e.identifier_id, e.id, h.collection_id, h.id FROM going_holding g JOIN holding h USING (id)
    JOIN edition e ON e.id = h.edition_id
    WHERE h.id IN (SELECT holding_id FROM ({STAFF_COPIES}) i) OR h.id IN ({ORDERED})
    UNION ALL SELECT e.identifier_id, e.id, NULL, NULL FROM going_edition JOIN edition e USING (id)
    WHERE e.id IN (SELECT min(d.id) FROM ({WANTED}) wanted JOIN work_identifier m USING (identifier_id)
        JOIN going_work w ON w.work_id = m.work_id AND w.leaves JOIN work_identifier f ON f.work_id = w.work_id
        JOIN edition d ON d.identifier_id = f.identifier_id AND d.likeness IS NOT NULL GROUP BY w.work_id)
"""
_MOVE_COPIES = """
    UPDATE item SET holding_id = (SELECT id FROM holding WHERE edition_id = %s AND collection_id = %s)
    WHERE holding_id = %s AND origin IS NULL
"""
_DELETE = """
    DELETE FROM item WHERE id IN (SELECT id FROM going_item);
    DELETE FROM license_pool_delivery_mechanism d USING going_holding JOIN holding h USING (id), license_pool p
        WHERE d.edition_id = h.edition_id AND p.id = d.license_pool_id AND p.collection_id = h.collection_id;
    DELETE FROM holding WHERE id IN (SELECT id FROM going_holding);
    DELETE FROM edition WHERE id IN (SELECT id FROM going_edition);
    DELETE FROM license_pool WHERE id IN (SELECT id FROM going_pool)
"""
# A correction that hangs on one of the identifiers stays with what is left of its work.
_KEEP_CORRECTIONS = """
    INSERT INTO equivalency (edition_id, identifier_id, strength)
    SELECT correction.id, min(other.identifier_id), 1 FROM edition correction
    JOIN data_source s ON s.id = correction.data_source_id AND s.name = %s
    JOIN work_identifier own ON own.identifier_id = correction.identifier_id
    JOIN work_identifier fellow ON fellow.work_id = own.work_id
    JOIN edition other ON other.identifier_id = fellow.identifier_id AND other.likeness IS NOT NULL
    WHERE NOT EXISTS (SELECT FROM edition WHERE identifier_id = correction.identifier_id AND likeness IS NOT NULL)
    GROUP BY correction.id ON CONFLICT DO NOTHING
"""
_UNUSED = """
    DELETE FROM subject s WHERE NOT EXISTS (SELECT FROM classification WHERE subject_id = s.id);
    DELETE FROM contributor c WHERE merged_into_id IS NULL AND NOT established
        AND NOT EXISTS (SELECT FROM contribution WHERE contributor_id = c.id)
        AND NOT EXISTS (SELECT FROM contributor_alias WHERE contributor_id = c.id);
    DELETE FROM series s WHERE NOT established AND NOT EXISTS (SELECT FROM work WHERE series_id = s.id);
"""


@dataclass(frozen=True, slots=True)
class Removed:
    summary: Removal
    affected: list[int]
    """The identifiers that the caller must pass to `settle`."""


async def remove_records(
    db: Session, going: Going, now: datetime, *, recall: bool = False, keep_in: _Finder | None = None
) -> Removed:
    """Remove records, holdings and copies. The caller has locked the catalog, and ends with `settle`.

    A loan prevents this, unless `recall` ends it. Copies that staff added stay in their collection, or go to the one
    that `keep_in` gives.
    """
    await mark_going(db, going)
    await sql.execute(db, _LOCK)
    # Loans that have run out end as their works are locked.
    for identifier_id in dict.fromkeys(row[1] for row in await sql.fetch_all(db, tuple[int, int, bool], LOANS)):
        async with lock_work(db, identifier_id, now):
            pass
    summary = await describe_going(db)
    if summary.refusal and not recall:
        raise Conflict(summary.refusal)
    # Holds go first, or a copy that is recalled would be set aside for one.
    await _cancel_holds(db, now)
    for loan_id, identifier_id, _ in await sql.fetch_all(db, tuple[int, int, bool], LOANS):
        async with lock_work(db, identifier_id, now) as work:
            for loan in [each for each in work.loans if each.id == loan_id]:
                await work.end_loan(loan, LoanState.REVOKED)
    await _tell_of_delays(db, now)
    affected = await sql.fetch_all(db, int, _AFFECTED)
    await _keep(db, going.editions, now, keep_in)
    await sql.execute(db, _DELETE)
    await sql.execute(db, _KEEP_CORRECTIONS, [STAFF])
    await move_dependents(db)
    return Removed(summary, affected)


async def settle(db: Session, identifier_ids: Iterable[int], now: datetime) -> None:
    """Bring works and their queues up to date after a removal, and delete what nothing uses any more."""
    affected = sorted(set(identifier_ids))
    regrouped = await refresh_works(db, affected, now=now)
    await sql.execute(db, _UNUSED)
    await drop_unused_resources(db)
    await cancel_hopeless_holds(db, affected, now)
    await fill_holds_of_works(db, {*affected, *regrouped.moves}, now)


async def _cancel_holds(db: Session, now: datetime) -> None:
    """Cancel the holds that nothing will be left to fill, and tell their patrons while the title is still known."""
    hopeless = dict(await sql.fetch_all(db, tuple[int, int], HOPELESS_HOLDS))
    for identifier_id in sorted(set(hopeless.values())):
        async with lock_work(db, identifier_id, now) as work:
            for hold in [each for each in work.holds if each.id in hopeless]:
                await work.end_hold(hold, HoldState.CANCELLED, tell="hold_cancelled")


async def _tell_of_delays(db: Session, now: datetime) -> None:
    """Tell the patrons whose hold stays, and whose copy on the hold shelf goes."""
    for hold_id, identifier_id in await sql.fetch_all(db, tuple[int, int], UNREADY_HOLDS):
        async with lock_work(db, identifier_id, now) as work:
            for hold in (each for each in work.holds if each.id == hold_id):
                await notify(db, work.patrons[hold.patron_id], "hold_delayed", {"title": work.name}, now=now)


async def _keep(db: Session, editions: Many[int], now: datetime, keep_in: _Finder | None) -> None:
    """Describe again, as the least trusted source, the books that a copy of staff's or an order still needs."""
    needed = await sql.fetch_all(db, tuple[int, int, int | None, int | None], _TO_KEEP)
    if not needed:
        return
    opinions = {
        o.edition_id: o for each in (await load_opinions(db, {row[0] for row in needed})).values() for o in each
    }
    for _, edition_id, collection_id, holding_id in needed:
        if opinions[edition_id].source == KEPT and edition_id in editions:
            raise Conflict(f"Nothing was removed, because a copy or an order needs “{opinions[edition_id].title}”.")
        (await ensure_sources(db, [KEPT]))[KEPT].trust = 0
        record = restate(opinions[edition_id])
        links = [link for link in record.links if link.rel not in (Rel.DOWNLOAD, Rel.OPEN_ACCESS)]
        collection = await (keep_in() if keep_in else db.get(Collection, collection_id)) if collection_id else None
        [kept] = await apply(db, [replace(record, data_source=KEPT, links=links)], now=now, collection=collection)
        if collection:
            await sql.execute(db, _MOVE_COPIES, [kept.edition_id, collection.id, holding_id])
