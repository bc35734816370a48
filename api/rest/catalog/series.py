"""Serials and multipart monographs."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, with_config

from api.http.dependencies import Db, Id, Now
from api.rest.access import Librarian, Size, Skip
from api.rest.catalog.access import STRICT, Cataloguer
from core.catalog.tables import Issuance, Series
from core.editing import series, series_members
from core.editing.series import SeriesDetails, SeriesSummary, Volume
from core.platform.schemas import RequestModel
from core.platform.storage.database import Session

router = APIRouter(tags=["Catalog"], prefix="/series")


class SeriesPublic(BaseModel):
    id: int
    title: str
    mode: Issuance
    issn: str | None
    publisher: str | None
    summary: str | None
    continues: list[str]
    continued_by: list[str]
    monographs: list[Volume]


@with_config(STRICT)
@dataclass(frozen=True, slots=True, kw_only=True)
class SeriesChange(SeriesDetails):
    """What is left out stays as it is, and what is blank is emptied."""


class Place(RequestModel):
    volume: float | None = None


async def _described(db: Session, found: Series) -> SeriesPublic:
    continues, continued_by = await series_members.sequence_of(db, found)
    parts = [Volume(each.id, each.title, each.volume) for each in await series.monographs_in(db, found)]
    own = {name: getattr(found, name) for name in ("id", "title", "mode", "issn", "publisher", "summary")}
    return SeriesPublic(**own, continues=continues, continued_by=continued_by, monographs=parts)


@router.get("")
async def list_series(
    _: Librarian,
    db: Db,
    q: Annotated[str, Query(description="Part of a title.", max_length=500)] = "",
    offset: Skip = 0,
    size: Size = 100,
) -> list[SeriesSummary]:
    return await series.list_series(db, q, limit=size, offset=offset)


@router.post("", status_code=201)
async def add_series(_: Cataloguer, sent: SeriesChange, db: Db, now: Now) -> SeriesPublic:
    return await _described(db, await series.add_series(db, sent, now=now))


@router.get("/{series_id}")
async def show_series(_: Librarian, series_id: Id, db: Db) -> SeriesPublic:
    return await _described(db, await series.get_series(db, series_id))


@router.patch("/{series_id}")
async def edit_series(_: Cataloguer, series_id: Id, sent: SeriesChange, db: Db, now: Now) -> SeriesPublic:
    return await _described(db, await series.edit_series(db, series_id, sent, now=now))


@router.delete("/{series_id}", status_code=204)
async def remove_series(_: Cataloguer, series_id: Id, db: Db) -> None:
    """Only one that holds nothing."""
    await series.remove_series(db, series_id)


@router.get("/{series_id}/works")
async def list_volumes(_: Librarian, series_id: Id, db: Db, offset: Skip = 0, size: Size = 100) -> list[Volume]:
    return (await series.works_in(db, await series.get_series(db, series_id)))[offset : offset + size]


@router.put("/{series_id}/works/{work_id}", status_code=204)
async def put_work(_: Cataloguer, series_id: Id, work_id: Id, sent: Place, db: Db, now: Now) -> None:
    await series_members.put_work(db, series_id, work_id, sent.volume, now=now)


@router.delete("/{series_id}/works/{work_id}", status_code=204)
async def take_work(_: Cataloguer, series_id: Id, work_id: Id, db: Db, now: Now) -> None:
    await series_members.take_work(db, series_id, work_id, now=now)


@router.put("/{series_id}/monographs/{part_id}", status_code=204)
async def put_monograph(_: Cataloguer, series_id: Id, part_id: Id, sent: Place, db: Db) -> None:
    """Put a multipart monograph in a serial."""
    await series_members.put_monograph(db, series_id, part_id, sent.volume)


@router.delete("/{series_id}/monographs/{part_id}", status_code=204)
async def take_monograph(_: Cataloguer, series_id: Id, part_id: Id, db: Db) -> None:
    await series_members.take_monograph(db, series_id, part_id)


@router.put("/{series_id}/continued-by/{later_id}", status_code=204)
async def continue_series(_: Cataloguer, series_id: Id, later_id: Id, db: Db) -> None:
    await series_members.set_sequence(db, series_id, later_id)


@router.delete("/{series_id}/continued-by/{later_id}", status_code=204)
async def discontinue_series(_: Cataloguer, series_id: Id, later_id: Id, db: Db) -> None:
    await series_members.set_sequence(db, series_id, later_id, continued=False)
