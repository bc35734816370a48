"""Turning links into Resources, and putting the files that come with them into the file store."""

import hashlib
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from core.bibliographic.values import LinkData
from core.platform.errors import InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.storage.files import FileStore

_UNUSED = """
    DELETE FROM resource r WHERE NOT EXISTS (SELECT FROM hyperlink WHERE resource_id = r.id)
        AND NOT EXISTS (SELECT FROM license_pool_delivery_mechanism WHERE resource_id = r.id)
        AND NOT EXISTS (SELECT FROM resource_transformation WHERE original_id = r.id)
        AND NOT EXISTS (SELECT FROM import_batch, unnest(files) kept WHERE kept::uuid = r.id)
"""


def resource_id_of(content: str) -> str:
    """Hash a file's digest, a text or a URL into a resource's id."""
    return hashlib.blake2b(content.encode(), digest_size=16).hexdigest()


async def drop_unused_resources(db: Session) -> None:
    """Delete resources that nothing links to. The worker deletes their files. The caller has locked the catalog."""
    await sql.execute(db, _UNUSED)


def _content_of(link: LinkData) -> Path | bytes | None:
    return link.file or (link.content if isinstance(link.content, bytes) else None)


class Resources:
    """The resources of one batch."""

    def __init__(self, files: FileStore | None) -> None:
        self._files = files
        self._digests: dict[int, str] = {}
        self._stored: dict[str, tuple[str | None, str, int]] = {}
        self._rows: dict[str, tuple[str, str | None, str | None]] = {}

    async def keep_files(self, links: Iterable[LinkData]) -> None:
        """Store the links' files. This precedes the commit of their rows, since a file left over does no harm."""
        for link in links:
            if (content := _content_of(link)) is None or id(link) in self._digests:
                continue
            if self._files is None:
                raise InvalidInput("A record comes with a file, and no file store was given to keep it in.")
            stored = await self._files.put(content)
            self._digests[id(link)] = stored.digest
            self._stored[self.add(link)] = (link.media_type, stored.digest, stored.size)

    async def mend_files(self, links: Iterable[LinkData]) -> None:
        """Put back the files of unchanged records, where the store has lost or damaged them."""
        for link in links:
            if self._files and id(link) not in self._digests and (content := _content_of(link)):
                await self._files.put(content)

    def add(self, link: LinkData) -> str:
        """Queue the link's resource for `save`, and return its id."""
        text = link.content if isinstance(link.content, str) else None
        resource_id = resource_id_of(self._digests.get(id(link)) or link.digest or text or link.href or "")
        self._rows[resource_id] = (resource_id, None if text else link.href, text)
        return resource_id

    async def save(self, db: Session, now: datetime) -> None:
        await sql.insert_missing(db, "resource", "id, url, content", list(self._rows.values()))
        copies = [(resource_id, *stored, now) for resource_id, stored in self._stored.items()]
        await sql.insert_missing(db, "representation", "resource_id, media_type, digest, size, fetched_at", copies)
        self._rows.clear()
        self._stored.clear()
