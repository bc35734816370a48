"""Merging series."""

from collections.abc import Sequence

from sqlmodel import col, select, update

from core.catalog.tables import Series, SeriesName, Work, WorkIdentifier
from core.catalog.works import lock_catalog, refresh_works
from core.editing.series.series import check_one_monograph, get_series, works_in
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session

_CARRY_OVER = (
    """INSERT INTO series_member (identifier_id, series_id, volume)
       SELECT identifier_id, %(kept)s, volume FROM series_member WHERE series_id = %(gone)s ON CONFLICT DO NOTHING""",
    """INSERT INTO series_sequence (earlier_id, later_id)
       SELECT %(kept)s, later_id FROM series_sequence WHERE earlier_id = %(gone)s AND later_id <> %(kept)s
       UNION SELECT earlier_id, %(kept)s FROM series_sequence WHERE later_id = %(gone)s AND earlier_id <> %(kept)s
       ON CONFLICT DO NOTHING""",
)


@requires(Permission.CATALOGER)
async def merge_series(db: Session, by: Actor, name: str | int, others: Sequence[str | int]) -> Series:
    """Merge other series into this one. It takes their books, and their titles go on leading to it."""
    await lock_catalog(db)
    kept = await get_series(db, by, name)
    for other in {each.id: each for each in [await get_series(db, by, each) for each in others]}.values():
        if other is kept:
            raise Conflict("These are one series already.")
        if other.mode is not kept.mode:
            raise Conflict(f"“{other.title}” and “{kept.title}” are not of one kind. Change the kind of one first.")
        await _absorb(db, kept, other)
    kept.established = True
    members = select(WorkIdentifier.identifier_id).join(Work).filter_by(series_id=kept.id)
    await refresh_works(db, (await db.exec(members)).all(), now=by.now)
    await check_one_monograph(db, (each.id for each in await works_in(db, kept)))
    return kept


async def _absorb(db: Session, kept: Series, other: Series) -> None:
    for statement in _CARRY_OVER:
        await sql.execute(db, statement, {"kept": kept.id, "gone": other.id})
    await db.exec(update(SeriesName).filter_by(series_id=other.id).values(series_id=kept.id))
    await db.exec(update(Work).filter_by(series_id=other.id).values(series_id=kept.id))
    await db.exec(update(Series).where(col(Series.serial_id) == other.id).values(serial_id=kept.id))
    for detail in ("issn", "publisher", "summary"):
        setattr(kept, detail, getattr(kept, detail) or getattr(other, detail))
    if kept.serial_id is None:
        kept.serial_id, kept.volume = other.serial_id, other.volume
    await db.delete(other)
