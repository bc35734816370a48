"""What a series holds, and which series it continues."""

from datetime import datetime

from core.catalog.tables import Issuance, Series
from core.catalog.works import lock_catalog
from core.editing.corrections import edit_work
from core.editing.fields import Correction
from core.editing.finding import FoundWork, get_work
from core.editing.nesting import check_one_monograph
from core.editing.series import get_series
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session

_LEADS_BACK = """
    WITH RECURSIVE later(id) AS (
        SELECT %s::bigint UNION SELECT later_id FROM series_sequence JOIN later ON earlier_id = later.id
    ) SELECT %s IN (TABLE later)
"""


async def put_work(db: Session, title: str | int, name: str | int, volume: float | None, *, now: datetime) -> FoundWork:
    """A work's entry names its first series. Any further one is shown among its related books."""
    await lock_catalog(db)
    series, work = await get_series(db, title), await get_work(db, name)
    _check_volume(volume)
    series.established = True
    await _leave(db, series, work)
    if work.series_id in (None, series.id):
        unnumbered = ["series_position"] if volume is None and work.series_id is None else []
        return await edit_work(
            db, work.id, Correction(series=series.title, series_position=volume, clear=unnumbered), now=now
        )
    await sql.copy(db, "series_member", "identifier_id, series_id, volume", [(work.anchor, series.id, volume)])
    await check_one_monograph(db, [work.id])
    return work


async def take_work(db: Session, title: str | int, name: str | int, *, now: datetime) -> FoundWork:
    await lock_catalog(db)
    series, work = await get_series(db, title), await get_work(db, name)
    was_member = await _leave(db, series, work)
    if work.series_id == series.id:
        return await edit_work(db, work.id, Correction(clear=["series", "series_position"]), now=now)
    if not was_member:
        raise Conflict(f"{work} is not in “{series.title}”.")
    return work


async def put_monograph(db: Session, title: str | int, part: str | int, volume: float | None) -> Series:
    await lock_catalog(db)
    serial, monograph = await get_series(db, title), await get_series(db, part)
    _check_volume(volume)
    if (serial.mode, monograph.mode) != (Issuance.SERIAL, Issuance.MULTIPART_MONOGRAPH):
        raise Conflict("Only a serial can hold another series, and that one must be a multipart monograph.")
    if monograph.serial_id not in (None, serial.id):
        raise Conflict(f"“{monograph.title}” is part of another serial. Take it out of that first.")
    monograph.serial_id, monograph.volume = serial.id, volume
    serial.established = True
    return monograph


async def take_monograph(db: Session, title: str | int, part: str | int) -> Series:
    await lock_catalog(db)
    serial, monograph = await get_series(db, title), await get_series(db, part)
    if monograph.serial_id != serial.id:
        raise Conflict(f"“{monograph.title}” is not in “{serial.title}”.")
    monograph.serial_id = monograph.volume = None
    return monograph


async def set_sequence(
    db: Session, earlier: str | int, later: str | int, *, continued: bool = True
) -> tuple[Series, Series]:
    await lock_catalog(db)
    old, new = await get_series(db, earlier), await get_series(db, later)
    if not continued:
        await sql.execute(db, "DELETE FROM series_sequence WHERE earlier_id = %s AND later_id = %s", [old.id, new.id])
    elif await sql.value(db, _LEADS_BACK, [new.id, old.id]):
        raise Conflict(f"“{old.title}” would then be a continuation of itself.")
    else:
        old.established = new.established = True
        await sql.insert_missing(db, "series_sequence", "earlier_id, later_id", [(old.id, new.id)])
    return old, new


async def sequence_of(db: Session, series: Series) -> tuple[list[str], list[str]]:
    """The titles that it continues, and those that continue it."""
    statement = "SELECT title FROM series_sequence JOIN series ON id = {}_id WHERE {}_id = %s ORDER BY title"
    return (
        await sql.column(db, statement.format("earlier", "later"), [series.id]),
        await sql.column(db, statement.format("later", "earlier"), [series.id]),
    )


def _check_volume(volume: float | None) -> None:
    if volume is not None and not 0 <= volume < 10**9:
        raise InvalidInput("A volume is a number from 0 up, such as 2 or 2.5.")


async def _leave(db: Session, series: Series, work: FoundWork) -> bool:
    statement = "DELETE FROM series_member WHERE series_id = %s AND identifier_id = ANY(%s::bigint[])"
    return bool((await sql.execute(db, statement, [series.id, sql.ids(work.members)])).rowcount)
