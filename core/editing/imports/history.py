"""Keeping the record of each import as it runs, wherever it was started."""

import asyncio
import hashlib
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit

import msgspec
from sqlmodel import col, delete, select, update

from core.editing.imports.locations import ImportOptions, is_url
from core.editing.imports.report import COUNTS, ImportReport
from core.editing.imports.schemas import ImportOutcome, ImportTerms, Remark
from core.editing.imports.tables import ImportState, Upload
from core.libraries.libraries import get_library
from core.metadata.tables import ImportBatch
from core.platform.storage.database import Session
from core.platform.storage.files import measure
from core.platform.text import storable
from core.site import Site

UNDO_FOR = timedelta(days=90)

_KINDS = ("failed", "skipped", "warning")


def lock_name(upload_id: int) -> str:
    """Name the lock that a running import holds, which ends with its process."""
    return f"import {upload_id}"


async def fingerprint_of(location: str) -> str | None:
    """Hash a URL, or a file's content. A folder has no fingerprint."""
    if is_url(location):
        return hashlib.sha256(location.encode(errors="replace")).hexdigest()
    return await asyncio.to_thread(_digest_of, Path(location))


def _digest_of(path: Path) -> str | None:
    try:
        return measure(path).digest if path.is_file() else None
    except OSError:
        return None


async def fingerprint_of_upload(upload: Upload) -> str | None:
    return await fingerprint_of(upload.url) if upload.url else upload.digest


async def add_import(site: Site, location: str, library: str | None, job_id: int | None) -> Upload:
    """Record the import of a path or URL that the operator names. A job that is resumed goes on with its own."""
    url, name = None, (await asyncio.to_thread(Path(location).resolve)).name
    if is_url(location):
        # Other staff see it, and a password or a key would be in the parts that are left out.
        parts = urlsplit(location)
        url = name = storable(f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}")
    name, fingerprint = storable(name)[-200:], await fingerprint_of(location)
    async with site.database.transaction() as db:
        resumed = select(Upload).filter_by(job_id=job_id, name=name, fingerprint=fingerprint)
        if job_id and (found := (await db.exec(resumed)).first()):
            return found
        library_id = (await get_library(db, library)).id
        upload = Upload(library_id=library_id, name=name, url=url, size=0, created_at=site.clock())
        db.add(upload.sqlmodel_update({"fingerprint": fingerprint, "job_id": job_id}))
    return upload


async def note_start(db: Session, upload_id: int, options: ImportOptions, now: datetime) -> Upload:
    upload = await db.get_one(Upload, upload_id)
    upload.fingerprint = upload.fingerprint or await fingerprint_of_upload(upload)
    upload.state, upload.error, upload.report = ImportState.RUNNING, None, None
    upload.terms, upload.undo_until = ImportTerms.of(options).model_dump(exclude_defaults=True), now + UNDO_FOR
    return upload


async def note_progress(db: Session, upload_id: int, report: ImportReport, *, ended: bool = False) -> None:
    """Store an import's counts and, once it has ended, its state and all its remarks."""
    upload = await db.get_one(Upload, upload_id)
    counts = {name: report.counts[name] for name in COUNTS}
    outcome = ImportOutcome(
        read=report.read, collections=report.collections, in_copyright=report.in_copyright, **counts
    )
    problems = report.problems + report.warnings if ended else []
    remarks = [Remark(each.position, each.kind, storable(each.message), each.title) for each in problems]
    remarks.sort(key=lambda each: (_KINDS.index(each.kind), each.position))
    upload.report = {"outcome": outcome.model_dump(), "remarks": msgspec.to_builtins(remarks)}
    if ended and report.unreadable and not report.read and not upload.digest:
        # A mistyped path is no import.
        await db.delete(upload)
    elif ended:
        upload.state = ImportState.FAILED if report.unreadable else ImportState.DONE
        upload.error = storable(report.problems[-1].message) if report.unreadable else None


async def forget_old_batches(db: Session, now: datetime) -> None:
    """Delete what old imports would need in order to be undone."""
    expired = update(Upload).where(col(Upload.undo_until) < now).values(undo_until=None).returning(col(Upload.id))
    ids = (await db.exec(expired)).scalars().all()
    await db.exec(delete(ImportBatch).where(col(ImportBatch.upload_id).in_(ids)))
