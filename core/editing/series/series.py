"""Making, changing and removing series."""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import col, select

from core.bibliographic import identifiers
from core.catalog.series import series_key
from core.catalog.tables import Issuance, Series, SeriesName, SeriesSequence, Work, WorkIdentifier
from core.catalog.works import lock_catalog, refresh_works
from core.editing.finding import ID
from core.editing.series.schemas import SeriesChange, SeriesPublic, SeriesSummary, Volume
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.paging import EVERY_ROW, Paging
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean, indexable

_VOLUMES = """
    SELECT DISTINCT ON (id) id, title, volume FROM (
        SELECT id, presentation->>'title' AS title, (presentation->'series_position')::float AS volume, true AS named
        FROM work WHERE series_id = %(id)s
        UNION SELECT w.id, presentation->>'title', volume, false FROM series_member s
        JOIN work_identifier m USING (identifier_id) JOIN work w ON w.id = m.work_id WHERE s.series_id = %(id)s
    ) found ORDER BY id, named DESC
"""
_LISTED = """
    SELECT * FROM (
        SELECT s.id, s.title, s.mode, s.established, (SELECT count(*) FROM (
            SELECT id FROM work WHERE series_id = s.id
            UNION SELECT work_id FROM series_member JOIN work_identifier USING (identifier_id) WHERE series_id = s.id
        ) volumes) AS works
        FROM series s WHERE id IN (SELECT series_id FROM series_name WHERE strpos(key, %s) > 0)
    ) found WHERE established OR works > 0 ORDER BY lower(title), id LIMIT %s OFFSET %s
"""
_IN_SEVERAL = """
    SELECT w.presentation->>'title', array_agg(s.title ORDER BY s.id) FROM work w JOIN series s ON s.id = ANY(
        w.series_id || ARRAY(SELECT series_id FROM series_member JOIN work_identifier m USING (identifier_id)
                             WHERE m.work_id = w.id)
    )
    WHERE w.id = ANY(%s::bigint[]) AND s.mode = %s GROUP BY w.id HAVING count(*) > 1 LIMIT 1
"""


async def find_series(db: Session, title: str) -> Series | None:
    name = await db.get(SeriesName, series_key(indexable(title) or ""))
    return await db.get(Series, name.series_id) if name else None


@requires(Permission.LIBRARIAN)
async def get_series(db: Session, by: Actor, name: str | int) -> Series:
    """Find a series by its title, an earlier title, or its id. An int is always an id, even if a title is “1632”."""
    found = await find_series(db, name) if isinstance(name, str) else None
    if found := found or (await db.get(Series, int(name)) if ID.fullmatch(str(name)) else None):
        return found
    raise NotFound(f"There is no series called “{str(name)[:200]}”.", advice="`stacklane series list` shows them.")


@requires(Permission.LIBRARIAN)
async def list_series(db: Session, by: Actor, words: str, paging: Paging) -> list[SeriesSummary]:
    """List the series that have, or once had, these words in their title."""
    return await sql.fetch_all(db, SeriesSummary, _LISTED, [series_key(clean(words) or ""), paging.size, paging.skip])


@requires(Permission.LIBRARIAN)
async def list_volumes(db: Session, by: Actor, name: str | int, paging: Paging = EVERY_ROW) -> list[Volume]:
    """List the works in a series, by volume."""
    return paging.of(await works_in(db, await get_series(db, by, name)))


async def describe_series(db: Session, series: Series) -> SeriesPublic:
    earlier, later = col(SeriesSequence.earlier_id), col(SeriesSequence.later_id)
    continues, continued_by = [
        list(await db.exec(select(Series.title).where(other == Series.id, this == series.id).order_by(Series.title)))
        for this, other in ((later, earlier), (earlier, later))
    ]
    monographs = [Volume(each.id, each.title, each.volume) for each in await monographs_in(db, series)]
    return SeriesPublic(**series.model_dump(), continues=continues, continued_by=continued_by, monographs=monographs)


async def works_in(db: Session, series: Series) -> list[Volume]:
    found = await sql.fetch_all(db, Volume, _VOLUMES, {"id": series.id})
    return sorted(found, key=lambda each: (each.volume is None, each.volume, each.title))


async def monographs_in(db: Session, series: Series) -> list[Series]:
    statement = select(Series).where(Series.serial_id == series.id).order_by(col(Series.volume), col(Series.title))
    return list(await db.exec(statement))


@requires(Permission.CATALOGER)
async def add_series(db: Session, by: Actor, change: SeriesChange) -> Series:
    await lock_catalog(db)
    series = await find_series(db, change.title or "")
    if series and (series.established or await works_in(db, series)):
        raise Conflict(f"There is already a series called “{series.title}”.")
    series = series or Series(title="")
    db.add(series)
    return await _save(db, series, change, by.now)


@requires(Permission.CATALOGER)
async def edit_series(db: Session, by: Actor, name: str | int, change: SeriesChange) -> Series:
    await lock_catalog(db)
    return await _save(db, await get_series(db, by, name), change, by.now)


@requires(Permission.CATALOGER)
async def remove_series(db: Session, by: Actor, name: str | int) -> Series:
    """Remove an empty series."""
    await lock_catalog(db)
    series = await get_series(db, by, name)
    held = [each.title for each in await monographs_in(db, series)] + [v.title for v in await works_in(db, series)]
    if held:
        named = ", ".join(f"“{title}”" for title in held[:5]) + (f" and {len(held) - 5:,} more" if held[5:] else "")
        raise Conflict(f"“{series.title}” still holds {named}.", advice="`stacklane series take` takes them out.")
    await db.delete(series)
    return series


async def _save(db: Session, series: Series, change: SeriesChange, now: datetime) -> Series:
    await db.flush()
    if change.title is not None or not series.title:
        await _rename(db, series, change.title or "")
    if change.mode:
        await _change_mode(db, series, change.mode)
    if change.issn is not None:
        series.issn = identifiers.normalize("ISSN", change.issn)[1] if change.issn else None
    if change.publisher is not None:
        series.publisher = indexable(change.publisher)
    if change.summary is not None:
        series.summary = clean(change.summary)
    series.established = True
    statement = select(WorkIdentifier.identifier_id).join(Work).filter_by(series_id=series.id)
    await refresh_works(db, (await db.exec(statement)).all(), now=now)
    await check_one_monograph(db, (each.id for each in await works_in(db, series)))
    return series


async def _rename(db: Session, series: Series, given: str) -> None:
    if not (title := indexable(given)):
        raise InvalidInput("A series needs a title.")
    other = await find_series(db, title)
    if other and other.id != series.id and (other.established or await works_in(db, other)):
        raise Conflict(f"There is already a series called “{other.title}”. If they are one, merge them.")
    await db.merge(SeriesName(key=series_key(title), series_id=series.id))
    series.title = title


async def _change_mode(db: Session, series: Series, mode: Issuance) -> None:
    if mode is Issuance.SERIAL and series.serial_id:
        raise Conflict(f"“{series.title}” is part of a serial, and a serial cannot hold another. Take it out first.")
    if mode is Issuance.MULTIPART_MONOGRAPH and await monographs_in(db, series):
        raise Conflict(f"“{series.title}” holds multipart monographs, which only a serial can.")
    series.mode = mode


async def check_one_monograph(db: Session, work_ids: Iterable[int]) -> None:
    """Raise Conflict if a work is in two multipart monographs. Call it after a change, which is then rolled back."""
    parameters = [sql.ids(work_ids), Issuance.MULTIPART_MONOGRAPH.value]
    for title, parents in await sql.fetch_all(db, tuple[str, list[str]], _IN_SEVERAL, parameters):
        raise Conflict(
            f"“{title}” would be a volume of both “{parents[0]}” and “{parents[1]}”. "
            "A work can be in one multipart monograph, and in any number of serials."
        )
