"""Exporting and erasing all that is stored about a patron."""

from datetime import datetime
from typing import Any

from sqlmodel import col, func, select, update

from core.acquisitions.tables import (
    Borrowing,
    BorrowingStatus,
    DeclineReason,
    LiteratureRequest,
    Order,
    OrderLine,
    OrderStatus,
    RequestStatus,
)
from core.circulation.patron_changes import OPEN_WORKS
from core.circulation.queue import lock_work
from core.circulation.tables import Form, HoldState, LoanState
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.accounts import get_patron
from core.patrons.patrons import lock_patron
from core.patrons.tables import INTERNAL_COLUMNS
from core.platform.errors import Conflict
from core.platform.migrations.schema import all_tables
from core.platform.storage import sql
from core.platform.storage.database import Session

_BOOK = """
    || jsonb_build_object(
        'identifier', (SELECT jsonb_build_object('type', type, 'value', value)
            FROM identifier WHERE id = t.identifier_id),
        'title', (SELECT presentation->>'title' FROM work_identifier m JOIN work w ON w.id = m.work_id
            WHERE m.identifier_id = t.identifier_id))
"""


@requires(Permission.MANAGER)
async def export_patron(db: Session, by: Actor, which: int | str) -> dict[str, Any]:
    """Export all that is stored about a patron, by table."""
    return await patron_records(db, (await get_patron(db, by, which)).id)


@requires(Permission.MANAGER)
async def erase_patron(db: Session, by: Actor, which: int | str) -> None:
    """Erase a patron for good. Their holds are cancelled, and the counts of past loans stay."""
    await delete_patron(db, (await get_patron(db, by, which)).id, now=by.now)


async def patron_records(db: Session, patron_id: int) -> dict[str, Any]:
    """Give the patron's row, and the rows of every table that refers to it, by table. Secrets are left out."""
    statement = "SELECT to_jsonb(p) - %s::text[] FROM patron p WHERE id = %s"
    exported: dict[str, Any] = {
        "patron": await sql.fetch_one(db, dict[str, Any], statement, [list(INTERNAL_COLUMNS), patron_id])
    }
    for name, table in sorted(all_tables().tables.items()):
        secrets = [column.name for column in table.columns if column.info.get("encrypted")]
        book = _BOOK if "identifier_id" in table.columns else ""
        for key in (key for key in table.foreign_keys if key.target_fullname == "patron.id"):
            statement = f'SELECT (to_jsonb(t) - %s::text[]) {book} FROM "{name}" t WHERE {key.parent.name} = %s'
            rows = await sql.fetch_all(db, dict[str, Any], statement, [secrets, patron_id])
            exported.setdefault(name, []).extend(rows)
    return exported


async def delete_patron(db: Session, patron_id: int, *, now: datetime, recall: bool = False) -> None:
    """Delete a patron. Their holds and the library's own digital loans end. Counts and events stay, and name nobody.

    It is refused while a print copy or a distributor's book is out, or a book is on order for them, unless `recall`.
    """
    patron = await lock_patron(db, patron_id)
    for identifier_id in await sql.fetch_all(db, int, OPEN_WORKS, {"patron": patron_id}):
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
    on_lines = select(OrderLine.order_id).filter_by(patron_id=patron_id)
    on_requests = select(LiteratureRequest.order_id).filter_by(patron_id=patron_id, status=RequestStatus.ACCEPTED)
    open_orders = select(func.min(Order.id)).where(col(Order.status).in_([OrderStatus.PENDING, OrderStatus.ORDERED]))
    theirs = open_orders.where(col(Order.id).in_(on_lines) | col(Order.id).in_(on_requests))
    if not even_if_ordered and (order_id := await db.scalar(theirs)):
        raise Conflict(f"Nothing was erased, because order {order_id} is open, with a book for this patron.")
    requests, borrowings = (update(table).filter_by(patron_id=patron_id) for table in (LiteratureRequest, Borrowing))
    withdrawn = {"status": RequestStatus.DECLINED, "decline_reason": DeclineReason.USER_CANCEL, "decided_at": now}
    await db.exec(requests.filter_by(status=RequestStatus.PENDING).values(withdrawn))
    await db.exec(requests.values(note=None))
    awaited = borrowings.where(col(Borrowing.status).in_([BorrowingStatus.PENDING, BorrowingStatus.REQUESTED]))
    await db.exec(awaited.values(status=BorrowingStatus.CANCELLED, cancel_reason="The patron was erased."))
