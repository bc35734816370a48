"""Changes to a collection that reach its books."""

from core.assets.resources.keeping import refetch
from core.catalog.works import lock_catalog, refresh_works
from core.circulation.stock import cancel_hopeless_holds, release
from core.holdings.licensing.visibility import set_parent
from core.libraries.collections import describe_collection, get_collection, set_shared
from core.libraries.schemas import CollectionChange, CollectionPublic
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.storage import sql
from core.platform.storage.database import Session


@requires(Permission.SITE_MANAGER)
async def change_collection(
    db: Session, by: Actor, which: str | int, sent: CollectionChange, *, shown_in: list[str] | None = None
) -> CollectionPublic:
    """Change a collection's parent, or whether copies of its covers and books are kept.

    `shown_in` replaces the libraries that show it.
    """
    collection = await get_collection(db, which)
    if "parent_id" in sent.model_fields_set:
        await set_parent(db, collection, await get_collection(db, sent.parent_id) if sent.parent_id else None)
    collection.sqlmodel_update(sent.model_dump(exclude_unset=True, include={"keep_covers", "keep_books"}))
    if shown_in is not None:
        for short_name in set(shown_in) ^ set((await describe_collection(db, by, collection.id)).libraries):
            await set_shared(db, by, collection.id, short_name, shared=short_name in shown_in)
    return await describe_collection(db, by, collection.id)


@requires(Permission.SITE_MANAGER)
async def refetch_collection(db: Session, by: Actor, which: str | int) -> int:
    """Have the worker fetch the collection's kept files again. Return how many there are."""
    return await refetch(db, (await get_collection(db, which)).id, now=by.now)


@requires(Permission.SITE_MANAGER)
async def remove_collection(db: Session, by: Actor, which: str | int) -> int:
    """Remove a collection, and take its books and copies out of every library. It is refused while any is on loan."""
    await lock_catalog(db, bulk=True)
    collection = await get_collection(db, which)
    await release(db, by.now, collection_id=collection.id)
    statement = """
        DELETE FROM holding h USING edition e WHERE e.id = h.edition_id AND h.collection_id = %s
        RETURNING e.identifier_id
    """
    held = await sql.fetch_all(db, int, statement, [collection.id])
    await db.delete(collection)
    await refresh_works(db, held, now=by.now)
    await cancel_hopeless_holds(db, held, by.now)
    return len(held)
