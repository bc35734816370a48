"""Exporting and erasing all that is stored about a patron."""

from datetime import datetime
from typing import Any

from core.circulation.patron_changes import OPEN_WORKS
from core.circulation.queue import lock_work
from core.circulation.tables import Form, HoldState, LoanState
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.accounts import get_patron
from core.patrons.patrons import lock_patron
from core.platform.errors import Conflict
from core.platform.migrations.schema import all_tables
from core.platform.storage import sql
from core.platform.storage.database import Session

_NOT_EXPORTED = ("pin_hash", "stamp")


_ORDERED_FOR = """
    SELECT min(o.id) FROM acquisition_order o WHERE o.status IN ('pending', 'ordered') AND (
        o.id IN (SELECT order_id FROM acquisition_line WHERE patron_id = %(patron)s)
        OR o.id IN (SELECT order_id FROM literature_request WHERE patron_id = %(patron)s AND status = 'accepted'))
"""


_WITHDRAW_REQUESTS = (
    """UPDATE literature_request SET status = 'declined', decline_reason = 'user_cancel', decided_at = %(now)s
        WHERE patron_id = %(patron)s AND status = 'pending'""",
    "UPDATE literature_request SET note = NULL WHERE patron_id = %(patron)s",
    """UPDATE borrowing_request SET status = 'cancelled', cancel_reason = 'The patron was erased.'
        WHERE patron_id = %(patron)s AND status IN ('pending', 'requested')""",
)


_BOOK = """
    || jsonb_build_object(
        'identifier', (SELECT jsonb_build_object('type', type, 'value', value)
            FROM identifier WHERE id = t.identifier_id),
        'title', (SELECT presentation->>'title' FROM work_identifier m JOIN work w ON w.id = m.work_id
            WHERE m.identifier_id = t.identifier_id))
"""


@requires(Permission.MANAGER)
async def export_patron(db: Session, by: Actor, which: int | str) -> dict[str, Any]:
    return await patron_records(db, (await get_patron(db, by, which)).id)


@requires(Permission.MANAGER)
async def erase_patron(db: Session, by: Actor, which: int | str) -> None:
    await delete_patron(db, (await get_patron(db, by, which)).id, now=by.now)


async def patron_records(db: Session, patron_id: int) -> dict[str, Any]:
    """The patron's row, and the rows of every table that refers to it, by table. Secrets are left out."""
    statement = "SELECT to_jsonb(p) - %s::text[] FROM patron p WHERE id = %s"
    exported = {"patron": await sql.value(db, statement, [list(_NOT_EXPORTED), patron_id])}
    for name, table in sorted(all_tables().tables.items()):
        secrets = [column.name for column in table.columns if column.info.get("encrypted")]
        book = _BOOK if "identifier_id" in table.columns else ""
        for key in (key for key in table.foreign_keys if key.target_fullname == "patron.id"):
            statement = f'SELECT (to_jsonb(t) - %s::text[]) {book} FROM "{name}" t WHERE {key.parent.name} = %s'
            exported[name] = [*exported.get(name, ()), *await sql.column(db, statement, [secrets, patron_id])]
    return exported


async def delete_patron(db: Session, patron_id: int, *, now: datetime, recall: bool = False) -> None:
    """Holds are cancelled, and the library's own digital loans end. Counts and events stay, and name nobody.

    It is refused while a print copy or a distributor's book is out, or a book is on order for them, unless `recall`.
    """
    patron = await lock_patron(db, patron_id)
    for identifier_id in await sql.column(db, OPEN_WORKS, {"patron": patron_id}):
        async with lock_work(db, identifier_id, now) as work:
            for loan in (each for each in work.loans if each.patron_id == patron_id):
                if not recall and (loan.form is not Form.DIGITAL or loan.integration_id):
                    raise Conflict(f"Nothing was erased, because “{work.name}” is still on loan.")
                await work.end_loan(loan, LoanState.REVOKED)
            for hold in (each for each in work.holds if each.patron_id == patron_id):
                await work.end_hold(hold, HoldState.CANCELLED)
    await _withdraw_requests(db, patron_id, now, even_if_ordered=recall)
    await db.delete(patron)
    await db.flush()


async def _withdraw_requests(db: Session, patron_id: int, now: datetime, *, even_if_ordered: bool) -> None:
    values = {"patron": patron_id, "now": now}
    if not even_if_ordered and (order_id := await sql.value(db, _ORDERED_FOR, values)):
        raise Conflict(f"Nothing was erased, because order {order_id} is open, with a book for this patron.")
    for statement in _WITHDRAW_REQUESTS:
        await sql.execute(db, statement, values)
