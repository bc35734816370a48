"""Changes to a patron that touch their loans and holds: standing, history, a forgotten PIN, export and erasure."""

from datetime import datetime, timedelta
from typing import Any

from core.circulation.notices import notify
from core.circulation.queue import on_title, serve_works
from core.circulation.tables import Form, HoldState, LoanState
from core.errors import Conflict
from core.migrations.schema import all_tables
from core.patrons.patrons import PatronData, change_patron, find_patron, lock_patron, set_pin
from core.patrons.tables import Patron
from core.patrons.tokens import Purpose, unseal
from core.security.errors import BadToken
from core.security.keyring import Keyring
from core.storage import sql
from core.storage.database import Session

_RESETS_APART = timedelta(minutes=10)
_NOT_EXPORTED = ("pin_hash", "stamp")
_OPEN = """
    SELECT min(identifier_id) FROM (
        SELECT identifier_id FROM hold WHERE patron_id = %(patron)s AND ended_at IS NULL
        UNION SELECT identifier_id FROM loan WHERE patron_id = %(patron)s AND ended_at IS NULL
    ) mine JOIN work_identifier USING (identifier_id) GROUP BY work_id ORDER BY work_id
"""
# Plain SQL, since core.acquisitions builds on this folder.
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


async def update_patron(
    db: Session, patron: Patron, data: PatronData, *, now: datetime, pin: str | None = None
) -> None:
    """A card that is renewed or unblocked may be owed a copy at once."""
    await change_patron(db, await lock_patron(db, patron.id), data)
    if pin is not None:
        await set_pin(patron, pin)
    await serve_works(db, await sql.column(db, _OPEN, {"patron": patron.id}), now)


async def set_keep_history(db: Session, patron_id: int, *, keep: bool) -> None:
    """Turning it off also unlinks what was kept."""
    (await lock_patron(db, patron_id)).keep_history = keep
    for table in () if keep else ("loan", "hold"):
        statement = f"UPDATE {table} SET patron_id = NULL WHERE patron_id = %s AND ended_at IS NOT NULL"
        await sql.execute(db, statement, [patron_id])


async def ask_for_new_pin(db: Session, library_id: int, login: str, *, now: datetime) -> None:
    """Says nothing of whether there is such a card. A PIN that an ILS checks cannot be changed here."""
    patron = await find_patron(db, library_id, login)
    if patron and patron.pin_hash:
        await lock_patron(db, patron.id)
        statement = "SELECT 1 FROM notice WHERE patron_id = %s AND kind = 'pin_reset' AND created_at > %s"
        if not await sql.value(db, statement, [patron.id, now - _RESETS_APART]):
            await notify(db, patron, "pin_reset", {}, now=now)


async def reset_pin(db: Session, keyring: Keyring, code: str, pin: str, *, now: datetime) -> None:
    """The code works once, since a new PIN changes the stamp."""
    identity = unseal(keyring, code.strip(), Purpose.PIN_RESET, now=now)
    patron = await db.get(Patron, identity.patron_id, with_for_update={"key_share": True})
    if patron is None or patron.stamp != identity.stamp:
        raise BadToken
    await set_pin(patron, pin)


async def export_patron(db: Session, patron_id: int) -> dict[str, Any]:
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


async def erase_patron(db: Session, patron_id: int, *, now: datetime, recall: bool = False) -> None:
    """Holds are cancelled, and the library's own digital loans end. Counts and events stay, and name nobody.

    It is refused while a print copy or a distributor's book is out, or a book is on order for them, unless `recall`.
    """
    patron = await lock_patron(db, patron_id)
    for identifier_id in await sql.column(db, _OPEN, {"patron": patron_id}):
        async with on_title(db, identifier_id, now) as title:
            for loan in (each for each in title.loans if each.patron_id == patron_id):
                if not recall and (loan.form is not Form.DIGITAL or loan.integration_id):
                    raise Conflict(f"Nothing was erased, because “{title.name}” is still on loan.")
                await title.end_loan(loan, LoanState.REVOKED)
            for hold in (each for each in title.holds if each.patron_id == patron_id):
                await title.end_hold(hold, HoldState.CANCELLED)
    await _withdraw_requests(db, patron_id, now, even_if_ordered=recall)
    await db.delete(patron)
    await db.flush()


async def _withdraw_requests(db: Session, patron_id: int, now: datetime, *, even_if_ordered: bool) -> None:
    values = {"patron": patron_id, "now": now}
    if not even_if_ordered and (order_id := await sql.value(db, _ORDERED_FOR, values)):
        raise Conflict(f"Nothing was erased, because order {order_id} is open, with a book for this patron.")
    for statement in _WITHDRAW_REQUESTS:
        await sql.execute(db, statement, values)
