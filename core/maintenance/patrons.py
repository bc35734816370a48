"""Exporting and erasing all that is stored about a patron."""

import re
from datetime import datetime
from typing import Any

from sqlmodel import col, select, update

from core.acquisitions.tables import Borrowing, BorrowingStatus, DeclineReason, LiteratureRequest, RequestStatus
from core.circulation.patron_changes import OPEN_WORKS
from core.circulation.queue import lock_work
from core.circulation.tables import Form, HoldState, LoanState
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.accounts import get_patron
from core.patrons.patrons import lock_patron
from core.patrons.tables import INTERNAL_COLUMNS, Patron, ReplacedCard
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
# The patron's own book, which has yet to come. What else is on its order does not concern them.
_AWAITED_ORDER = """
    SELECT o.id FROM acquisition_order o JOIN acquisition_line l ON l.order_id = o.id
    WHERE o.status IN ('pending', 'ordered') AND l.received = 0 AND (l.patron_id = %(patron)s OR EXISTS (
        SELECT FROM literature_request r JOIN work_identifier asked USING (identifier_id)
        JOIN work_identifier ordered USING (work_id)
        WHERE r.patron_id = %(patron)s AND r.status = 'accepted' AND r.order_id = o.id
            AND ordered.identifier_id = l.identifier_id))
    ORDER BY o.id LIMIT 1
"""
# Where people type freely, and may name a patron, in rows that outlast them.
_NOTES = {
    "acquisition_order": ("notes", "cancel_reason"),
    "borrowing_request": ("notes", "cancel_reason"),
    "literature_request": ("note", "publication"),
    "complaint": ("detail",),
}
_STRIKE_OUT = """
    UPDATE {table} SET {column} = regexp_replace({column}, %(pattern)s, '[erased]', 'gi')
    WHERE library_id = %(library)s AND {column} ~* %(pattern)s
"""
_STRIKE_OUT_OF_THE_LOG = """
    UPDATE staff_change SET facts = facts || (
        SELECT jsonb_object_agg(key, jsonb_build_array(
            regexp_replace(value ->> 0, %(pattern)s, '[erased]', 'gi'),
            regexp_replace(value ->> 1, %(pattern)s, '[erased]', 'gi')))
        FROM jsonb_each(facts) WHERE key IN ('notes', 'cancel_reason'))
    WHERE kind = 'order' AND library_id = %(library)s AND EXISTS (
        SELECT FROM jsonb_each(facts) WHERE key IN ('notes', 'cancel_reason')
            AND concat_ws(' ', value ->> 0, value ->> 1) ~* %(pattern)s)
"""
# Anything shorter, such as the card 12 or the name May, is as likely to be an ordinary word.
_SHORTEST_STRUCK_OUT = 5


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
    await _strike_out(db, patron)
    await db.delete(patron)
    await db.flush()


async def _strike_out(db: Session, patron: Patron) -> None:
    """Take the patron's name, address, cards and ids out of the library's notes, and out of the log of those."""
    replaced = await db.exec(select(ReplacedCard.card).filter_by(patron_id=patron.id))
    cards = [patron.authorization_identifier, *replaced]
    family, _, given = (patron.name or "").partition(", ")
    names = [patron.name, f"{given} {family}" if given else ", ".join(reversed(family.rsplit(" ", 1)))]
    texts = {*names, *cards, *(card.replace(" ", "") for card in cards)}
    texts |= {patron.email, patron.username, patron.external_identifier}
    if telling := [re.escape(each) for each in texts if each and len(each) >= _SHORTEST_STRUCK_OUT]:
        wanted = {"library": patron.library_id, "pattern": rf"(?<!\w)({'|'.join(telling)})(?!\w)"}
        for table, columns in _NOTES.items():
            for column in columns:
                await sql.execute(db, _STRIKE_OUT.format(table=table, column=column), wanted)
        # In anyone else's request, the same name would be an author's.
        for column in ("title", "authors"):
            own = _STRIKE_OUT.format(table="literature_request", column=column) + " AND patron_id = %(patron)s"
            await sql.execute(db, own, wanted | {"patron": patron.id})
        # Last, since the log has just been told what the notes said before.
        await sql.execute(db, _STRIKE_OUT_OF_THE_LOG, wanted)


async def _withdraw_requests(db: Session, patron_id: int, now: datetime, *, even_if_ordered: bool) -> None:
    if not even_if_ordered and (order_id := await sql.fetch_one(db, int, _AWAITED_ORDER, {"patron": patron_id})):
        raise Conflict(f"Nothing was erased, because order {order_id} is open, with a book for this patron.")
    requests, borrowings = (update(table).filter_by(patron_id=patron_id) for table in (LiteratureRequest, Borrowing))
    withdrawn = {"status": RequestStatus.DECLINED, "decline_reason": DeclineReason.USER_CANCEL, "decided_at": now}
    await db.exec(requests.filter_by(decline_reason=None, arrived_at=None).values(withdrawn))
    await db.exec(requests.values(note=None))
    await db.exec(borrowings.values(notes=None))
    awaited = borrowings.where(col(Borrowing.status).in_([BorrowingStatus.PENDING, BorrowingStatus.REQUESTED]))
    await db.exec(awaited.values(status=BorrowingStatus.CANCELLED, cancel_reason="The patron was erased."))
