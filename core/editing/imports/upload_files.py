"""Reading what staff upload, or name by its address."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager
from functools import partial
from pathlib import Path

import httpx2

from core.bibliographic.formats.reading import Reading, read
from core.bibliographic.formats.records import ReadOptions
from core.editing.imports.locations import ACCEPT, DOWNLOAD_SECONDS, page_readings
from core.editing.imports.tables import Upload
from core.editing.imports.uploads import UploadGone, keep_upload
from core.platform.errors import InvalidInput
from core.platform.http.client import Reply
from core.platform.http.download import download
from core.platform.settings import MEGABYTE, Settings
from core.platform.storage.files import FileMissing
from core.platform.storage.scratch import scratch_file
from core.site import Site

OPENING_BYTES = 8 * MEGABYTE
"""As much of a file as a preview reads. An archive is read whole, since its index is at its end."""

_ARCHIVE = b"PK\x03\x04"
_PREVIEW_SECONDS = 50
_LONGEST_ADDRESS = 2000


async def keep_address(site: Site, library_id: int, url: str) -> Upload:
    """Fetches enough for a preview. The import fetches it anew, with a feed's further pages."""
    address = _checked_address(url)
    with scratch_file(site.settings) as file:
        fetching = asyncio.create_task(_fetch(site.settings, str(address), file, _PREVIEW_SECONDS))
        try:
            while not fetching.done() and not _is_enough(file):
                await asyncio.wait([fetching], timeout=0.05)
            if fetching.done():
                fetching.result()
        finally:
            fetching.cancel()
            await asyncio.wait([fetching])
        name = address.path.rstrip("/").rpartition("/")[2] or address.host
        return await keep_upload(site.database, site.files, library_id, file, name, str(address), now=site.clock())


@asynccontextmanager
async def local_copy(site: Site, upload: Upload, *, whole: bool) -> AsyncIterator[Path]:
    try:
        chunks = await site.files.stream(upload.digest)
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
    """Unlike an operator's, this address is not trusted: it must be public, or one that the settings allow."""
    limit = settings.max_download_megabytes * MEGABYTE
    return await download(url, file, max_bytes=limit, seconds=seconds, trusted=settings.allowed_servers, accept=ACCEPT)


def _checked_address(url: str) -> httpx2.URL:
    refusal = InvalidInput("Give a web address that starts with https:// or http://.")
    try:
        address = httpx2.URL(url.strip())
        if address.scheme not in ("http", "https") or not address.host or len(url) > _LONGEST_ADDRESS:
            raise refusal
    except (httpx2.InvalidURL, ValueError) as error:
        raise refusal from error
    if address.userinfo:
        raise InvalidInput("The address holds a password, which other staff would see. Set it up as an integration.")
    return address


def _is_enough(file: Path) -> bool:
    if not file.exists() or file.stat().st_size < OPENING_BYTES:
        return False
    with file.open("rb") as opened:
        return opened.read(len(_ARCHIVE)) != _ARCHIVE
