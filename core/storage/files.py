"""Books and covers, kept under the SHA-256 of their content."""

import asyncio
import hashlib
from dataclasses import dataclass
from pathlib import Path

from obstore.store import LocalStore

from core.settings import Settings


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
        self._store = LocalStore(settings.data / "files", mkdir=True)

    async def put(self, content: bytes | Path) -> StoredFile:
        stored = await asyncio.to_thread(measure, content)
        await self._store.put_async(_key(stored.digest), content)
        return stored


def _key(digest: str) -> str:
    return f"{digest[:2]}/{digest}"
