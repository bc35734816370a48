"""What a series holds, and which series it continues."""

from sqlmodel import col, delete, select

from core.catalog.tables import Issuance, Series, SeriesMember, SeriesSequence
from core.catalog.works import lock_catalog
from core.editing.corrections import edit_work
from core.editing.finding import FoundWork, get_work
from core.editing.schemas import Correction
from core.editing.series.series import check_one_monograph, get_series
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session

_LEADS_BACK = """
    WITH RECURSIVE later(id) AS (
        SELECT %s::bigint UNION SELECT later_id FROM series_sequence JOIN later ON earlier_id = later.id
    ) SELECT %s IN (TABLE later)
"""


@requires(Permission.CATALOGER)
async def put_work(db: Session, by: Actor, title: str | int, name: str | int, volume: float | None) -> FoundWork:
    """Put a work in a series. Its entry names its first series, and any other is shown among its related books."""
    await lock_catalog(db)
    series, work = await get_series(db, by, title), await get_work(db, name)
    _check_volume(volume)
    series.established = True
    numbered = select(SeriesMember.volume).filter_by(series_id=series.id)
    if volume is None:
        volume = await db.scalar(numbered.where(col(SeriesMember.identifier_id).in_(work.members)))
    await _remove_member(db, series, work)
    if work.series_id in (None, series.id):
        unnumbered = ["series_position"] if volume is None and work.series_id is None else []
        return await edit_work(
            db, by, work.id, Correction(series=series.title, series_position=volume, clear=unnumbered)
        )
    db.add(SeriesMember(identifier_id=work.anchor, series_id=series.id, volume=volume))
    await check_one_monograph(db, [work.id])
    return work


@requires(Permission.CATALOGER)
async def take_work(db: Session, by: Actor, title: str | int, name: str | int) -> FoundWork:
    """Take a work out of a series."""
    await lock_catalog(db)
    series, work = await get_series(db, by, title), await get_work(db, name)
    was_member = await _remove_member(db, series, work)
    if work.series_id == series.id:
        return await edit_work(db, by, work.id, Correction(clear=["series", "series_position"]))
    if not was_member:
        raise Conflict(f"{work} is not in “{series.title}”.")
    return work


@requires(Permission.CATALOGER)
async def put_monograph(db: Session, by: Actor, title: str | int, part: str | int, volume: float | None) -> Series:
    """Put a multipart monograph in a serial."""
    await lock_catalog(db)
    serial, monograph = await get_series(db, by, title), await get_series(db, by, part)
    _check_volume(volume)
    if (serial.mode, monograph.mode) != (Issuance.SERIAL, Issuance.MULTIPART_MONOGRAPH):
        raise Conflict("Only a serial can hold another series, and that one must be a multipart monograph.")
    if monograph.serial_id not in (None, serial.id):
        raise Conflict(f"“{monograph.title}” is part of another serial. Take it out of that first.")
    monograph.serial_id, monograph.volume = serial.id, monograph.volume if volume is None else volume
    serial.established = True
    return monograph


@requires(Permission.CATALOGER)
async def take_monograph(db: Session, by: Actor, title: str | int, part: str | int) -> Series:
    """Take a multipart monograph out of a serial."""
    await lock_catalog(db)
    serial, monograph = await get_series(db, by, title), await get_series(db, by, part)
    if monograph.serial_id != serial.id:
        raise Conflict(f"“{monograph.title}” is not in “{serial.title}”.")
    monograph.serial_id = monograph.volume = None
    return monograph


@requires(Permission.CATALOGER)
async def set_sequence(
    db: Session, by: Actor, earlier: str | int, later: str | int, *, continued: bool = True
) -> tuple[Series, Series]:
    """Record that a series is continued by a later one."""
    await lock_catalog(db)
    old, new = await get_series(db, by, earlier), await get_series(db, by, later)
    if not continued:
        await db.exec(delete(SeriesSequence).filter_by(earlier_id=old.id, later_id=new.id))
    elif await sql.fetch_one(db, bool, _LEADS_BACK, [new.id, old.id]):
        raise Conflict(f"“{old.title}” would then be a continuation of itself.")
    else:
        old.established = new.established = True
        await db.merge(SeriesSequence(earlier_id=old.id, later_id=new.id))
    return old, new


def _check_volume(volume: float | None) -> None:
    if volume is not None and not 0 <= volume < 10**9:
        raise InvalidInput("A volume is a number from 0 up, such as 2 or 2.5.")


async def _remove_member(db: Session, series: Series, work: FoundWork) -> bool:
    statement = delete(SeriesMember).where(col(SeriesMember.identifier_id).in_(work.members))
    return bool((await db.exec(statement.filter_by(series_id=series.id))).rowcount)
