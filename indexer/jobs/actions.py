"""What staff do with jobs: starting, following, cancelling and retrying them."""

from sqlmodel import select

from core.discovery.staff_search.books import confirm_selection
from core.discovery.staff_search.schemas import Tagging
from core.discovery.view import View
from core.editing.imports.locations import is_url
from core.editing.imports.schemas import ImportPublic, UploadTerms
from core.editing.imports.tables import ImportState
from core.editing.imports.uploads import describe_uploads, find_import, get_upload
from core.libraries.staff.actor import OPERATOR, Actor, Permission, requires
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.jobs import jobs
from core.platform.jobs.schemas import JobSummary
from core.platform.jobs.tables import Job
from core.platform.paging import Paging
from core.platform.storage.database import Session
from core.platform.text import storable
from core.site import Site
from indexer.jobs.catalog import Import, Reclassify
from indexer.jobs.runner import AnyJob, kind_of, queue_job
from indexer.jobs.sources import RemoveSource, TrustSource, UndoImport


@requires(Permission.SYSTEM_ADMIN)
async def start_job(site: Site, by: Actor, kind: AnyJob) -> JobSummary:
    """Queue a job of any kind. Only the command line may import the server's own files."""
    if isinstance(kind, Import) and by.staff is not OPERATOR and not all(map(is_url, kind.locations)):
        raise InvalidInput("Each location must be an http or https URL.")
    return await _start(site, kind)


@requires(Permission.SYSTEM_ADMIN)
async def list_jobs(db: Session, by: Actor, paging: Paging) -> list[JobSummary]:
    """List jobs, the newest first."""
    return await jobs.describe_jobs(db, (await db.exec(paging.by_id(select(Job), Job.id, newest_first=True))).all())


@requires(Permission.SYSTEM_ADMIN)
async def get_job(db: Session, by: Actor, job_id: int) -> JobSummary:
    """Show a job's progress and result."""
    return await jobs.describe_job(db, job_id)


@requires(Permission.SYSTEM_ADMIN)
async def cancel_job(site: Site, by: Actor, job_id: int) -> JobSummary:
    """Stop a job. What it has done stays done."""
    async with site.database.transaction() as db:
        job = await jobs.mark_cancelled(db, job_id, now=by.now)
        summary = await jobs.describe_job(db, job_id)
    await kind_of(job).abandon(site)
    return summary


@requires(Permission.SYSTEM_ADMIN)
async def retry_job(site: Site, by: Actor, job_id: int) -> JobSummary:
    """Resume a failed or cancelled job from where it stopped, if what it needs is still there."""
    async with site.database.transaction() as db:
        await kind_of(await jobs.reopen_job(db, job_id)).check(site, db)
        return await jobs.describe_job(db, job_id)


@requires(Permission.CATALOG_MANAGER)
async def start_source_job(site: Site, by: Actor, kind: TrustSource | RemoveSource) -> JobSummary:
    """Queue the removal of a source, or a change of its trust."""
    return await _start(site, kind)


@requires(Permission.CATALOG_MANAGER)
async def get_source_job(db: Session, by: Actor, job_id: int) -> JobSummary:
    """Show how the removal of a source, a change of its trust or the undoing of an import is going."""
    job = await jobs.describe_job(db, job_id)
    if job.kind not in ("trust", "removal", "undo"):
        raise NotFound(f"Job {job_id} is not about a source.")
    return job


@requires(Permission.CATALOG_MANAGER)
async def start_import(site: Site, by: Actor, upload_id: int, terms: UploadTerms) -> ImportPublic:
    """Start an import into the library. One that has ended can be started again, on other terms too.

    An upload has one job at a time, and each run takes the place of the one before.
    """
    async with site.database.transaction() as db:
        upload = await get_upload(db, by.library.id, upload_id, now=by.now, lock=True)
        if upload.job_id and (await db.get_one(Job, upload.job_id)).state in jobs.UNFINISHED:
            raise Conflict("It is being imported already.")
        kind = Import(upload=upload.id, library=by.library.short_name, **terms.model_dump())
        upload.job_id, upload.report = await queue_job(site, db, kind), None
        if upload.state is ImportState.UNDONE:
            upload.state, upload.terms, upload.sources = None, None, []
        return (await describe_uploads(db, [upload]))[0]


@requires(Permission.CATALOG_MANAGER)
async def start_undo(site: Site, by: Actor, upload_id: int) -> JobSummary:
    """Undo an import, as a job that `/sources/jobs` shows. The job fails if a copy is on loan."""
    async with site.database.transaction() as db:
        upload = await find_import(db, by, upload_id)
        return await jobs.describe_job(db, await queue_job(site, db, UndoImport(import_id=upload.id)))


@requires(Permission.CATALOGER)
async def start_tagging(db: Session, by: Actor, site: Site, view: View, action: Tagging) -> JobSummary:
    """Queue a job that gives a tag to the works that a query finds, or takes it off them."""
    await confirm_selection(db, view, action)
    query, tag = storable(action.query), storable(action.tag)
    kind = Reclassify(library=by.library.short_name, query=query, among=action.among, tag=tag, untag=action.untag)
    return await jobs.describe_job(db, await queue_job(site, db, kind))


@requires(Permission.CATALOGER)
async def get_tagging(db: Session, by: Actor, job_id: int) -> JobSummary:
    """Show the progress of a tagging job."""
    job = await jobs.describe_job(db, job_id)
    if not job.parameters.get("tag"):
        raise NotFound(f"Job {job_id} is no tagging.")
    return job


async def _start(site: Site, kind: AnyJob) -> JobSummary:
    async with site.database.transaction() as db:
        return await jobs.describe_job(db, await queue_job(site, db, kind))
