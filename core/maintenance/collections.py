"""Changes to a collection that reach its books."""

from core.assets.resources.keeping import refetch
from core.holdings.licensing.visibility import set_parent
from core.libraries.collections import describe_collection, get_collection
from core.libraries.schemas import CollectionChange, CollectionPublic
from core.libraries.staff.actor import Actor, Permission, requires
from core.maintenance.sources import delete_collection
from core.platform.storage.database import Session


@requires(Permission.SITE_MANAGER)
async def change_collection(db: Session, by: Actor, which: str | int, sent: CollectionChange) -> CollectionPublic:
    collection = await get_collection(db, which)
    if "parent_id" in sent.model_fields_set:
        await set_parent(db, collection, await get_collection(db, sent.parent_id) if sent.parent_id else None)
    collection.sqlmodel_update(sent.model_dump(exclude_unset=True, include={"keep_covers", "keep_books"}))
    return await describe_collection(db, by, collection.id)


@requires(Permission.SITE_MANAGER)
async def refetch_collection(db: Session, by: Actor, which: str | int) -> int:
    """Have the worker fetch the collection's kept files again. Return how many there are."""
    return await refetch(db, (await get_collection(db, which)).id, now=by.now)


@requires(Permission.SITE_MANAGER)
async def remove_collection(db: Session, by: Actor, which: str | int) -> int:
    """Take a collection's books out of every library. Return how many records it had."""
    return await delete_collection(db, (await get_collection(db, which)).name, now=by.now)
