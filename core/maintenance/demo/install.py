from datetime import datetime

from sqlmodel import col, delete, select

from core.catalog.identifiers import find_identifiers
from core.catalog.sources import find_source
from core.catalog.works import lock_catalog
from core.circulation.borrowing import lend_or_queue, medium_for
from core.circulation.queue import lock_work
from core.libraries.collections import ensure_collection
from core.libraries.libraries import get_library
from core.libraries.staff.accounts import add_admin, find_admin, set_role
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.staff.tables import Admin, Role
from core.maintenance.demo import branches, classics, samples
from core.maintenance.demo.accounts import CARD, OTHER_CARD, PIN, STAFF_EMAIL, STAFF_PASSWORD
from core.maintenance.patrons import delete_patron
from core.maintenance.sources import remove_source
from core.metadata.apply import apply
from core.patrons.cards import find_patron
from core.patrons.patrons import PatronData, create_patron
from core.patrons.tables import Patron
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.storage.files import FileStore

_KNOWN_ONLY_FROM = """
    SELECT identifier_id FROM edition WHERE data_source_id = %(source)s
    EXCEPT SELECT identifier_id FROM edition WHERE data_source_id <> %(source)s
"""


async def add_demo(db: Session, *, now: datetime) -> None:
    """Add the classics, which need no sign-in."""
    await apply(db, classics.classics(), collection=await ensure_collection(db, classics.SOURCE), now=now)


async def add_demo_lending(db: Session, files: FileStore, *, now: datetime) -> None:
    """Add the sample books and two patrons, the second of whom has borrowed the only copy of one."""
    library = await get_library(db, None)
    collection = await ensure_collection(db, samples.SOURCE, library=library.short_name)
    await apply(db, samples.samples(), collection=collection, now=now, files=files)
    await _add_patron(db, library.id, CARD, now)
    if other := await _add_patron(db, library.id, OTHER_CARD, now):
        for identifier_id in (await find_identifiers(db, samples.lent_out())).values():
            async with lock_work(db, identifier_id, now) as work:
                await lend_or_queue(work, other, medium_for(work, other, identifier_id))


async def add_demo_branches(db: Session, *, now: datetime) -> None:
    """Add branches, after the classics and the patrons. The second patron gets print loans, and the first a hold."""
    library = await get_library(db, None)
    waiter, borrower = [await find_patron(db, library.id, card) for card in (CARD, OTHER_CARD)]
    if waiter and borrower and waiter.demo and borrower.demo:
        await branches.add_branches(db, library.id, borrower.id, waiter.id, now=now)


async def add_demo_staff(db: Session, *, now: datetime) -> None:
    if not await find_admin(db, STAFF_EMAIL):
        await set_role(db, await add_admin(db, STAFF_EMAIL, STAFF_PASSWORD, now=now, demo=True), Role.SYSTEM)


async def _add_patron(db: Session, library_id: int, card: str, now: datetime) -> Patron | None:
    """Add a demo patron, or return None if the card is taken."""
    if await find_patron(db, library_id, card):
        return None
    data = PatronData(authorization_identifier=card, name="Demo patron (invented)")
    return await create_patron(db, library_id, data, pin=PIN, demo=True, now=now)


@requires(Permission.SYSTEM_ADMIN)
async def remove_demo(db: Session, by: Actor) -> bool:
    """Remove the demo, and return whether there was one. Loans of its books end, whoever has them."""
    await lock_catalog(db, bulk=True)
    patrons = (
        await db.exec(select(Patron.id).where(Patron.demo).order_by(col(Patron.id)).with_for_update(key_share=True))
    ).all()
    for patron_id in patrons:
        await delete_patron(db, patron_id, now=by.now, recall=True)
    staff = (await db.exec(delete(Admin).where(col(Admin.demo)))).rowcount
    sources = [source for name in (classics.SOURCE, samples.SOURCE) if (source := await find_source(db, name))]
    # These were added as staff add copies, and would be kept.
    await sql.execute(db, "UPDATE item SET origin = 'listed' WHERE barcode ~ '^DEMO-[NS][0-9]+$'")
    for source in sources:
        own = sql.ids(await sql.fetch_all(db, int, _KNOWN_ONLY_FROM, {"source": source.id}))
        await remove_source(db, source.name, now=by.now, recall=True)
        for table in ("circulation_event", "loan", "hold", "suppression"):
            await sql.execute(db, f"DELETE FROM {table} WHERE identifier_id = ANY(%s::bigint[])", [own])
    await branches.remove_branches(db)
    return bool(patrons or staff or sources)
