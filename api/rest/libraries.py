"""Libraries, their logos, and the collections that they show."""

from typing import Annotated, Any

from fastapi import Depends, Path, Request

from api.http.bodies import RAW_BODY, body_of
from api.http.dependencies import Db, Id, Now, TheSite
from api.rest.access import AnyStaff, may
from api.rest.routing import JsonRouter
from core.assets.resources import logos
from core.libraries import collections
from core.libraries.schemas import LibraryChange, LibraryPublic, Refetching
from core.libraries.staff.actor import PERMISSIONS, Actor, load_actor
from core.maintenance import collections as collection_changes
from core.maintenance import libraries
from core.maintenance.schemas import Consequences

router = JsonRouter(tags=["Libraries and collections"])

ShortName = Annotated[str, Path(description="A library's short name.")]
MayShare = Annotated[Actor, may(collection_changes.set_shared)]


def _may_there(service: Any) -> Any:
    """Make a dependency like `may`, for the library that the path names."""

    async def actor(staff: AnyStaff, short_name: ShortName, site: TheSite, now: Now) -> Actor:
        async with site.database.transaction() as db:
            by = await load_actor(db, staff, short_name, now)
        by.require(PERMISSIONS[service])
        return by

    return Depends(actor)


router.expose("GET /libraries", libraries.list_libraries, returns=list[LibraryPublic])
router.expose("POST /libraries", libraries.add_library, 201, returns=LibraryPublic)


@router.patch("/libraries/{short_name}")
async def change_library(
    by: Annotated[Actor, _may_there(libraries.change_library)], sent: LibraryChange, db: Db
) -> LibraryPublic:
    """Rename a library, or change how it shows its books. It takes a manager of that library."""
    return LibraryPublic.model_validate(await libraries.change_library(db, by, sent))


router.expose("GET /libraries/{short_name}/removal", libraries.preview_library_removal)


@router.delete("/libraries/{short_name}", status_code=204)
async def remove_library(
    by: Annotated[Actor, may(libraries.remove_library)], short_name: ShortName, db: Db, erase_patrons: bool = False
) -> None:
    """Remove a library, with its lanes, lists, branches and statistics. If it has patrons, send `erase_patrons=true`.

    It is refused while the library has copies, or loans or orders that are open.
    """
    await libraries.remove_library(db, by, short_name, erase_patrons=erase_patrons)


@router.put("/libraries/{short_name}/logo", status_code=204, openapi_extra=RAW_BODY)
async def upload_logo(by: Annotated[Actor, _may_there(logos.set_logo)], request: Request, site: TheSite) -> None:
    """Set a library's logo from a JPEG, PNG, GIF, WebP or SVG. It is served at `/{short_name}/catalog/logo.png`."""
    picture = b"".join([chunk async for chunk in body_of(request, site.settings.max_unpacked_megabytes)])
    await logos.set_logo(site, by, picture)


@router.delete("/libraries/{short_name}/logo", status_code=204)
async def remove_logo(by: Annotated[Actor, _may_there(logos.remove_logo)], db: Db) -> None:
    """Remove a library's logo."""
    await logos.remove_logo(db, by)


router.expose("GET /collections", collections.list_collections)
router.expose("POST /collections", collections.add_collection, 201)
router.expose("PATCH /collections/{collection_id}", collection_changes.change_collection, dry_run=bool)


@router.post("/collections/{collection_id}/refetch", status_code=202)
async def refetch_collection(
    by: Annotated[Actor, may(collection_changes.refetch_collection)], collection_id: Id, db: Db
) -> Refetching:
    """Fetch a collection's kept covers and books again. Each old copy serves until the new one has come."""
    return Refetching(files=await collection_changes.refetch_collection(db, by, collection_id))


@router.put("/collections/{collection_id}/libraries/{short_name}", status_code=204)
async def share_collection(by: MayShare, collection_id: Id, short_name: ShortName, db: Db) -> None:
    """Show a collection in a library."""
    await collection_changes.set_shared(db, by, collection_id, short_name, shared=True)


@router.get("/collections/{collection_id}/libraries/{short_name}/removal")
async def preview_unsharing(by: MayShare, collection_id: Id, short_name: ShortName, db: Db) -> Consequences:
    """Show which loans and holds would be touched if a library stopped showing a collection."""
    trial = await collection_changes.set_shared(db, by, collection_id, short_name, shared=False, dry_run=True)
    return Consequences(touched=trial.touched)


@router.delete("/collections/{collection_id}/libraries/{short_name}", status_code=204)
async def unshare_collection(by: MayShare, collection_id: Id, short_name: ShortName, db: Db) -> None:
    """Stop showing a collection in a library. Its loans run on, and holds that nothing else can fill are cancelled."""
    await collection_changes.set_shared(db, by, collection_id, short_name, shared=False)


router.expose("GET /collections/{collection_id}/removal", collection_changes.preview_collection_removal)
router.expose("DELETE /collections/{collection_id}", collection_changes.remove_collection, 204)
