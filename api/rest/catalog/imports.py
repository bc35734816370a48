"""Importing: bring in a file or an address, look at its first records, and start a job."""

from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field, field_validator

from api.http.bodies import RAW_BODY, body_of, save
from api.http.dependencies import Db, Id, Now, TheSite
from api.rest.access import Size, Skip, SmallSize
from api.rest.catalog.access import CatalogManager
from api.rest.catalog.books import as_attachment
from core.circulation.reports.sheets import as_csv
from core.editing.imports import uploads
from core.editing.imports.loading import Remark
from core.editing.imports.tables import Upload
from core.editing.imports.upload_files import keep_address
from core.editing.imports.upload_preview import Preview, preview_upload
from core.editing.imports.upload_report import Outcome, outcome_of, report_of
from core.libraries.staff.actor import Actor
from core.platform.jobs import jobs
from core.platform.jobs.tables import JobState
from core.platform.schemas import RequestModel
from core.platform.storage.database import Session
from core.platform.storage.scratch import scratch_file
from core.platform.text import storable
from indexer.jobs import uploads as upload_jobs
from indexer.jobs.catalog import Import

router = APIRouter(tags=["Imports"], prefix="/imports")

FileFormat = Literal["csv", "tsv", "xlsx", "marc", "mrk", "marcxml", "onix", "opds1", "opds2", "jsonl", "epub"]
NEWEST = 2**63 - 1


class Address(RequestModel):
    url: str
    """Of a file or an OPDS feed. It must be public, or on a server that `STACKLANE_FETCH_FROM` names."""


class Terms(RequestModel):
    source: str | None = Field(default=None, max_length=200)
    """Who says so. Give the same name to later versions of a file, so that they update its records."""
    collection: str | None = Field(default=None, max_length=200)
    """By default, named after the source."""
    copies: int | None = Field(default=None, ge=0, le=10_000)
    """Lend each title to so many patrons at a time. One with no file or link gets print copies."""
    open_access: bool = False
    """The books are free for anyone to download."""
    metadata_only: bool = False
    """Add facts about books, and put them in no collection."""
    format: FileFormat | None = None
    encoding: str | None = Field(default=None, max_length=50)
    """Such as cp1252. By default, detected."""
    columns: dict[str, str] = Field(default_factory=dict, max_length=200)
    """For each of our columns, the file's heading for it, its number, or `-` for none."""

    @field_validator("source", "collection", "encoding")
    @classmethod
    def _text(cls, text: str | None) -> str | None:
        return storable(text or "").strip() or None

    @field_validator("columns")
    @classmethod
    def _texts(cls, columns: dict[str, str]) -> dict[str, str]:
        return {storable(ours): storable(theirs) for ours, theirs in columns.items()}


class ImportPublic(BaseModel):
    id: int
    name: str
    url: str | None
    created_at: datetime
    state: JobState | None = None
    """Null until it is started."""
    progress: float = 0
    """From 0 to 1. For a feed, of the page in hand."""
    error: str | None = None
    terms: Terms | None = None
    outcome: Outcome | None = None


async def _described(db: Session, upload: Upload) -> ImportPublic:
    found = ImportPublic(id=upload.id, name=upload.name, url=upload.url, created_at=upload.created_at)
    if upload.job_id:
        job = await jobs.describe_job(db, upload.job_id)
        found.state, found.progress, found.error = job.state, job.progress, job.error
        found.terms = Terms(**{name: value for name, value in job.parameters.items() if name in Terms.model_fields})
        found.outcome = outcome_of(upload)
    return found


def _job(by: Actor, upload: Upload, terms: Terms) -> Import:
    return Import(upload=upload.id, library=by.library.short_name, **terms.model_dump())


@router.get("")
async def list_imports(
    by: CatalogManager,
    db: Db,
    now: Now,
    before: Annotated[int, Query(ge=1, le=NEWEST, description="The last id of the page before.")] = NEWEST,
    size: SmallSize = 20,
) -> list[ImportPublic]:
    """The newest first."""
    found = await uploads.list_uploads(db, by.library.id, now=now, before=before, size=size)
    return [await _described(db, each) for each in found]


@router.post("/files", status_code=201, openapi_extra=RAW_BODY)
async def upload_file(
    by: CatalogManager,
    name: Annotated[str, Query(description="The file's name, which is the source's by default.")],
    request: Request,
    site: TheSite,
) -> ImportPublic:
    """The body is the file. Nothing is loaded until it is started, and it is kept for a week."""
    with scratch_file(site.settings) as file:
        await save(body_of(request, site.settings.max_download_megabytes), file)
        kept = await uploads.keep_upload(site.database, site.files, by.library.id, file, name, None, now=site.clock())
    return ImportPublic.model_validate(kept, from_attributes=True)


@router.post("/addresses", status_code=201)
async def name_address(by: CatalogManager, sent: Address, site: TheSite) -> ImportPublic:
    """Its beginning is fetched now, for the preview."""
    return ImportPublic.model_validate(await keep_address(site, by.library.id, sent.url), from_attributes=True)


@router.get("/{import_id}")
async def show_import(by: CatalogManager, import_id: Id, db: Db, now: Now) -> ImportPublic:
    return await _described(db, await uploads.get_upload(db, by.library.id, import_id, now=now))


@router.post("/{import_id}/preview")
async def preview_import(by: CatalogManager, import_id: Id, sent: Terms, site: TheSite) -> Preview:
    """The format, the first records as they would be loaded, and the columns of a table."""
    async with site.database.transaction() as db:
        upload = await uploads.get_upload(db, by.library.id, import_id, now=site.clock())
    return await preview_upload(site, upload, _job(by, upload, sent).options(site))


@router.post("/{import_id}/start", status_code=202)
async def start_import(by: CatalogManager, import_id: Id, sent: Terms, site: TheSite, db: Db) -> ImportPublic:
    """The library will show the collection. One that has ended can be started again, on other terms too."""
    upload = await uploads.get_upload(db, by.library.id, import_id, now=site.clock(), lock=True)
    await upload_jobs.start_import(site, db, upload, _job(by, upload, sent))
    return await _described(db, upload)


@router.post("/{import_id}/cancel")
async def cancel_import(by: CatalogManager, import_id: Id, site: TheSite, db: Db) -> ImportPublic:
    """What it has loaded stays."""
    upload = await uploads.get_upload(db, by.library.id, import_id, now=site.clock())
    await upload_jobs.cancel_import(site, db, upload)
    return await _described(db, upload)


@router.get("/{import_id}/problems")
async def list_problems(
    by: CatalogManager, import_id: Id, db: Db, now: Now, offset: Skip = 0, size: Size = 100
) -> list[Remark]:
    """The refused records, then the skipped, then the warnings."""
    return report_of(await uploads.get_upload(db, by.library.id, import_id, now=now)).remarks[offset : offset + size]


@router.get("/{import_id}/problems.csv", response_class=Response)
async def download_problems(by: CatalogManager, import_id: Id, db: Db, now: Now) -> Response:
    """All of them, with no cell that a spreadsheet would take for a formula."""
    sheet = as_csv(Remark, report_of(await uploads.get_upload(db, by.library.id, import_id, now=now)).remarks)
    return Response(sheet, headers=as_attachment(f"import-{import_id}-problems.csv"), media_type="text/csv")
