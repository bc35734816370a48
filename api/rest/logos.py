"""A library's logo."""

from fastapi import APIRouter, Request

from api.http.bodies import RAW_BODY, body_of
from api.http.dependencies import Db, Now, TheSite
from api.rest.access import AnyStaff
from api.rest.libraries import ShortName
from core.assets.resources import logos
from core.libraries.libraries import get_library
from core.libraries.staff.tables import Role
from core.site import Site

router = APIRouter(tags=["Libraries and collections"], prefix="/libraries/{short_name}/logo")


@router.put("", status_code=204, openapi_extra=RAW_BODY)
async def upload_logo(staff: AnyStaff, short_name: ShortName, request: Request, site: TheSite) -> None:
    """The body is a JPEG, PNG, GIF, WebP or SVG. It is then served at `/{short_name}/catalog/logo.png`."""
    async with site.database.transaction() as db:
        library = await get_library(db, short_name)
    staff.require(Role.MANAGER, library.id)
    picture = b"".join([chunk async for chunk in body_of(request, site.settings.max_unpacked_megabytes)])
    await set_logo(site, library.id, picture)


@router.delete("", status_code=204)
async def remove_logo(staff: AnyStaff, short_name: ShortName, db: Db, now: Now) -> None:
    library = await get_library(db, short_name)
    staff.require(Role.MANAGER, library.id)
    await logos.remove_logo(db, library.id, now=now)


async def set_logo(site: Site, library_id: int, picture: bytes) -> None:
    limit = site.settings.max_image_megapixels
    async with site.database.transaction() as db:
        await logos.set_logo(db, library_id, picture, now=site.clock(), files=site.files, megapixels=limit)
