"""Two invented branches, with paperbacks of the best-known classics, a few loans and a queue."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import islice

from sqlmodel import col, select

from core.bibliographic.terms import BookFormat
from core.catalog.tables import Identifier, WorkIdentifier
from core.circulation.desk.checkout import check_out
from core.circulation.desk.copies import add_copy
from core.circulation.desk.requests import request_copy
from core.circulation.desk.schemas import NewCopy, PrintRequest
from core.holdings.branches.hours import WEEKDAYS, Hours
from core.holdings.branches.locations import list_locations, save_location
from core.holdings.branches.tables import Item, Location
from core.libraries.staff.actor import OPERATOR, Actor
from core.libraries.tables import Library
from core.maintenance.branches import delete_location
from core.maintenance.demo import classics
from core.platform.errors import Conflict
from core.platform.storage.database import Session

_TITLES = 24
_STAFF = replace(OPERATOR, email="the demo")
_HOURS = Hours(week={day: [] if day == "sunday" else [("10:00", "18:00")] for day in WEEKDAYS})


async def add_branches(db: Session, library_id: int, borrower_id: int, waiter_id: int, *, now: datetime) -> None:
    """Add the branches and their copies, unless the library has a branch. Barcodes run from DEMO-N1 and DEMO-S2."""
    demo_copies = select(Item.id).where(col(Item.barcode).startswith("DEMO-"))
    if await list_locations(db, library_id) or await db.scalar(demo_copies):
        return
    north, south = [
        await save_location(db, Location(library_id=library_id, name=name, demo=True), {"hours": _HOURS.model_dump()})
        for name in ("North", "South")
    ]
    by, works = Actor(_STAFF, await db.get_one(Library, library_id), now, (library_id,)), []
    for number, book in enumerate(islice(classics.classics(), _TITLES), 1):
        known_as = book.primary_identifier
        assert known_as
        identifier = select(Identifier.id).where(Identifier.type == known_as.type, Identifier.value == known_as.value)
        of_book = col(WorkIdentifier.identifier_id).in_(identifier)
        works.append((await db.exec(select(WorkIdentifier.work_id).where(of_book))).one())
        call_number = (book.contributors[0].sort_name or "")[:3].upper() if book.contributors else None
        for branch in (north,) if number % 2 else (north, south):
            barcode, paperback = f"DEMO-{branch.name[0]}{number}", BookFormat.PAPERBACK
            copy = NewCopy(
                work_id=works[-1], barcode=barcode, location=branch.name, shelf_mark=call_number, format=paperback
            )
            await add_copy(db, by, copy)
    for barcode in ("DEMO-N1", "DEMO-N2", "DEMO-N3"):
        await check_out(db, by, barcode, to=borrower_id, at=north.id)
    # The first must wait for its return. The second goes on North's pull list, to be sent across.
    for work_id in (works[0], works[4]):
        await request_copy(db, by, PrintRequest(work_id=work_id, pickup=south.name), waiter_id)


async def remove_branches(db: Session) -> None:
    """Remove the demo's branches, except any that has been given real copies."""
    for location in (await db.exec(select(Location).where(col(Location.demo)))).all():
        with suppress(Conflict):
            await delete_location(db, location)
