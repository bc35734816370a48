"""A library's logo. What staff send is never served: it is drawn anew, as a PNG on white."""

import io
from datetime import datetime

from PIL import Image
from sqlalchemy.dialects.postgresql import insert

from core.assets.covers.images import in_image_thread, read_picture
from core.catalog.tables import DiscardedFile
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Library
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.site import Site

LOGO_HEIGHT = 144

_WIDEST = 4 * LOGO_HEIGHT


@requires(Permission.MANAGER)
async def set_logo(site: Site, by: Actor, picture: bytes) -> None:
    content, width = await in_image_thread(_drawn, picture, site.settings.max_image_megapixels)
    async with site.database.transaction() as db:
        library = await discard_logo(db, by.library.id, now=by.now)
        library.logo_digest, library.logo_width = (await site.files.put(content)).digest, width


@requires(Permission.MANAGER)
async def remove_logo(db: Session, by: Actor) -> None:
    await discard_logo(db, by.library.id, now=by.now)


async def discard_logo(db: Session, library_id: int, *, now: datetime) -> Library:
    """Take the logo off a library, and leave its file for clean-up."""
    # Clean-up takes this lock too, so it cannot delete a file between our finding it in the store and naming it.
    await sql.lock(db, sql.Lock.CATALOG)
    library = await db.get_one(Library, library_id, populate_existing=True)
    if library.logo_digest:
        discard = insert(DiscardedFile).values(digest=library.logo_digest, discarded_at=now)
        await db.exec(discard.on_conflict_do_update(index_elements=["digest"], set_={"discarded_at": now}))
    library.logo_digest = library.logo_width = None
    return library


def _drawn(content: bytes, megapixels: int) -> tuple[bytes, int]:
    """Return the logo as a PNG, and its width. The height is fixed, so that a page can leave room for it."""
    picture = read_picture(content, (_WIDEST, LOGO_HEIGHT), megapixels)
    scale = min(_WIDEST / picture.width, LOGO_HEIGHT / picture.height)
    width, height = round(picture.width * scale), round(picture.height * scale)
    plate = Image.new("RGB", (max(width, LOGO_HEIGHT), LOGO_HEIGHT), "white")
    corner = (plate.width - width) // 2, (LOGO_HEIGHT - height) // 2
    plate.paste(picture.resize((width, height), Image.Resampling.LANCZOS), corner)
    plate.save(buffer := io.BytesIO(), "PNG", optimize=True)
    return buffer.getvalue(), plate.width
