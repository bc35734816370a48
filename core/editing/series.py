"""Making, changing and removing series."""

from dataclasses import dataclass
from datetime import datetime

from sqlmodel import col, select

from core.bibliographic import identifiers
from core.catalog.series import series_key
from core.catalog.tables import Issuance, Series, SeriesName
from core.catalog.works import lock_catalog, refresh_works
from core.editing.finding import ID
from core.editing.nesting import check_one_monograph
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean, indexable

_VOLUMES = """
    SELECT DISTINCT ON (id) * FROM (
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


@dataclass(frozen=True, slots=True)
class Volume:
    id: int
    title: str
    volume: float | None


@dataclass(frozen=True, slots=True)
class SeriesSummary:
    id: int
    title: str
    mode: str
    established: bool
    works: int


@dataclass(frozen=True, slots=True, kw_only=True)
class SeriesDetails:
    """What is None is left as it is, and what is blank is emptied."""

    title: str | None = None
    mode: Issuance | None = None
    issn: str | None = None
    publisher: str | None = None
    summary: str | None = None


async def find_series(db: Session, title: str) -> Series | None:
    name = await db.get(SeriesName, series_key(indexable(title) or ""))
    return await db.get(Series, name.series_id) if name else None


async def get_series(db: Session, name: str | int) -> Series:
    """By its title, an earlier title, or its id. A number is always an id, though a series be called “1632”."""
    found = await find_series(db, name) if isinstance(name, str) else None
    if found := found or (await db.get(Series, int(name)) if ID.fullmatch(str(name)) else None):
        return found
    raise NotFound(f"There is no series called “{str(name)[:200]}”.", advice="`stacklane series list` shows them.")


async def list_series(db: Session, words: str = "", *, limit: int, offset: int = 0) -> list[SeriesSummary]:
    found = await sql.rows(db, _LISTED, [series_key(clean(words) or ""), limit, offset])
    return [SeriesSummary(*row) for row in found]


async def works_in(db: Session, series: Series) -> list[Volume]:
    found = (Volume(*row[:3]) for row in await sql.rows(db, _VOLUMES, {"id": series.id}))
    return sorted(found, key=lambda each: (each.volume is None, each.volume, each.title))


async def monographs_in(db: Session, series: Series) -> list[Series]:
    statement = select(Series).where(Series.serial_id == series.id).order_by(col(Series.volume), col(Series.title))
    return list(await db.exec(statement))


async def add_series(db: Session, details: SeriesDetails, *, now: datetime) -> Series:
    await lock_catalog(db)
    series = await find_series(db, details.title or "")
    if series and (series.established or await works_in(db, series)):
        raise Conflict(f"There is already a series called “{series.title}”.")
    series = series or Series(title="")
    db.add(series)
    return await _describe(db, series, details, now)


async def edit_series(db: Session, name: str | int, details: SeriesDetails, *, now: datetime) -> Series:
    await lock_catalog(db)
    return await _describe(db, await get_series(db, name), details, now)


async def remove_series(db: Session, name: str | int) -> Series:
    await lock_catalog(db)
    series = await get_series(db, name)
    held = [each.title for each in await monographs_in(db, series)] + [v.title for v in await works_in(db, series)]
    if held:
        named = ", ".join(f"“{title}”" for title in held[:5]) + (f" and {len(held) - 5:,} more" if held[5:] else "")
        raise Conflict(f"“{series.title}” still holds {named}.", advice="`stacklane series take` takes them out.")
    await db.delete(series)
    return series


async def _describe(db: Session, series: Series, details: SeriesDetails, now: datetime) -> Series:
    await db.flush()
    if details.title is not None or not series.title:
        await _rename(db, series, details.title or "")
    if details.mode:
        await _change_mode(db, series, details.mode)
    if details.issn is not None:
        series.issn = identifiers.normalize("ISSN", details.issn)[1] if details.issn else None
    if details.publisher is not None:
        series.publisher = indexable(details.publisher)
    if details.summary is not None:
        series.summary = clean(details.summary)
    series.established = True
    statement = "SELECT m.identifier_id FROM work w JOIN work_identifier m ON m.work_id = w.id WHERE w.series_id = %s"
    await refresh_works(db, await sql.column(db, statement, [series.id]), now=now)
    await check_one_monograph(db, (each.id for each in await works_in(db, series)))
    return series


async def _rename(db: Session, series: Series, given: str) -> None:
    if not (title := indexable(given)):
        raise InvalidInput("A series needs a title.")
    other = await find_series(db, title)
    if other and other.id != series.id and (other.established or await works_in(db, other)):
        raise Conflict(f"There is already a series called “{other.title}”.")
    await db.merge(SeriesName(key=series_key(title), series_id=series.id))
    series.title = title


async def _change_mode(db: Session, series: Series, mode: Issuance) -> None:
    if mode is Issuance.SERIAL and series.serial_id:
        raise Conflict(f"“{series.title}” is part of a serial, and a serial cannot hold another. Take it out first.")
    if mode is Issuance.MULTIPART_MONOGRAPH and await monographs_in(db, series):
        raise Conflict(f"“{series.title}” holds multipart monographs, which only a serial can.")
    series.mode = mode
