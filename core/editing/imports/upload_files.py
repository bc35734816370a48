"""Storing what staff upload or name by URL, and opening it again."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import httpx2
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, delete, func

from core.bibliographic.formats.reading import Reading, read
from core.bibliographic.formats.records import ReadOptions
from core.catalog.tables import DiscardedFile
from core.editing.imports.locations import ACCEPT, DOWNLOAD_SECONDS, page_readings
from core.editing.imports.tables import Upload
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.http.client import Reply
from core.platform.http.download import download
from core.platform.settings import MEGABYTE, Settings
from core.platform.storage.database import Session
from core.platform.storage.files import FileMissing, measure
from core.platform.storage.scratch import scratch_file
from core.platform.text import clean
from core.site import Site

KEPT_FOR = timedelta(days=7)
OPENING_BYTES = 8 * MEGABYTE
"""As much of a file as a preview reads. An archive is read whole, since its index is at its end."""

NEVER_STARTED = col(Upload.job_id).is_(None) & col(Upload.state).is_(None)

_ARCHIVE = b"PK\x03\x04"
_PREVIEW_SECONDS = 50
_LONGEST_URL = 2000
_LONGEST_NAME = 200


class UploadGone(NotFound):
    def __init__(self, upload: Upload) -> None:
        super().__init__(f"“{upload.name}” is gone: a file is kept for {KEPT_FOR.days} days. Upload it again.")


def stored_digest(upload: Upload) -> str:
    """Return the key of an upload's file. Raise `Conflict` for an import that was given a path or URL to read."""
    if upload.digest is None:
        raise Conflict(
            f"“{upload.name}” was not uploaded, so there is no copy of it here. Upload it, to import it again."
        )
    return upload.digest


async def keep_upload(site: Site, library_id: int, file: Path, name: str, url: str | None = None) -> Upload:
    """Store a file. Its deletion is scheduled first, so that no failure leaves it there for good."""
    stored, now = await asyncio.to_thread(measure, file), site.clock()
    async with site.database.transaction() as db:
        await _postpone_deletion(db, stored.digest, now)
        await db.exec(delete(Upload).where(NEVER_STARTED, col(Upload.created_at) < now - KEPT_FOR))
    await site.files.put(file)
    name = (clean(name.replace("\\", "/").rpartition("/")[2]) or "Upload")[-_LONGEST_NAME:]
    upload = Upload(library_id=library_id, name=name, url=url, digest=stored.digest, size=stored.size, created_at=now)
    async with site.database.transaction() as db:
        db.add(upload)
    return upload


async def keep_for_import(site: Site, db: Session, upload: Upload) -> None:
    """Keep an upload's file for another week, or raise `UploadGone`."""
    # In this order: the row that is written here is the one that the worker holds while it deletes the file.
    await _postpone_deletion(db, stored_digest(upload), site.clock())
    if not await site.files.has(stored_digest(upload)):
        raise UploadGone(upload)


async def _postpone_deletion(db: Session, digest: str, now: datetime) -> None:
    """The worker deletes a discarded file once its date has passed, unless a record has come to use it."""
    row = insert(DiscardedFile).values(digest=digest, discarded_at=now + KEPT_FOR)
    later = func.greatest(DiscardedFile.discarded_at, row.excluded.discarded_at)
    await db.exec(row.on_conflict_do_update(index_elements=["digest"], set_={"discarded_at": later}))


async def keep_url(site: Site, library_id: int, url: str) -> Upload:
    """Fetch and store enough of a URL for a preview. The import fetches it again, with a feed's further pages."""
    parsed = _checked_url(url)
    with scratch_file(site.settings) as file:
        fetching = asyncio.create_task(_fetch(site.settings, str(parsed), file, _PREVIEW_SECONDS))
        try:
            while not fetching.done() and not _is_enough(file):
                await asyncio.wait([fetching], timeout=0.05)
            if fetching.done():
                fetching.result()
        finally:
            fetching.cancel()
            await asyncio.wait([fetching])
        name = parsed.path.rstrip("/").rpartition("/")[2] or parsed.host
        return await keep_upload(site, library_id, file, name, str(parsed))


@asynccontextmanager
async def local_copy(site: Site, upload: Upload, *, whole: bool) -> AsyncIterator[Path]:
    """Copy a stored upload, or enough of it for a preview, to a scratch file."""
    try:
        chunks = await site.files.stream(stored_digest(upload))
    except FileMissing as error:
        raise UploadGone(upload) from error
    with scratch_file(site.settings) as file:
        with file.open("wb") as out:
            async for chunk in chunks:
                await asyncio.to_thread(out.write, chunk)
                if not whole and _is_enough(file):
                    break
        yield file


async def upload_readings(site: Site, upload: Upload, options: ReadOptions) -> AsyncGenerator[Reading]:
    """Open an uploaded file, or each page of a URL in turn."""
    if upload.url is None:
        async with local_copy(site, upload, whole=True) as file:
            with await asyncio.to_thread(read, file, options, name=upload.name) as reading:
                yield reading
        return
    fetch = partial(_fetch, site.settings, seconds=DOWNLOAD_SECONDS)
    with scratch_file(site.settings) as file:
        async with aclosing(page_readings(upload.url, upload.name, file, fetch, options)) as pages:
            async for reading in pages:
                yield reading


async def _fetch(settings: Settings, url: str, file: Path, seconds: int) -> Reply:
    """Unlike an operator's, this URL is not trusted: it must be public, or one that the settings allow."""
    limit = settings.max_download_megabytes * MEGABYTE
    return await download(url, file, max_bytes=limit, seconds=seconds, trusted=settings.allowed_servers, accept=ACCEPT)


def _checked_url(url: str) -> httpx2.URL:
    refusal = InvalidInput("Give a URL that starts with https:// or http://.")
    try:
        parsed = httpx2.URL(url.strip())
        if parsed.scheme not in ("http", "https") or not parsed.host or len(url) > _LONGEST_URL:
            raise refusal
    except (httpx2.InvalidURL, ValueError) as error:
        raise refusal from error
    if parsed.userinfo:
        raise InvalidInput("The URL holds a password, which other staff would see. Set it up as an integration.")
    return parsed


def _is_enough(file: Path) -> bool:
    if not file.exists() or file.stat().st_size < OPENING_BYTES:
        return False
    with file.open("rb") as opened:
        return opened.read(len(_ARCHIVE)) != _ARCHIVE
