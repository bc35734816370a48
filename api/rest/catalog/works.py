"""One work: adding it, what each source says of it, and correcting it."""

from typing import Annotated

from fastapi import Query, Request

from api.http.bodies import RAW_BODY, body_of
from api.http.dependencies import Db, Id, TheSite
from api.rest.access import Librarian, may
from api.rest.routing import JsonRouter
from core.catalog.tables import RelationKind
from core.editing import adding, corrections, merging, pictures, relations, report
from core.editing.schemas import (
    Correction,
    MergePreview,
    Merger,
    NewBook,
    Relation,
    Reversion,
    Split,
    SplitResult,
    WorkBrief,
)
from core.integrations import isbn_lookup
from core.libraries.staff.actor import Actor

router = JsonRouter(tags=["Catalog"])

Cataloger = Annotated[Actor, may(corrections.edit_work)]


router.expose("GET /isbns/{isbn:text}", isbn_lookup.look_up)


@router.post("/works", status_code=201)
async def add_work(by: Librarian, sent: NewBook, db: Db) -> WorkBrief:
    """Add a book by hand, to a collection of the library's own. It joins a work that is the same book."""
    return (await adding.add_book(db, by, sent)).brief


router.expose("GET /works/{work_id}", report.report_on)


@router.patch("/works/{work_id}")
async def edit_work(by: Cataloger, work_id: Id, sent: Correction, site: TheSite, db: Db) -> WorkBrief:
    """Correct a work. A correction outranks every source, and survives later imports."""
    return (await corrections.edit_work(db, by, work_id, sent, files=site.files)).brief


@router.post("/works/{work_id}/revert")
async def revert_work(by: Cataloger, work_id: Id, sent: Reversion, site: TheSite, db: Db) -> WorkBrief:
    """Revert corrections, so that the sources' values show again."""
    return (await corrections.revert_work(db, by, work_id, sent.fields, files=site.files)).brief


@router.post("/works/{work_id}/merge")
async def merge_works(by: Cataloger, work_id: Id, sent: Merger, db: Db) -> WorkBrief:
    """Merge works into one. The oldest keeps its id, and the others' ids lead to it."""
    return (await merging.merge_works(db, by, [work_id, *sent.others], suppressed=sent.suppressed)).brief


@router.post("/works/{work_id}/merge/preview")
async def preview_merge(by: Cataloger, work_id: Id, sent: Merger, db: Db) -> MergePreview:
    """Show what a merge would touch, and change nothing."""
    return await merging.preview_merge(db, by, [work_id, *sent.others])


@router.post("/works/{work_id}/split")
async def split_work(by: Cataloger, work_id: Id, sent: Split, db: Db) -> SplitResult:
    """Take records out of a work, and make another work of them."""
    rest, split = await merging.split_work(db, by, work_id, sent.records)
    return SplitResult(
        rest=rest.brief, split=split.brief, warning=await merging.split_visibility(db, rest, split) or None
    )


@router.put("/works/{work_id}/cover", openapi_extra=RAW_BODY)
async def upload_cover(
    by: Cataloger,
    work_id: Id,
    request: Request,
    site: TheSite,
    background: Annotated[bool, Query(description="Set the title and author on it.")] = False,
) -> WorkBrief:
    """Upload a cover. The body is a JPEG, PNG, GIF, WebP or SVG. Reverting `cover` takes it off."""
    picture = b"".join([chunk async for chunk in body_of(request, site.settings.max_unpacked_megabytes)])
    return (await pictures.set_cover(site, by, work_id, picture, lettered=background)).brief


@router.post("/works/{work_id}/relations/{kind}")
async def relate_works(by: Cataloger, work_id: Id, kind: RelationKind, sent: Relation, db: Db) -> WorkBrief:
    """Relate two works, so that each is among the other's related books."""
    return (await relations.relate_works(db, by, work_id, sent.other, kind, note=sent.note)).brief


router.expose("DELETE /works/{work_id}/relations/{kind}", relations.unrelate_work, 204, kind=RelationKind)
