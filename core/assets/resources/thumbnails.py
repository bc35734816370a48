"""The three sizes of a cover that we hold, made when the first is asked for."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import select

from core.assets.covers import images
from core.assets.covers.urls import CoverSize
from core.assets.resources.failures import failure_columns, success_columns
from core.bibliographic.formats.rasters import UnusableImage
from core.bibliographic.terms import MediaType, Rel
from core.catalog.tables import Representation
from core.platform.errors import NotFound
from core.platform.settings import MEGABYTE
from core.platform.storage import sql
from core.platform.storage.files import DIGEST, FileMissing
from core.site import Site

# Only a file that a record names as its cover is found, so no book can be had through here.
_COVER = """
    SELECT p.id, p.size, t.digest, t.failure, coalesce(t.failures, 0), t.retry_at FROM representation p
    LEFT JOIN representation t ON t.thumbnail_of_id = p.id AND t.thumbnail_size = %s
    WHERE p.digest = %s AND EXISTS (SELECT FROM hyperlink WHERE resource_id = p.resource_id AND rel IN (%s, %s))
    ORDER BY p.id LIMIT 1
"""


class NoSuchCover(NotFound):
    def __init__(self, why: str = "") -> None:
        super().__init__(f"This cover cannot be shown. {why}" if why else "There is no such cover.")


@dataclass(frozen=True, slots=True)
class _Cover:
    id: int
    size: int
    thumbnail: str | None
    failure: str | None
    failures: int
    retry_at: datetime | None


async def thumbnail(site: Site, digest: str, size: CoverSize) -> bytes:
    """Return a cover's JPEG thumbnail, making it if need be. No connection is held while an image is scaled."""
    if not DIGEST.fullmatch(digest):
        raise NoSuchCover
    async with site.database.transaction() as db:
        cover = await sql.fetch_one(db, _Cover, _COVER, [size.value, digest, Rel.IMAGE.value, Rel.THUMBNAIL.value])
    if not cover:
        raise NoSuchCover
    if cover.thumbnail:
        with suppress(FileMissing):
            return await site.files.read(cover.thumbnail)
    if cover.failure and cover.retry_at and site.clock() < cover.retry_at:
        raise NoSuchCover(cover.failure)
    return (await _make(site, digest, cover))[size]


async def _make(site: Site, digest: str, cover: _Cover) -> dict[CoverSize, bytes]:
    now, settings = site.clock(), site.settings
    try:
        if cover.size > settings.max_unpacked_megabytes * MEGABYTE:
            raise UnusableImage(f"The picture is larger than {settings.max_unpacked_megabytes} MB, the limit.")
        made = await images.in_image_thread(
            images.thumbnails, await site.files.read(digest), settings.max_image_megapixels
        )
    except UnusableImage as error:
        failed = failure_columns(str(error), cover.failures + 1, now) | {"digest": None, "size": None}
        await _record(site, cover, dict.fromkeys(CoverSize, failed))
        raise NoSuchCover(str(error)) from error
    stored = {size: await site.files.put(content) for size, content in made.items()}
    await _record(site, cover, {size: success_columns(each, now) for size, each in stored.items()})
    return made


async def _record(site: Site, cover: _Cover, outcomes: dict[CoverSize, dict[str, object]]) -> None:
    """Save each size's thumbnail or failure, unless the cover has been deleted meanwhile."""
    async with site.database.transaction() as db:
        original = select(Representation.id).where(Representation.id == cover.id)
        if await db.scalar(original.with_for_update(read=True, key_share=True)) is None:
            return
        for size, outcome in outcomes.items():
            which = {"thumbnail_of_id": cover.id, "thumbnail_size": size.value}
            row = insert(Representation).values(media_type=MediaType.JPEG.value, **which, **outcome)
            await db.exec(row.on_conflict_do_update(index_elements=list(which), set_=outcome))
