"""Libraries, and the collections that they show."""

from typing import Annotated

from fastapi import APIRouter, Path
from pydantic import BaseModel, Field

from api.http.dependencies import Db, Id, Now
from api.rest.access import AnyStaff, Librarian, SitewideManager, SystemAdmin
from core.assets.resources.keeping import refetch
from core.holdings.licensing.visibility import set_parent
from core.libraries import collections, libraries
from core.libraries.collections import CollectionDetails
from core.libraries.staff.tables import Role
from core.maintenance import libraries as closing
from core.maintenance import sources
from core.maintenance.setup import open_library
from core.platform.schemas import RequestModel

router = APIRouter(tags=["Libraries and collections"])

ShortName = Annotated[str, Path(description="A library's short name.")]


class NewLibrary(RequestModel):
    name: str
    short_name: str
    """The first part of its addresses, such as `north`. It cannot be changed."""


class LibraryChange(RequestModel):
    """What is left out stays as it is. Its other settings are at `/settings`."""

    name: str | None = None
    digital_only: bool | None = None
    files_by_catalogue_keys: bool | None = None


class LibraryPublic(BaseModel):
    id: int
    short_name: str
    name: str
    is_default: bool
    digital_only: bool
    files_by_catalogue_keys: bool


class NewCollection(RequestModel):
    name: str


class CollectionChange(RequestModel):
    """What is left out stays as it is."""

    parent_id: int | None = Field(default=None, ge=1, lt=2**63)
    """A library that shows this collection also shows its parent's books."""
    keep_covers: bool = False
    """Fetch the covers that its records link to, and serve our own copies."""
    keep_books: bool = False
    """The same for its books. Copies that have been made stay."""


class Refetching(BaseModel):
    files: int


@router.get("/libraries")
async def list_libraries(staff: AnyStaff, db: Db) -> list[LibraryPublic]:
    """Those that you work in."""
    found = await libraries.list_libraries(db)
    return [LibraryPublic(**each.model_dump()) for each in found if staff.may(Role.LIBRARIAN, each.id)]


@router.post("/libraries", status_code=201)
async def add_library(_: SystemAdmin, sent: NewLibrary, db: Db) -> LibraryPublic:
    """Add a library, with the default lanes and no collections."""
    return LibraryPublic(**(await open_library(db, sent.short_name, sent.name)).model_dump())


@router.patch("/libraries/{short_name}")
async def change_library(staff: AnyStaff, short_name: ShortName, sent: LibraryChange, db: Db) -> LibraryPublic:
    """It takes a manager of that library."""
    library = await libraries.get_library(db, short_name)
    staff.require(Role.MANAGER, library.id)
    libraries.change_library(
        library, name=sent.name, digital_only=sent.digital_only, catalogue_keys=sent.files_by_catalogue_keys
    )
    return LibraryPublic(**library.model_dump())


@router.delete("/libraries/{short_name}", status_code=204)
async def remove_library(_: SystemAdmin, short_name: ShortName, db: Db, now: Now, erase_patrons: bool = False) -> None:
    """With its lanes, lists, branches and figures. It is refused while it has copies, or loans or orders are open."""
    await closing.remove_library(db, short_name, erase_patrons=erase_patrons, now=now)


@router.get("/collections")
async def list_collections(by: Librarian, db: Db) -> list[CollectionDetails]:
    """Those that the library shows. Staff of the whole site get them all."""
    found = await collections.detail_collections(db)
    return [each for each in found if by.staff.may(Role.LIBRARIAN) or by.library.short_name in each.libraries]


@router.post("/collections", status_code=201)
async def add_collection(_: SitewideManager, sent: NewCollection, db: Db) -> CollectionDetails:
    """Add an empty collection, which no library shows yet."""
    return await collections.details_of(db, (await collections.add_collection(db, sent.name)).id)


@router.patch("/collections/{collection_id}")
async def change_collection(_: SitewideManager, collection_id: Id, sent: CollectionChange, db: Db) -> CollectionDetails:
    """Change the fields that are sent."""
    collection, given = await collections.collection_at(db, collection_id), sent.model_dump(exclude_unset=True)
    if "parent_id" in given:
        await set_parent(
            db, collection, await collections.collection_at(db, sent.parent_id) if sent.parent_id else None
        )
    await collections.change_collection(
        db, collection.name, covers=given.get("keep_covers"), books=given.get("keep_books")
    )
    return await collections.details_of(db, collection_id)


@router.post("/collections/{collection_id}/refetch", status_code=202)
async def refetch_collection(_: SitewideManager, collection_id: Id, db: Db, now: Now) -> Refetching:
    """Have the worker fetch its kept covers and books again. Each old copy serves until the new one has come."""
    return Refetching(files=await refetch(db, (await collections.collection_at(db, collection_id)).id, now=now))


@router.put("/collections/{collection_id}/libraries/{short_name}", status_code=204)
async def share_collection(_: SitewideManager, collection_id: Id, short_name: ShortName, db: Db) -> None:
    """Show a collection in a library."""
    collection = await collections.collection_at(db, collection_id)
    await libraries.share_collection(db, collection, await libraries.get_library(db, short_name))


@router.delete("/collections/{collection_id}/libraries/{short_name}", status_code=204)
async def unshare_collection(_: SitewideManager, collection_id: Id, short_name: ShortName, db: Db) -> None:
    """Stop showing a collection in a library."""
    collection = await collections.collection_at(db, collection_id)
    await libraries.unshare_collection(db, collection, await libraries.get_library(db, short_name))


@router.delete("/collections/{collection_id}", status_code=204)
async def remove_collection(_: SitewideManager, collection_id: Id, db: Db, now: Now) -> None:
    """Its books and copies leave every library. It is refused while any of them is on loan."""
    await sources.remove_collection(db, (await collections.collection_at(db, collection_id)).name, now=now)
