"""Keeping the dates of loans and holds true when a branch's hours or a time zone change."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from core.circulation.locked_work import LockedWork
from core.circulation.notices import withdraw_notices
from core.circulation.printed import print_supply, set_due_date
from core.circulation.queue import lock_work
from core.circulation.tables import Hold, Loan
from core.holdings.branches.hours import Branch, Hours
from core.holdings.branches.locations import load_branches
from core.platform.days import end_of, start_of
from core.platform.storage import sql
from core.platform.storage.database import Session

_DAYS_COMPARED = range(-60, 400)
_DAYS_IN_USE = """
    SELECT due_on FROM loan WHERE location_id = %(at)s AND ended_at IS NULL AND due_on >= %(today)s
    UNION SELECT expected_on FROM hold WHERE pickup_id = %(at)s AND ended_at IS NULL AND expected_on >= %(today)s
"""
_AFFECTED = """
    SELECT min(identifier_id) FROM (
        SELECT identifier_id FROM loan WHERE location_id = %(at)s AND ended_at IS NULL AND due_on = ANY(%(closed)s)
        UNION SELECT identifier_id FROM hold WHERE pickup_id = %(at)s AND ended_at IS NULL AND (
            collect_by_day >= %(first_lost)s::date OR expected_on = ANY(%(closed)s) OR %(gained)s AND position > 0)
    ) affected JOIN work_identifier USING (identifier_id) GROUP BY work_id ORDER BY work_id
"""
# Each moment that is stored only as the edge of a day: its table and column, the day, and whose zone that is in.
_MOMENTS = (
    ("loan", "due_at", "due_on", "location_id", end_of),
    ("hold", "collect_by", "collect_by_day", "pickup_id", end_of),
    ("hold", "expected_at", "expected_on", "pickup_id", end_of),
    ("hold", "not_needed_after", "least(needed_until, limit_ends_on)", "library_id", end_of),
    ("hold", "suspended_until", "resumes_on", "library_id", start_of),
)
_DAYS = "SELECT DISTINCT {place}, {day} FROM {table} WHERE ended_at IS NULL AND ({place}, {day}) IS NOT NULL"
_RETIME = """
    UPDATE {table} SET {moment} = edge.moment
    FROM unnest(%s::bigint[], %s::date[], %s::timestamptz[]) edge (place, day, moment)
    WHERE ended_at IS NULL AND {place} = edge.place AND {day} = edge.day AND {moment} <> edge.moment
"""


@dataclass(slots=True)
class Moved:
    due_dates: int = 0
    collect_dates: int = 0
    late_for_lenders: list[str] = field(default_factory=list)
    """The titles of inter-library loans that can no longer be back by their lenders' dates."""


async def follow_zones(db: Session) -> None:
    """Make each stored day start and end in its branch's or library's present time zone. No day changes."""
    branches = await load_branches(db)
    for table, moment, day, place, edge in _MOMENTS:
        names = {"table": table, "moment": moment, "day": day, "place": place}
        if found := await sql.fetch_all(db, tuple[int, date], _DAYS.format(**names)):
            zone_of = branches.zones.of if place == "library_id" else lambda key: branches[key].zone
            edges = [(key, each, edge(each, zone_of(key))) for key, each in found]
            await sql.execute(db, _RETIME.format(**names), [list(column) for column in zip(*edges, strict=True)])


async def follow_hours(
    db: Session, location_id: int, before: Hours, now: datetime, lenders_dates: Mapping[int | None, date]
) -> Moved:
    """Move the due dates, hold-shelf deadlines and estimates that a branch's hours no longer allow, with notices.

    `lenders_dates` gives, by the loan's id, the day by which another library wants its book.
    """
    branch, moved = (await load_branches(db))[location_id], Moved()
    today = branch.day_of(now)
    in_use = await sql.fetch_all(db, date, _DAYS_IN_USE, {"at": branch.id, "today": today})
    closed = [day for day in in_use if not branch.hours.is_open(day)]
    near = (today + timedelta(later) for later in _DAYS_COMPARED)
    changed = [day for day in near if before.is_open(day) != branch.hours.is_open(day)]
    # Each title is locked to the end, so only those whose dates can move are looked at.
    wanted = {
        "at": branch.id,
        "closed": closed,
        "first_lost": next(filter(before.is_open, changed), None),
        "gained": any(map(branch.hours.is_open, changed)),
    }
    for identifier_id in await sql.fetch_all(db, int, _AFFECTED, wanted):
        async with lock_work(db, identifier_id, now) as work:
            for loan in work.loans:
                if loan.location_id == branch.id and loan.due_on and loan.due_on in closed:
                    day, latest = branch.open_day(loan.due_on), lenders_dates.get(loan.id, date.max)
                    if day > latest:
                        day = branch.last_open_day(today + timedelta(1), latest) or day
                    await move_due_date(work, loan, branch, day, "due_date_moved")
                    moved.due_dates += 1
                    moved.late_for_lenders += [work.name] * (day > latest)
            for hold in work.holds:
                if hold.pickup_id == branch.id:
                    moved.collect_dates += await _keep_longer(work, hold, branch)
    return moved


async def move_due_date(work: LockedWork, loan: Loan, branch: Branch, day: date, notice: str) -> None:
    """Give a print loan another due date, and the patron a notice of this kind in place of those that it outdates."""
    set_due_date(loan, branch, day)
    await withdraw_notices(work.db, loan)
    await work.tell_due_date(loan, notice)


async def _keep_longer(work: LockedWork, hold: Hold, branch: Branch) -> bool:
    """Give a hold on the hold shelf the days that a closure has taken from it. Say whether it needed any."""
    if not (hold.collect_by_day and hold.ready_at):
        return False
    ready_on, day = branch.day_of(hold.ready_at), branch.open_day(hold.collect_by_day)
    if any(branch.hours.in_closure(ready_on + timedelta(later)) for later in range((day - ready_on).days + 1)):
        day = max(day, branch.last_day_to_collect(ready_on, print_supply(work).terms_of(hold).collect_days))
    if day == hold.collect_by_day:
        return False
    hold.collect_by, hold.collect_by_day = branch.end_of(day), day
    await withdraw_notices(work.db, hold)
    await work.tell_collect_by(hold, "hold_kept_longer", branch.name)
    return True
