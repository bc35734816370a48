"""Serials and multipart monographs."""

from typing import Annotated

from fastapi import Query

from api.http.dependencies import Db, Id
from api.http.paging import ByOffset
from api.rest.access import Librarian, may
from api.rest.routing import JsonRouter
from core.editing.series import members, merging, series
from core.editing.series.schemas import SeriesChange, SeriesMerger, SeriesPublic, SeriesSummary, VolumeNumber
from core.libraries.staff.actor import Actor

router = JsonRouter(tags=["Catalog"])

Cataloger = Annotated[Actor, may(series.edit_series)]


@router.get("/series")
async def list_series(
    by: Librarian,
    db: Db,
    paging: ByOffset,
    q: Annotated[str, Query(description="Part of a title.", max_length=500)] = "",
) -> list[SeriesSummary]:
    """Find series by title."""
    return await series.list_series(db, by, q, paging)


@router.post("/series", status_code=201)
async def add_series(by: Cataloger, sent: SeriesChange, db: Db) -> SeriesPublic:
    """Add a series."""
    return await series.describe_series(db, await series.add_series(db, by, sent))


@router.post("/series/{series_id}/merge")
async def merge_series(by: Cataloger, series_id: Id, sent: SeriesMerger, db: Db) -> SeriesPublic:
    """Merge other series into this one. Their titles go on leading to it."""
    return await series.describe_series(db, await merging.merge_series(db, by, series_id, sent.others))


@router.get("/series/{series_id}")
async def show_series(by: Librarian, series_id: Id, db: Db) -> SeriesPublic:
    """Show a series, with the series that it holds, continues and is continued by."""
    return await series.describe_series(db, await series.get_series(db, by, series_id))


@router.patch("/series/{series_id}")
async def edit_series(by: Cataloger, series_id: Id, sent: SeriesChange, db: Db) -> SeriesPublic:
    """Change a series. Its title is then shown in place of every source's."""
    return await series.describe_series(db, await series.edit_series(db, by, series_id, sent))


router.expose("DELETE /series/{series_id}", series.remove_series, 204)
router.expose("GET /series/{series_id}/works", series.list_volumes, paging=ByOffset)
router.expose("PUT /series/{series_id}/works/{work_id}", members.put_work, 204, body=VolumeNumber)
router.expose("DELETE /series/{series_id}/works/{work_id}", members.take_work, 204)
router.expose("PUT /series/{series_id}/monographs/{part_id}", members.put_monograph, 204, body=VolumeNumber)
router.expose("DELETE /series/{series_id}/monographs/{part_id}", members.take_monograph, 204)
router.expose("PUT /series/{series_id}/continued-by/{later_id}", members.set_sequence, 204)


@router.delete("/series/{series_id}/continued-by/{later_id}", status_code=204)
async def discontinue_series(by: Cataloger, series_id: Id, later_id: Id, db: Db) -> None:
    """Remove the link from a series to the one that continues it."""
    await members.set_sequence(db, by, series_id, later_id, continued=False)
