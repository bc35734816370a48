"""Listing loans and holds."""

from typing import TypeVar

from core.circulation.reader import Reader, patron_for
from core.circulation.schemas import HoldSummary, LoanSummary, PastLoan
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.paging import Paging
from core.platform.storage import sql
from core.platform.storage.database import Session

_S = TypeVar("_S", LoanSummary, HoldSummary)
_OPEN = """
    SELECT t.id, p.id, p.authorization_identifier, w.id, w.presentation->>'title', t.form, t.medium, t.state,
        p.name, {columns}
    FROM {table} t JOIN patron p ON p.id = t.patron_id
    JOIN work_identifier m USING (identifier_id) JOIN work w ON w.id = m.work_id
    WHERE t.ended_at IS NULL AND t.library_id = %(library)s AND t.id > %(after)s
    AND p.id = coalesce(%(patron)s, p.id)
    AND w.id = coalesce((SELECT merged_into_id FROM work WHERE id = %(work)s), %(work)s, w.id)
    ORDER BY t.id LIMIT %(size)s
"""
_STATEMENTS = {
    LoanSummary: _OPEN.format(table="loan", columns="t.started_at, t.due_at, t.renewals, t.due_on"),
    HoldSummary: _OPEN.format(
        table="hold",
        columns="""t.placed_at, t.position, t.expected_at, t.collect_by, t.suspended, t.suspended_until,
            (SELECT name FROM location WHERE id = t.pickup_id), t.expected_on, t.collect_by_day,
            least(t.needed_until, t.limit_ends_on), t.limit_days_left, t.no_copy""",
    ),
}
_ENDED = """
    SELECT w.id, coalesce(w.presentation->>'title', i.value), l.form, l.medium, l.started_at, l.ended_at
    FROM loan l JOIN patron p ON p.id = l.patron_id AND p.keep_history JOIN identifier i ON i.id = l.entry_identifier_id
    LEFT JOIN work_identifier m ON m.identifier_id = l.identifier_id
    LEFT JOIN work w ON w.id = m.work_id AND w.presentation IS NOT NULL
    WHERE l.patron_id = %s AND l.ended_at IS NOT NULL ORDER BY l.ended_at DESC, l.id DESC
"""


@requires(Permission.LIBRARIAN)
async def list_loans(
    db: Session, by: Actor, paging: Paging | None = None, patron: int | str | None = None, work: int | None = None
) -> list[LoanSummary]:
    """List the library's loans that have not ended."""
    return await _list_open(db, by, LoanSummary, paging, patron, work)


@requires(Permission.LIBRARIAN)
async def list_holds(
    db: Session, by: Actor, paging: Paging | None = None, patron: int | str | None = None, work: int | None = None
) -> list[HoldSummary]:
    """List the library's holds that have not ended, in the order in which they were placed."""
    return await _list_open(db, by, HoldSummary, paging, patron, work)


async def past_loans(db: Session, by: Reader, paging: Paging) -> list[PastLoan]:
    """List the loans that have ended, print too, the latest first. It is empty unless the patron keeps a history."""
    return await sql.fetch_all(db, PastLoan, _ENDED + paging.sql, [by.patron.patron_id])


async def _list_open(
    db: Session, by: Actor, shape: type[_S], paging: Paging | None, patron: int | str | None, work: int | None
) -> list[_S]:
    wanted = {
        "library": by.library.id,
        "patron": await patron_for(db, by, patron) if isinstance(patron, str) else patron,
        "work": work,
        "after": (paging and paging.last_id) or 0,
        "size": paging and paging.size,
    }
    return await sql.fetch_all(db, shape, _STATEMENTS[shape], wanted)
