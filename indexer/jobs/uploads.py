"""Starting and stopping the import of an upload, which has one job at a time."""

from core.editing.imports.tables import Upload
from core.platform.errors import Conflict
from core.platform.jobs import jobs
from core.platform.storage.database import Session
from core.site import Site
from indexer.jobs.catalog import Import
from indexer.jobs.runner import queue_job


async def start_import(site: Site, db: Session, upload: Upload, kind: Import) -> None:
    """The caller has locked the upload. The report of an earlier import of it goes."""
    if upload.job_id and (await jobs.describe_job(db, upload.job_id)).state in jobs.UNFINISHED:
        raise Conflict("It is being imported already.")
    upload.job_id, upload.report = await queue_job(site, db, kind), None


async def cancel_import(site: Site, db: Session, upload: Upload) -> None:
    if upload.job_id is None:
        raise Conflict("It has not been started.")
    await jobs.cancel_job(db, upload.job_id, now=site.clock())
