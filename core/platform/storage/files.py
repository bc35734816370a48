"""Books and covers, kept under the SHA-256 of their content, in a folder or in S3."""

import asyncio
import hashlib
import re
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryFile

from obstore.exceptions import BaseError, PreconditionError
from obstore.store import LocalStore, S3Store

from core.platform.errors import NotFound, Unavailable
from core.platform.settings import MEGABYTE, Settings
from core.platform.storage.disk import DISK_FULL, disk_is_full

DIGEST = re.compile(r"[0-9a-f]{64}")
_CHUNK = MEGABYTE // 4
_SILENCE = timedelta(seconds=20)


class FileMissing(NotFound):
    message = "The file is not in the library's storage. Importing it again will bring it back."


class StorageUnavailable(Unavailable):
    def __init__(self, cause: Exception) -> None:
        if disk_is_full(str(cause), None):
            super().__init__(DISK_FULL)
        else:
            super().__init__(
                "The file storage is not answering. Try again shortly.", advice="Check STACKLANE_FILES_URL."
            )
        self.add_note(str(cause).partition("\n")[0])


@dataclass(frozen=True, slots=True)
class StoredFile:
    digest: str
    size: int


def measure(content: bytes | Path) -> StoredFile:
    if isinstance(content, bytes):
        return StoredFile(hashlib.sha256(content).hexdigest(), len(content))
    with content.open("rb") as file:
        return StoredFile(hashlib.file_digest(file, "sha256").hexdigest(), file.tell())


class FileStore:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._folder = settings.data / "files"

    @cached_property
    def _store(self) -> LocalStore | S3Store:
        if self._settings.files_url is None:
            return LocalStore(self._folder, mkdir=True)
        return _bucket(self._settings.files_url, self._settings.files_endpoint)

    async def check(self) -> None:
        """Raise `Unavailable` if the store cannot be read and written."""
        if self._settings.files_url is None:
            await asyncio.to_thread(_try_writing, self._folder)
        else:
            # A write on a condition that never holds needs the permission, and leaves nothing for a bucket to keep.
            with suppress(FileMissing), _translated_errors(), suppress(PreconditionError):
                await self._store.put_async("write-check", b"", mode={"e_tag": '"none"'})
        await self.has("0" * 64)

    async def put(self, content: bytes | Path) -> StoredFile:
        """Store a file under its digest. One that is there already is replaced only if it is damaged."""
        stored = await asyncio.to_thread(measure, content)
        if not await self._is_whole(stored.digest):
            with _translated_errors():
                await self._store.put_async(_key(stored.digest), content)
        return stored

    async def _is_whole(self, digest: str) -> bool:
        found = hashlib.sha256()
        with suppress(FileMissing), _translated_errors():
            async for chunk in await self.stream(digest):
                found.update(chunk)
            return found.hexdigest() == digest
        return False

    async def has(self, digest: str) -> bool:
        try:
            await self.size(digest)
        except FileMissing:
            return False
        return True

    async def size(self, digest: str) -> int:
        with _translated_errors():
            return (await self._store.head_async(_key(digest)))["size"]

    async def read(self, digest: str) -> bytes:
        with _translated_errors():
            return bytes(await (await self._store.get_async(_key(digest))).bytes_async())

    async def stream(self, digest: str, part: range | None = None) -> AsyncIterator[bytes]:
        """Open a file for streaming. A failure comes when this is awaited, before any byte is promised to a client."""
        with _translated_errors():
            if part is None:
                found = await self._store.get_async(_key(digest))
            else:
                found = await self._store.get_async(_key(digest), options={"range": (part.start, part.stop)})
        return (bytes(chunk) async for chunk in found.stream(min_chunk_size=_CHUNK))

    async def delete(self, digests: Sequence[str]) -> None:
        for digest in digests:
            with suppress(FileMissing), _translated_errors():
                await self._store.delete_async(_key(digest))


def _try_writing(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryFile(dir=folder, buffering=0) as trial:
            trial.write(b"\0")
    except OSError as error:
        raise Unavailable(
            f"No file can be written in {folder} ({error.strerror}). Check its owner and the free space."
        ) from error


def _bucket(url: str, endpoint: str | None) -> S3Store:
    """Connect to a bucket. Credentials and region come from the usual AWS variables, or from the machine's role."""
    return S3Store.from_url(
        url,
        config={"endpoint": endpoint} if endpoint else {},
        # The default timeout covers the whole body, and would cut off a patron who downloads slowly.
        client_options={"allow_http": bool(endpoint), "timeout": timedelta(hours=12), "read_timeout": _SILENCE},
        retry_config={"max_retries": 2, "retry_timeout": timedelta(seconds=10)},
    )


def _key(digest: str) -> str:
    if not DIGEST.fullmatch(digest):
        raise FileMissing
    return f"{digest[:2]}/{digest}"


@contextmanager
def _translated_errors() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise FileMissing from error
    except BaseError as error:
        raise StorageUnavailable(error) from error
