"""Reports on loans."""

from datetime import date, datetime, timedelta
from enum import StrEnum

from core.circulation.reports.schemas import LoansInPeriod, MuchBorrowed, Overdue
from core.circulation.reports.scope import BOOK, PAGE, Scope, within
from core.platform.storage import sql
from core.platform.storage.database import Session

_BEGUN = f"{within('started_at')} AND t.state <> 'pending'"
_COUNTS = """
    count(*) AS loans, count(*) FILTER (WHERE t.form = 'print') AS print,
    count(*) FILTER (WHERE t.form = 'digital') AS digital, sum(t.renewals) AS renewals
"""
# The periods' edges are worked out here, so that the database need not know the time zone.
_OVER_TIME = f"""
    SELECT width_bucket(t.started_at, %(edges)s::timestamptz[]), {_COUNTS} FROM loan t WHERE {_BEGUN} GROUP BY 1
"""
_MOST_BORROWED = f"""
    SELECT {BOOK}, loans, print, digital, renewals FROM (
        SELECT m.work_id, {_COUNTS} FROM loan t JOIN work_identifier m USING (identifier_id) WHERE {_BEGUN}
        GROUP BY m.work_id ORDER BY loans DESC, m.work_id {PAGE}
    ) counted JOIN work w ON w.id = work_id ORDER BY loans DESC, w.id
"""
_OVERDUE = f"""
    SELECT {BOOK}, t.id, i.barcode, b.name, p.authorization_identifier, t.due_on FROM loan t
    JOIN patron p ON p.id = t.patron_id JOIN work_identifier m USING (identifier_id) JOIN work w ON w.id = m.work_id
    LEFT JOIN item i ON i.id = t.item_id LEFT JOIN location b ON b.id = t.location_id
    WHERE {within("due_at")} AND t.form = 'print' AND t.ended_at IS NULL AND t.due_at < %(now)s
    ORDER BY t.due_at, t.id {PAGE}
"""


class Period(StrEnum):
    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    YEAR = "year"

    def start(self, day: date) -> date:
        """The first day of the period that the day is in. A week starts on Monday."""
        gone = {"day": 0, "week": day.weekday(), "month": day.day - 1, "year": day.timetuple().tm_yday - 1}
        return day - timedelta(gone[self])

    def after(self, start: date) -> date:
        return self.start(start + timedelta({"day": 1, "week": 7, "month": 31, "year": 366}[self]))


async def loans_over_time(db: Session, scope: Scope, period: Period = Period.MONTH) -> list[LoansInPeriod]:
    """Count the loans of every period, from the first day (or the first loan) to the last day (or today)."""
    first, last = scope.days.first, scope.days.last or scope.day_of(scope.now)
    if first is None:
        earliest = await sql.fetch_one(
            db, datetime, f"SELECT min(started_at) FROM loan t WHERE {_BEGUN}", scope.parameters()
        )
        first = scope.day_of(earliest) if earliest else last
    starts = [period.start(first)]
    while (following := period.after(starts[-1])) <= last:
        starts.append(following)
    parameters = scope.parameters(edges=[scope.start_of(day) for day in starts])
    counts = {
        row[0]: row[1:] for row in await sql.fetch_all(db, tuple[int, int, int, int, int], _OVER_TIME, parameters)
    }
    return scope.paging.of([LoansInPeriod(day, *counts.get(n, (0, 0, 0, 0))) for n, day in enumerate(starts, 1)])


async def most_borrowed(db: Session, scope: Scope) -> list[MuchBorrowed]:
    return await sql.fetch_all(db, MuchBorrowed, _MOST_BORROWED, scope.parameters())


async def overdue(db: Session, scope: Scope) -> list[Overdue]:
    """List the overdue loans, the oldest first. A digital loan is never overdue: it ends."""
    found, today = [], scope.day_of(scope.now)
    for row in await sql.fetch_all(
        db, tuple[int, str | None, str | None, int, str | None, str | None, str, date], _OVERDUE, scope.parameters()
    ):
        # The branch may be a day ahead of the library.
        found.append(Overdue(*row, max(1, (today - row[-1]).days)))
    return found
