"""Importing: upload a file or name a URL, preview its first records, start a job, and undo it."""

from typing import Annotated

from fastapi import Query, Request, Response

from api.http.bodies import RAW_BODY, as_attachment, body_of, save
from api.http.dependencies import Db, Id, TheSite
from api.http.paging import ByBefore, ByOffset
from api.rest.access import may
from api.rest.routing import JsonRouter
from core.editing.imports import uploads
from core.editing.imports.schemas import ImportPublic, Remark, UploadTerms
from core.editing.imports.upload_preview import preview_upload
from core.libraries.staff.actor import Actor
from core.maintenance.undo import preview_undo
from core.platform.storage.scratch import scratch_file
from indexer.jobs import actions

router = JsonRouter(tags=["Imports"])

Importer = Annotated[Actor, may(actions.start_import)]


router.expose("GET /imports", uploads.list_imports, paging=ByBefore)


@router.post("/imports/files", status_code=201, openapi_extra=RAW_BODY)
async def upload_file(
    by: Importer,
    name: Annotated[str, Query(description="The file's name, which is the source's by default.")],
    request: Request,
    site: TheSite,
) -> ImportPublic:
    """Upload a file, as the request's body. It is kept for a week, and nothing is loaded until it is started."""
    with scratch_file(site.settings) as file:
        await save(body_of(request, site.settings.max_download_megabytes), file)
        return await uploads.add_file(site, by, file, name)


router.expose("POST /imports/addresses", uploads.add_url, 201)
router.expose("GET /imports/{import_id}", uploads.get_import)
router.expose("POST /imports/{import_id}/preview", preview_upload, terms=UploadTerms)
router.expose("POST /imports/{import_id}/start", actions.start_import, 202, terms=UploadTerms)
router.expose("POST /imports/{import_id}/cancel", uploads.cancel_import)
router.expose("GET /imports/{import_id}/undo", preview_undo)
router.expose("POST /imports/{import_id}/undo", actions.start_undo, 202)


@router.get("/imports/{import_id}/problems")
async def list_problems(by: Importer, import_id: Id, db: Db, paging: ByOffset) -> list[Remark]:
    """List the refused records, then the skipped ones, then the warnings."""
    return paging.of(await uploads.list_problems(db, by, import_id))


@router.get("/imports/{import_id}/problems.csv", response_class=Response)
async def download_problems(by: Importer, import_id: Id, db: Db) -> Response:
    """Download all the problems as CSV, with no cell that a spreadsheet would take for a formula."""
    sheet = await uploads.problems_as_csv(db, by, import_id)
    return Response(sheet, headers=as_attachment(f"import-{import_id}-problems.csv"), media_type="text/csv")
