"""The one queue. Whatever frees or adds a copy passes it on before its transaction ends.

async with lock_work(db, identifier_id, now) as work:
    ...  # lend, return, hold, cancel
"""

from collections import Counter
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple, TypeVar

from sqlmodel import col, or_, select, text

from core.catalog.tables import WorkIdentifier
from core.catalog.works import Regrouped, refresh_works
from core.circulation.digital import DigitalSupply, digital_supply
from core.circulation.errors import NoLicenses
from core.circulation.locked_work import LockedWork, Supply
from core.circulation.merged_holds import settle_merged_holds
from core.circulation.policies import load_policies
from core.circulation.printed import PrintSupply, print_supply
from core.circulation.tables import Form, Hold, HoldState, Loan, LoanState
from core.libraries.configuration.settings import ZONES, Zones
from core.patrons.tables import Patron
from core.platform.days import end_of
from core.platform.storage import sql
from core.platform.storage.database import Session

_T = TypeVar("_T", Loan, Hold)
SUPPLIES: dict[Form, type[Supply]] = {
    Form.DIGITAL: DigitalSupply,
    Form.PRINT: PrintSupply,
}

_LONGEST_WAIT_DAYS = 36_500
_LOCK = """
    SELECT id FROM work WHERE id = (SELECT work_id FROM work_identifier WHERE identifier_id = %s) FOR NO KEY UPDATE
"""
_WORK = f"""
    SELECT w.id, w.identifier_id, w.presentation->>'title', ARRAY(
        SELECT library_id FROM suppression JOIN work_identifier USING (identifier_id) WHERE work_id = w.id), {ZONES}
    FROM work_identifier m JOIN work w ON w.id = m.work_id WHERE m.identifier_id = %s
"""
_PUT_BY = "hold.state = 'merged'"
# The first test is made once, and spares a first import the rest.
_IN_CIRCULATION = f"""
    SELECT min(m.identifier_id) FROM work_identifier m
    WHERE (EXISTS (SELECT FROM loan WHERE ended_at IS NULL) OR EXISTS (SELECT FROM hold WHERE ended_at IS NULL)
        OR EXISTS (SELECT FROM license))
    AND m.work_id IN (SELECT work_id FROM work_identifier WHERE identifier_id = ANY(%s::bigint[]))
    AND EXISTS (
        SELECT FROM loan WHERE identifier_id = m.identifier_id AND ended_at IS NULL
        UNION ALL SELECT FROM hold WHERE identifier_id = m.identifier_id AND ended_at IS NULL
        UNION ALL SELECT FROM hold WHERE identifier_id = m.identifier_id AND {_PUT_BY}
        UNION ALL SELECT FROM item i JOIN hold h ON h.item_id = i.id WHERE i.identifier_id = m.identifier_id
        UNION ALL SELECT FROM item WHERE identifier_id = m.identifier_id AND state = 'to_pull'
        UNION ALL SELECT FROM license_pool p JOIN license l ON l.license_pool_id = p.id
            WHERE p.identifier_id = m.identifier_id)
    GROUP BY m.work_id ORDER BY m.work_id
"""


class _WorkRow(NamedTuple):
    id: int
    entry_identifier_id: int
    title: str | None
    hidden_in: list[int]
    zones: dict[str, str]


@asynccontextmanager
async def lock_work(db: Session, identifier_id: int, now: datetime) -> AsyncIterator[LockedWork]:
    """Lock the identifier's work. Its holds are filled before the block, as time has passed, and again after it."""
    work = await _load(db, await _lock(db, identifier_id), now)
    await fill_holds(work)
    yield work
    await fill_holds(work)
    await db.flush()


async def regroup(db: Session, identifier_ids: Iterable[int], *, now: datetime) -> Regrouped:
    """Refresh works after a change that can merge or split them, and fill the holds that now have a copy."""
    changed = list(identifier_ids)
    regrouped = await refresh_works(db, changed, now=now)
    await fill_holds_of_works(db, {*changed, *regrouped.moves}, now)
    return regrouped


async def fill_holds_of_works(db: Session, identifier_ids: Iterable[int], now: datetime) -> None:
    """Fill holds after a change to the catalog. Works with no loan, hold or licence cost one statement for them all."""
    if (wanted := sql.ids(identifier_ids)) != "{}":
        for identifier_id in await sql.fetch_all(db, int, _IN_CIRCULATION, [wanted]):
            async with lock_work(db, identifier_id, now):
                pass


async def fill_holds(work: LockedWork) -> None:
    """End what has run out, set free copies aside for the holds in their order, and renumber the queue."""
    await settle_merged_holds(work)
    await _end_what_is_over(work)
    await settle_merged_holds(work)
    for supply in work.supplies.values():
        supply.look_again()
        for hold in supply.overpromised():
            await work.send_back(hold)
    exhausted: set[tuple[Form, frozenset[int]]] = set()
    for hold in work.holds:
        supply = work.supplies[hold.form]
        if work.is_eligible(hold) and (wanted := (hold.form, supply.sources_for(hold))) not in exhausted:
            await supply.set_aside(hold)
            if hold.state is HoldState.WAITING:
                exhausted.add(wanted)
    for form, supply in work.supplies.items():
        _number(work, supply, [hold for hold in work.holds if hold.form is form])
        await supply.recount()
    for hold in (*work.holds, *work.merged_holds):
        _run_limit(work, hold)


async def estimate_hold_dates(
    db: Session, identifier_id: int, patron: Patron, now: datetime
) -> dict[tuple[Form, str], datetime]:
    """Estimate, by form and medium, when a hold placed now would be ready. Nothing is locked or changed."""
    expected = {}
    async with db.begin_nested() as trial:
        if row := await sql.fetch_one(db, _WorkRow, _WORK, [identifier_id]):
            work = await _load(db, row, now)
            work.patrons[patron.id] = patron
            media = {(Form.DIGITAL, pool.medium) for pool in digital_supply(work).pools.values()}
            media |= {(Form.PRINT, copy.medium) for copy in print_supply(work).copies.values()}
            for form, medium in media:
                mine = Hold(library_id=patron.library_id, patron_id=patron.id, form=form, medium=medium, placed_at=now)
                _number(work, work.supplies[form], [*(each for each in work.holds if each.form is form), mine])
                if mine.expected_at:
                    expected[form, medium] = mine.expected_at
        await trial.rollback()
    return expected


async def _load(db: Session, row: _WorkRow, now: datetime) -> LockedWork:
    loans, holds = await _open_with_patrons(db, Loan, row.id), await _open_with_patrons(db, Hold, row.id)
    work = LockedWork(
        db=db,
        now=now,
        work_id=row.id,
        entry_identifier_id=row.entry_identifier_id,
        name=row.title or "",
        hidden_in=row.hidden_in,
        zones=Zones(row.zones),
        policies=await load_policies(db),
        loans=[loan for loan, _ in loans],
        holds=[hold for hold, _ in holds if hold.state is not HoldState.MERGED],
        merged_holds=[hold for hold, _ in holds if hold.state is HoldState.MERGED],
        patrons={patron.id: patron for _, patron in (*loans, *holds)},
    )
    work.supplies = {form: await kind.load(work) for form, kind in SUPPLIES.items()}
    return work


async def _open_with_patrons(db: Session, table: type[_T], work_id: int) -> list[tuple[_T, Patron]]:
    of_work = select(WorkIdentifier.identifier_id).where(WorkIdentifier.work_id == work_id)
    statement = select(table, Patron).join(Patron).where(col(table.identifier_id).in_(of_work))
    is_open = col(table.ended_at).is_(None)
    statement = statement.where(or_(is_open, text(_PUT_BY)) if table is Hold else is_open).order_by(col(table.id))
    return list(await db.exec(statement.execution_options(populate_existing=True)))


async def _lock(db: Session, identifier_id: int) -> _WorkRow:
    """Lock the identifier's work. It may be merged into another during the wait, so it is looked up again."""
    while locked := await sql.fetch_one(db, int, _LOCK, [identifier_id]):
        if (row := await sql.fetch_one(db, _WorkRow, _WORK, [identifier_id])) and row.id == locked:
            return row
    raise NoLicenses


async def _end_what_is_over(work: LockedWork) -> None:
    now = work.now
    for loan in work.loans:
        # An overdue print copy stays on loan.
        if loan.form is Form.DIGITAL and loan.due_at and loan.due_at <= now:
            await work.end_loan(loan, LoanState.RETURNED if loan.state is LoanState.RETURNING else LoanState.EXPIRED)
    loans = {(loan.patron_id, loan.form, loan.medium): loan.state for loan in work.loans}
    for hold in work.holds:
        _run_limit(work, hold)
        if hold.suspended_until and hold.suspended_until <= now:
            hold.suspended, hold.suspended_until, hold.resumes_on = False, None, None
        is_pending = loans.get((hold.patron_id, hold.form, hold.medium)) is LoanState.PENDING
        if hold.state is HoldState.COLLECTING and not is_pending:
            await work.send_back(hold)
        deadline = None if hold.state is HoldState.COLLECTING else hold.collect_by or hold.not_needed_after
        if deadline and deadline <= now:
            await work.end_hold(hold, HoldState.EXPIRED, tell="hold_expired")


def _run_limit(work: LockedWork, hold: Hold) -> None:
    """Stop or restart the library's limit on a hold, which counts only the days that it waits and is not suspended."""
    runs = hold.state is HoldState.WAITING and not hold.suspended
    if hold.limit_ends_on and not runs:
        days_left = (hold.limit_ends_on - work.zones.today(hold.library_id, work.now)).days
        hold.limit_ends_on, hold.limit_days_left = None, max(0, days_left)
    elif hold.limit_days_left is not None and runs:
        last_day = work.zones.today(hold.library_id, work.now) + timedelta(hold.limit_days_left)
        hold.limit_ends_on, hold.limit_days_left = last_day, None
    if (day := hold.lapses_on) or hold.not_needed_after:
        hold.not_needed_after = end_of(day, work.zones.of(hold.library_id)) if day else None


def _number(work: LockedWork, supply: Supply, holds: list[Hold]) -> None:
    """Give each waiting hold its position and expected date. Only holds that want the same copies count."""

    @cache
    def compete(ours: frozenset[int], theirs: frozenset[int]) -> bool:
        return not ours.isdisjoint(theirs) or ours == theirs

    ahead: Counter[frozenset[int]] = Counter()
    forecasts: dict[frozenset[int], list[datetime]] = {}
    for hold in holds:
        position, moment, day, no_copy = None, None, None, False
        if hold.state is HoldState.WAITING:
            sources, terms = supply.sources_for(hold), supply.terms_of(hold)
            position = 1 + sum(count for theirs, count in ahead.items() if compete(sources, theirs))
            no_copy = hold.form is Form.PRINT and not sources
            if work.is_eligible(hold):
                ahead[sources] += 1
                if sources not in forecasts:
                    forecasts[sources] = sorted(max(each, work.now) for each in supply.next_free(sources, terms))
                if free := forecasts[sources]:
                    turns, copy = divmod(position - 1, len(free))
                    days = min(turns * (terms.loan_days + terms.collect_days), _LONGEST_WAIT_DAYS)
                    moment, day = supply.ready_by(hold, free[copy], days)
        if (hold.position, hold.expected_at, hold.expected_on, hold.no_copy) != (position, moment, day, no_copy):
            hold.position, hold.expected_at, hold.expected_on, hold.no_copy = position, moment, day, no_copy
