"""Files that wait in storage between their upload and their import."""

import asyncio
from datetime import datetime, timedelta
from pathlib import Path

from sqlmodel import col, or_, select

from core.editing.imports.tables import Upload
from core.platform.errors import NotFound
from core.platform.storage import sql
from core.platform.storage.database import Database, Session
from core.platform.storage.files import FileStore, measure
from core.platform.text import clean

KEPT_FOR = timedelta(days=7)

_LONGEST_NAME = 200
# The worker deletes a discarded file once its date has passed, unless a record has come to use it.
_DISCARD_LATER = """
    INSERT INTO discarded_file (digest, discarded_at) VALUES (%s, %s)
    ON CONFLICT (digest) DO UPDATE SET discarded_at = greatest(discarded_file.discarded_at, excluded.discarded_at)
"""


class UploadGone(NotFound):
    def __init__(self, upload: Upload) -> None:
        super().__init__(f"“{upload.name}” is gone: a file is kept for {KEPT_FOR.days} days. Upload it again.")


async def keep_upload(
    database: Database, files: FileStore, library_id: int, file: Path, name: str, url: str | None, *, now: datetime
) -> Upload:
    """Its deletion is arranged before it is stored, so that no failure leaves it there for good."""
    stored = await asyncio.to_thread(measure, file)
    async with database.transaction() as db:
        await _keep_longer(db, stored.digest, now)
        await sql.execute(db, "DELETE FROM upload WHERE job_id IS NULL AND created_at < %s", [now - KEPT_FOR])
    await files.put(file)
    name = (clean(name.replace("\\", "/").rpartition("/")[2]) or "Upload")[-_LONGEST_NAME:]
    upload = Upload(library_id=library_id, name=name, url=url, digest=stored.digest, size=stored.size, created_at=now)
    async with database.transaction() as db:
        db.add(upload)
    return upload


async def keep_for_import(db: Session, files: FileStore, upload: Upload, *, now: datetime) -> None:
    # In this order: the row that is written here is the one that the worker holds while it deletes the file.
    await _keep_longer(db, upload.digest, now)
    if not await files.has(upload.digest):
        raise UploadGone(upload)


async def _keep_longer(db: Session, digest: str, now: datetime) -> None:
    await sql.execute(db, _DISCARD_LATER, [digest, now + KEPT_FOR])


async def get_upload(db: Session, library_id: int, upload_id: int, *, now: datetime, lock: bool = False) -> Upload:
    upload = await db.get(Upload, upload_id, with_for_update=lock or None)
    if upload and upload.library_id == library_id and (upload.job_id or upload.created_at >= now - KEPT_FOR):
        return upload
    raise NotFound(f"There is no such import. A file that is not imported is kept for {KEPT_FOR.days} days.")


async def list_uploads(db: Session, library_id: int, *, now: datetime, before: int, size: int) -> list[Upload]:
    """The newest first."""
    current = or_(col(Upload.job_id).is_not(None), col(Upload.created_at) >= now - KEPT_FOR)
    statement = select(Upload).where(Upload.library_id == library_id, Upload.id < before, current)
    return list(await db.exec(statement.order_by(col(Upload.id).desc()).limit(size)))
