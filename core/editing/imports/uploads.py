"""What staff do with uploads: adding one, and listing, following or stopping imports."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import msgspec
from sqlmodel import col, or_, select
from sqlmodel.sql.expression import SelectOfScalar

from core.circulation.reports.sheets import as_csv
from core.editing.imports.history import lock_name
from core.editing.imports.schemas import ImportOutcome, ImportPublic, ImportTerms, ImportUrl, Remark
from core.editing.imports.tables import ImportState, Upload
from core.editing.imports.upload_files import KEPT_FOR, NEVER_STARTED, keep_upload, keep_url
from core.libraries.staff.actor import OPERATOR, Actor, Permission, requires
from core.platform.errors import Conflict, NotFound
from core.platform.jobs import jobs
from core.platform.jobs.monitors import is_locked
from core.platform.jobs.tables import Job
from core.platform.paging import Paging
from core.platform.storage.database import Session
from core.site import Site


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
    """List the library's imports, the newest first, with those from the command line and files not yet started."""
    statement = paging.by_id(_uploads_of(by.library.id, by.now), Upload.id, newest_first=True)
    return await describe_uploads(db, (await db.exec(statement)).all())


@requires(Permission.CATALOG_MANAGER)
async def list_started_imports(db: Session, by: Actor, *, every_library: bool) -> list[ImportPublic]:
    """List the imports that have been started, the newest first."""
    started = _uploads_of(None if every_library else by.library.id, by.now).where(~NEVER_STARTED)
    return await describe_uploads(db, (await db.exec(started.order_by(col(Upload.id).desc()))).all())


@requires(Permission.CATALOG_MANAGER)
async def get_import(db: Session, by: Actor, upload_id: int) -> ImportPublic:
    """Show an import's progress and outcome."""
    return (await describe_uploads(db, [await get_upload(db, by.library.id, upload_id, now=by.now)]))[0]


@requires(Permission.CATALOG_MANAGER)
async def cancel_import(db: Session, by: Actor, upload_id: int) -> ImportPublic:
    """Stop an upload's job. What it has loaded stays."""
    upload = await get_upload(db, by.library.id, upload_id, now=by.now)
    if upload.job_id is None:
        raise Conflict("It is no job that can be stopped here." if upload.state else "It has not been started.")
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


async def get_upload(
    db: Session, library_id: int | None, upload_id: int, *, now: datetime, lock: bool = False
) -> Upload:
    statement = _uploads_of(library_id, now).where(Upload.id == upload_id)
    if upload := (await db.exec(statement.with_for_update() if lock else statement)).first():
        return upload
    raise NotFound(f"There is no such import. A file that is not imported is kept for {KEPT_FOR.days} days.")


@requires(Permission.CATALOG_MANAGER)
async def find_import(db: Session, by: Actor, upload_id: int) -> Upload:
    """Find an import of the actor's library. The command line finds those of every library."""
    return await get_upload(db, None if by.staff is OPERATOR else by.library.id, upload_id, now=by.now)


async def describe_uploads(db: Session, uploads: Sequence[Upload]) -> list[ImportPublic]:
    """Describe imports. While an upload's job is kept, that says how far it is."""
    started = await db.exec(select(Job).where(col(Job.id).in_(each.job_id for each in uploads if each.is_upload)))
    summaries = {job.id: job for job in await jobs.describe_jobs(db, started.all())}
    described = [ImportPublic.model_validate(upload) for upload in uploads]
    for upload, shown in zip(uploads, described, strict=True):
        shown.outcome = ImportOutcome(**upload.report["outcome"]) if upload.report else None
        shown.progress = float(upload.state in (ImportState.DONE, ImportState.UNDONE))
        if upload.state is ImportState.UNDONE:
            continue
        if job := summaries.get(upload.job_id or 0):
            shown.state, shown.progress, shown.error = ImportState(job.state), job.progress, job.error
            shown.terms = ImportTerms(**{k: v for k, v in job.parameters.items() if k in ImportTerms.model_fields})
        elif upload.state is ImportState.RUNNING and not await is_locked(db, lock_name(upload.id)):
            shown.state = ImportState.CANCELLED
    return described


def _uploads_of(library_id: int | None, now: datetime) -> SelectOfScalar[Upload]:
    current = select(Upload).where(or_(~NEVER_STARTED, col(Upload.created_at) >= now - KEPT_FOR))
    return current.filter_by(library_id=library_id) if library_id else current
