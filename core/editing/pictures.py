"""A cover of the staff's own: a picture as it is, or a background with the title and author set on it."""

from datetime import datetime
from uuid import UUID

from core.assets.covers import images
from core.assets.covers.lettering import Lettering, letter_on
from core.bibliographic.terms import MediaType, Rel
from core.bibliographic.values import LinkData
from core.catalog.tables import ResourceTransformation
from core.catalog.works import lock_catalog
from core.editing.fields import unsay
from core.editing.finding import FoundWork, get_work, work_of
from core.editing.opinions import staff_opinions
from core.metadata.resources import Resources
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.storage.files import FileStore

_MADE_FROM = """
    SELECT original.digest, t.settings FROM representation cover
    JOIN resource_transformation t ON t.derivative_id = cover.resource_id
    JOIN representation original ON original.resource_id = t.original_id WHERE cover.digest = %s
"""


async def set_cover(
    db: Session, name: str | int, picture: bytes, *, lettered: bool, now: datetime, files: FileStore, megapixels: int
) -> FoundWork:
    """With `lettered` the picture is a background. It is stored as a JPEG, without its camera and place data."""
    cover = await images.in_image_thread(images.cleaned, picture, megapixels)
    await lock_catalog(db)
    work = await get_work(db, name)
    return await (_letter if lettered else _put)(db, work, _link(cover), now, files)


async def reset_lettering(db: Session, work: FoundWork, *, now: datetime, files: FileStore) -> FoundWork:
    """Make a lettered cover anew, if its words are no longer the work's."""
    for digest, settings in await sql.rows(db, _MADE_FROM, [work.edition.cover and work.edition.cover.digest]):
        if settings != _lettering(work)._asdict():
            return await _letter(db, work, _link(await files.read(digest)), now, files)
    return work


def _link(content: bytes) -> LinkData:
    return LinkData(rel=Rel.IMAGE, media_type=MediaType.JPEG, content=content)


def _lettering(work: FoundWork) -> Lettering:
    return Lettering.of(work.edition.title, work.edition.subtitle, [each.name for each in work.edition.authors])


async def _put(db: Session, work: FoundWork, cover: LinkData, now: datetime, files: FileStore) -> FoundWork:
    async with staff_opinions(db, work.members, now=now, files=files) as opinions:
        for opinion in opinions.values():
            unsay(opinion.record, "cover")
            opinion.cleared.discard("cover")
        opinions[work.anchor].record.links.append(cover)
    return await work_of(db, work.anchor)


async def _letter(db: Session, work: FoundWork, background: LinkData, now: datetime, files: FileStore) -> FoundWork:
    assert isinstance(background.content, bytes)
    lettering = _lettering(work)
    cover = _link(await images.in_image_thread(letter_on, background.content, lettering))
    resources = Resources(files)
    await resources.keep_files([background, cover])
    made, original = UUID(resources.add(cover)), UUID(resources.add(background))
    await resources.save(db, now)
    await db.merge(ResourceTransformation(derivative_id=made, original_id=original, settings=lettering._asdict()))
    return await _put(db, work, cover, now, files)
