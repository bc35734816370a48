"""Fetching copies of the covers and books that records link to, for the collections that ask for it."""

import asyncio
import tempfile
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from uuid import UUID

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, delete, select

from core.assets.covers import images
from core.assets.resources.failures import failure_columns, success_columns
from core.bibliographic.terms import MediaType, Rel
from core.catalog.tables import Edition, Hyperlink, Representation, Resource
from core.catalog.works import lock_catalog, refresh_works
from core.metadata.resources import resource_id_of
from core.platform.errors import InvalidInput
from core.platform.http.download import DownloadFailed, download
from core.platform.settings import MEGABYTE
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import shorten
from core.site import Site

BATCH = 40

_AT_ONCE = 4
_COVER_SECONDS = 30
_BOOK_SECONDS = 900
_SIGNATURES: dict[str | None, bytes] = {
    MediaType.EPUB: b"PK\x03\x04",
    MediaType.AUDIOBOOK_ZIP: b"PK\x03\x04",
    MediaType.PDF: b"%PDF",
}
# A book under DRM, or a manifest of other files, is of no use as a copy.
_WANTED = """
    SELECT c.id AS collection_id, l.resource_id, NULL AS content_type FROM collection c
    JOIN holding h ON h.collection_id = c.id AND NOT h.withdrawn JOIN hyperlink l USING (edition_id)
    WHERE c.keep_covers AND l.rel = %(image)s
    UNION ALL SELECT c.id, d.resource_id, m.content_type FROM collection c
    JOIN holding h ON h.collection_id = c.id AND NOT h.withdrawn
    JOIN license_pool_delivery_mechanism d USING (edition_id)
    JOIN license_pool pool ON pool.id = d.license_pool_id AND pool.collection_id = c.id
    JOIN delivery_mechanism m ON m.id = d.delivery_mechanism_id
    WHERE c.keep_books AND m.drm_scheme IS NULL AND m.content_type <> ALL(%(in_parts)s)
"""
_KINDS = {"image": Rel.IMAGE.value, "in_parts": [MediaType.AUDIOBOOK.value, MediaType.HTML.value]}
_DUE = f"""
    SELECT r.id, r.url, link.content_type, coalesce(p.failures, 0) FROM ({_WANTED}) link
    JOIN resource r ON r.id = link.resource_id LEFT JOIN representation p ON p.resource_id = r.id
    WHERE r.url IS NOT NULL AND (p.id IS NULL OR p.retry_at <= %(now)s)
        AND EXISTS (SELECT FROM collection WHERE keep_covers OR keep_books)
    LIMIT %(most)s
"""
_TRIED = f"""
    SELECT DISTINCT p.id, r.id, r.url FROM ({_WANTED}) link JOIN resource r ON r.id = link.resource_id
    JOIN representation p ON p.resource_id = r.id WHERE link.collection_id = %(collection)s AND r.url IS NOT NULL
"""


class _Wanted(NamedTuple):
    resource_id: UUID
    url: str
    book_type: str | None
    """None for a cover."""
    failures: int


async def keep_copies(site: Site) -> Counter[bool]:
    """Fetch one batch of what is due. Returns how many were kept (True) and how many failed (False)."""
    async with site.database.transaction() as db:
        due = await sql.fetch_all(db, _Wanted, _DUE, {**_KINDS, "now": site.clock(), "most": BATCH})
    waiting = {each.resource_id: each for each in due}
    outcomes: Counter[bool] = Counter()

    async def fetch_in_turn() -> None:
        while waiting:
            kept = await _keep(site, waiting.popitem()[1])
            outcomes[kept] += 1

    for ended in await asyncio.gather(*(fetch_in_turn() for _ in range(_AT_ONCE)), return_exceptions=True):
        if ended:
            raise ended
    return outcomes


async def refetch(db: Session, collection_id: int, *, now: datetime) -> int:
    """Mark the collection's kept and failed files to be fetched again, and return how many there are."""
    tried = await sql.fetch_all(db, tuple[int, UUID, str], _TRIED, {**_KINDS, "collection": collection_id})
    # A file that came with its record is known by its content, and is not replaced by what its URL holds.
    fetched = [number for number, resource_id, url in tried if resource_id.hex == resource_id_of(url)]
    statement = "UPDATE representation SET retry_at = %s, failures = 0 WHERE id = ANY(%s::bigint[])"
    # A trigger queues their works, which must not go ahead of loans and edits.
    await lock_catalog(db, bulk=True)
    await sql.execute(db, statement, [now, sql.ids(fetched)])
    return len(fetched)


async def _keep(site: Site, wanted: _Wanted) -> bool:
    with tempfile.TemporaryDirectory(prefix="stacklane-") as folder:
        file = Path(folder) / "copy"
        try:
            media_type = await (_fetch_book if wanted.book_type else _fetch_cover)(site, wanted, file)
        except InvalidInput as error:
            await _record_failure(site, wanted, error)
            return False
        stored = await site.files.put(file)
        async with site.database.transaction() as db:
            await lock_catalog(db, bulk=True)
            # Files are deleted under this lock, and an old one with the same content may just have been.
            if not await site.files.has(stored.digest):
                await site.files.put(file)
            now = site.clock()
            # Deleting an outdated copy takes its thumbnails too, and has a trigger discard the files.
            outdated = delete(Representation).where(col(Representation.digest).is_distinct_from(stored.digest))
            await db.exec(outdated.where(col(Representation.resource_id) == wanted.resource_id))
            await _record(db, wanted, success_columns(stored, now), media_type)
            linking = select(Edition.identifier_id).join(Hyperlink).where(Hyperlink.resource_id == wanted.resource_id)
            await refresh_works(db, (await db.exec(linking)).all(), now=now)
    return True


async def _fetch_cover(site: Site, wanted: _Wanted, file: Path) -> str | None:
    settings = site.settings
    got = await download(
        wanted.url,
        file,
        max_bytes=settings.max_unpacked_megabytes * MEGABYTE,
        seconds=_COVER_SECONDS,
        trusted=settings.allowed_servers,
        accept="image/jpeg, image/png, image/*;q=0.5",
    )
    await images.in_image_thread(
        lambda: images.read_picture(file.read_bytes(), (64, 64), settings.max_image_megapixels)
    )
    return got.media_type


async def _fetch_book(site: Site, wanted: _Wanted, file: Path) -> str | None:
    limit = site.settings.max_download_megabytes * MEGABYTE
    allowed = site.settings.allowed_servers
    got = await download(wanted.url, file, max_bytes=limit, seconds=_BOOK_SECONDS, trusted=allowed)
    opening = await asyncio.to_thread(_opening, file)
    signature = _SIGNATURES.get(wanted.book_type)
    # A supplier's sign-in page comes with status 200 too.
    if not (signature in opening if signature else opening and got.media_type != MediaType.HTML):
        raise InvalidInput(f"What the server sent is not a book of the type {wanted.book_type}.")
    return wanted.book_type


def _opening(file: Path) -> bytes:
    with file.open("rb") as content:
        return content.read(1024)


async def _record_failure(site: Site, wanted: _Wanted, error: InvalidInput) -> None:
    """Record a failure. An earlier copy stays in use."""
    lasting, wait = (error.lasting, error.wait) if isinstance(error, DownloadFailed) else (False, timedelta())
    failure = failure_columns(shorten(str(error), 500), wanted.failures + 1, site.clock(), lasting=lasting, wait=wait)
    async with site.database.transaction() as db:
        await _record(db, wanted, failure)


async def _record(db: Session, wanted: _Wanted, outcome: dict[str, object], media_type: str | None = None) -> None:
    """Save the outcome of a fetch, unless the link has been deleted meanwhile."""
    resource = select(Resource.id).where(Resource.id == wanted.resource_id)
    if await db.scalar(resource.with_for_update(read=True, key_share=True)):
        row = insert(Representation).values(resource_id=wanted.resource_id, media_type=media_type, **outcome)
        await db.exec(row.on_conflict_do_update(index_elements=["resource_id"], set_=outcome))
