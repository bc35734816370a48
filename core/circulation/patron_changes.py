"""Changes to a patron that touch their loans and holds: their standing, and their history."""

from datetime import datetime, timedelta

from sqlmodel import col, select, update

from core.circulation.queue import fill_holds_of_works
from core.circulation.tables import Hold, HoldState, Loan, LoanState
from core.libraries.configuration.settings import load_zones
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.accounts import get_patron, require_known_home
from core.patrons.patrons import change_patron, lock_patron, set_pin
from core.patrons.schemas import PatronChange
from core.patrons.tables import Patron
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.site import Site

OPEN_WORKS = """
    SELECT min(identifier_id) FROM (
        SELECT identifier_id FROM hold WHERE patron_id = %(patron)s AND ended_at IS NULL
        UNION SELECT identifier_id FROM loan WHERE patron_id = %(patron)s AND ended_at IS NULL
    ) mine JOIN work_identifier USING (identifier_id) GROUP BY work_id ORDER BY work_id
"""


@requires(Permission.LIBRARIAN)
async def update_patron(db: Session, by: Actor, which: int | str, sent: PatronChange) -> Patron:
    """Change a patron's details, card or PIN. Renewing or unblocking a card may fill its holds at once."""
    patron = await lock_patron(db, (await get_patron(db, by, which)).id)
    if sent.home_location != patron.home_location:
        await require_known_home(db, by.library.id, sent.home_location)
    await change_patron(db, patron, sent.data, now=by.now)
    if sent.pin:
        await set_pin(patron, sent.pin.get_secret_value())
    await fill_holds_of_patron(db, patron.id, by.now)
    return patron


async def fill_holds_of_patron(db: Session, patron_id: int, now: datetime) -> None:
    """Serve the queues that a patron waits in, after a change to their standing."""
    await fill_holds_of_works(db, await sql.fetch_all(db, int, OPEN_WORKS, {"patron": patron_id}), now)


async def lift_ended_blocks(site: Site) -> int:
    """Lift the blocks whose day has come at the patron's library. Count them."""
    now, lifted = site.clock(), 0
    async with site.database.transaction() as db:
        zones = await load_zones(db)
        ending = (await db.exec(select(Patron.id).where(col(Patron.block_ends_on) <= now.date() + timedelta(1)))).all()
    for patron_id in ending:
        async with site.database.transaction() as db:
            patron = await db.get(Patron, patron_id, with_for_update={"key_share": True})
            if patron and patron.block_ends_on and patron.block_ends_on <= zones.today(patron.library_id, now):
                await change_patron(db, patron, {"block_reason": None}, now=now)
                await fill_holds_of_patron(db, patron.id, now)
                lifted += 1
    return lifted


async def set_keep_history(db: Session, patron_id: int, *, keep: bool) -> None:
    """Choose whether ended loans and holds name the patron. Turning it off unlinks all but lost and merged ones."""
    (await lock_patron(db, patron_id)).keep_history = keep
    for table in () if keep else (Loan, Hold):
        ended = update(table).where(col(table.patron_id) == patron_id, col(table.ended_at).is_not(None))
        is_lost = (col(Loan.state) == LoanState.LOST) & col(Loan.item_id).is_not(None)
        still_theirs = is_lost if table is Loan else col(Hold.state) == HoldState.MERGED
        await db.exec(ended.where(~still_theirs).values(patron_id=None))
