"""A cover of the staff's own: a picture as it is, or a background with the title and author set on it."""

from datetime import datetime
from uuid import UUID

from core.assets.covers import images
from core.assets.covers.lettering import Lettering, letter_on
from core.bibliographic.terms import MediaType, Rel
from core.bibliographic.values import LinkData
from core.catalog.tables import ResourceTransformation
from core.catalog.works import lock_catalog
from core.editing.fields import unset_field
from core.editing.finding import FoundWork, get_work, work_of
from core.editing.opinions import staff_opinions
from core.libraries.staff.actor import Actor, Permission, requires
from core.metadata.resources import Resources
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.storage.files import FileStore
from core.site import Site

_MADE_FROM = """
    SELECT original.digest, t.settings FROM representation cover
    JOIN resource_transformation t ON t.derivative_id = cover.resource_id
    JOIN representation original ON original.resource_id = t.original_id WHERE cover.digest = %s
"""


@requires(Permission.CATALOGER)
async def set_cover(site: Site, by: Actor, name: str | int, picture: bytes, *, lettered: bool) -> FoundWork:
    """Store a cover as a JPEG without its metadata. With `lettered`, set the title and author on it."""
    cover = await images.in_image_thread(images.cleaned, picture, site.settings.max_image_megapixels)
    async with site.database.transaction() as db:
        await lock_catalog(db)
        return await (_letter if lettered else _put)(db, await get_work(db, name), _link(cover), by.now, site.files)


async def reset_lettering(db: Session, work: FoundWork, *, now: datetime, files: FileStore) -> FoundWork:
    """Draw a lettered cover again if the work's title or authors have changed."""
    cover = work.edition.cover and work.edition.cover.digest
    for digest, settings in await sql.fetch_all(db, tuple[str, dict[str, object]], _MADE_FROM, [cover]):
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
            unset_field(opinion.record, "cover")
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
