"""What staff do with uploads: adding one, and following or stopping its import."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import msgspec
from sqlmodel import col, or_, select
from sqlmodel.sql.expression import SelectOfScalar

from core.circulation.reports.sheets import as_csv
from core.editing.imports.loading import COUNTS, ImportReport
from core.editing.imports.schemas import ImportOutcome, ImportPublic, ImportUrl, Remark, UploadTerms
from core.editing.imports.tables import Upload
from core.editing.imports.upload_files import KEPT_FOR, keep_upload, keep_url
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import Conflict, NotFound
from core.platform.jobs import jobs
from core.platform.jobs.tables import Job
from core.platform.paging import Paging
from core.platform.storage.database import Session
from core.platform.text import storable
from core.site import Site

_KINDS = ("failed", "skipped", "warning")


@requires(Permission.CATALOG_MANAGER)
async def add_file(site: Site, by: Actor, file: Path, name: str) -> ImportPublic:
    """Store an uploaded file until it is imported."""
    return ImportPublic.model_validate(await keep_upload(site, by.library.id, file, name))


@requires(Permission.CATALOG_MANAGER)
async def add_url(site: Site, by: Actor, sent: ImportUrl) -> ImportPublic:
    """Name the URL of a file or a feed to import. Its beginning is fetched now, for the preview."""
    return ImportPublic.model_validate(await keep_url(site, by.library.id, sent.url))


@requires(Permission.CATALOG_MANAGER)
async def list_imports(db: Session, by: Actor, paging: Paging) -> list[ImportPublic]:
    """List the library's imports, the newest first."""
    statement = paging.by_id(_uploads_of(by.library.id, by.now), Upload.id, newest_first=True)
    return await describe_uploads(db, (await db.exec(statement)).all())


@requires(Permission.CATALOG_MANAGER)
async def get_import(db: Session, by: Actor, upload_id: int) -> ImportPublic:
    """Show an import's progress and outcome."""
    return (await describe_uploads(db, [await get_upload(db, by.library.id, upload_id, now=by.now)]))[0]


@requires(Permission.CATALOG_MANAGER)
async def cancel_import(db: Session, by: Actor, upload_id: int) -> ImportPublic:
    """Stop an upload's job. What it has loaded stays."""
    upload = await get_upload(db, by.library.id, upload_id, now=by.now)
    if upload.job_id is None:
        raise Conflict("It has not been started.")
    await jobs.mark_cancelled(db, upload.job_id, now=by.now)
    return (await describe_uploads(db, [upload]))[0]


@requires(Permission.CATALOG_MANAGER)
async def list_problems(db: Session, by: Actor, upload_id: int) -> list[Remark]:
    """List an import's refused records, then the skipped ones, then the warnings."""
    report = (await get_upload(db, by.library.id, upload_id, now=by.now)).report
    return msgspec.convert(report["remarks"], list[Remark]) if report else []


@requires(Permission.CATALOG_MANAGER)
async def problems_as_csv(db: Session, by: Actor, upload_id: int) -> bytes:
    return as_csv(Remark, await list_problems(db, by, upload_id))


async def get_upload(db: Session, library_id: int, upload_id: int, *, now: datetime, lock: bool = False) -> Upload:
    statement = _uploads_of(library_id, now).where(Upload.id == upload_id)
    if upload := (await db.exec(statement.with_for_update() if lock else statement)).first():
        return upload
    raise NotFound(f"There is no such import. A file that is not imported is kept for {KEPT_FOR.days} days.")


async def describe_uploads(db: Session, uploads: Sequence[Upload]) -> list[ImportPublic]:
    """Join each upload with the state of its job."""
    started = await db.exec(select(Job).where(col(Job.id).in_(each.job_id for each in uploads)))
    summaries = {job.id: job for job in await jobs.describe_jobs(db, started.all())}
    described = [ImportPublic.model_validate(upload) for upload in uploads]
    for upload, shown in zip(uploads, described, strict=True):
        if job := summaries.get(upload.job_id or 0):
            shown.state, shown.progress, shown.error = job.state, job.progress, job.error
            shown.terms = UploadTerms(**{k: v for k, v in job.parameters.items() if k in UploadTerms.model_fields})
            shown.outcome = ImportOutcome(**upload.report["outcome"]) if upload.report else None
    return described


async def save_report(db: Session, upload_id: int, report: ImportReport) -> None:
    """Store the whole report with its upload. A job keeps only the first problems."""
    counts = {name: report.counts[name] for name in COUNTS}
    outcome = ImportOutcome(
        read=report.read, collections=report.collections, in_copyright=report.in_copyright, **counts
    )
    remarks = [Remark(each.position, each.kind, storable(each.message)) for each in report.problems + report.warnings]
    remarks.sort(key=lambda each: (_KINDS.index(each.kind), each.position))
    upload = await db.get_one(Upload, upload_id)
    upload.report = {"outcome": outcome.model_dump(), "remarks": msgspec.to_builtins(remarks)}


def _uploads_of(library_id: int, now: datetime) -> SelectOfScalar[Upload]:
    current = or_(col(Upload.job_id).is_not(None), col(Upload.created_at) >= now - KEPT_FOR)
    return select(Upload).where(Upload.library_id == library_id, current)
