"""Changes to a collection that reach its books."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from sqlmodel import delete, select

from core.acquisitions.books import books_on_order, show_in
from core.assets.resources.keeping import refetch
from core.catalog.tables import Holding
from core.catalog.works import lock_catalog
from core.circulation.sharing import FATES, following_reach
from core.circulation.tables import CirculationPolicy
from core.holdings.licensing.visibility import set_parent
from core.libraries.collections import describe_collection, ensure_collection, find_collection, get_collection
from core.libraries.configuration.tables import ExternalIntegration
from core.libraries.libraries import get_library, share_collection
from core.libraries.schemas import CollectionChange
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Collection, Library, LibraryCollection
from core.maintenance.dependents import Going, describe_going, mark_going, with_mentions
from core.maintenance.removal import KEPT, remove_records, settle
from core.maintenance.schemas import ChangedCollection, Removal, Sharing, Touched
from core.maintenance.sources import SET_UP_ON_COLLECTIONS, remove_integration
from core.platform.security.errors import Forbidden
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search.mentions import find_mentions

_SHOWN_IN = """
    SELECT l.short_name FROM library_reach r JOIN library l ON l.id = r.library_id WHERE r.collection_id = %s ORDER BY 1
"""
_SET_UP = f"SELECT kind, name FROM ({SET_UP_ON_COLLECTIONS}) named WHERE collection_id = %s"
_SET_UP_FATES = {
    "integrations": "Its distributor’s integration is removed, with its settings and secrets",
    "clients": "Sharing clients are removed, and their secrets stop working",
    "policies": "Loan policies that name it are removed",
    "children": "Collections under it stay, with no parent",
}


@requires(Permission.SITE_MANAGER)
async def change_collection(
    db: Session,
    by: Actor,
    which: str | int,
    sent: CollectionChange,
    *,
    shown_in: list[str] | None = None,
    dry_run: bool = False,
) -> ChangedCollection:
    """Change a collection's parent, or whether copies of its covers and books are kept. A dry run changes nothing.

    `shown_in` replaces the libraries that show it.
    """
    async with _changing_reach(db, by, dry_run=dry_run) as touched:
        collection = await get_collection(db, which)
        if "parent_id" in sent.model_fields_set:
            await set_parent(db, collection, await get_collection(db, sent.parent_id) if sent.parent_id else None)
        collection.sqlmodel_update(sent.model_dump(exclude_unset=True, include={"keep_covers", "keep_books"}))
        if shown_in is not None:
            for short_name in set(shown_in) ^ set((await describe_collection(db, by, collection.id)).libraries):
                await _link(db, collection, short_name, shared=short_name in shown_in)
        changed = await describe_collection(db, by, collection.id)
    return ChangedCollection(**changed.model_dump(), touched=touched)


@requires(Permission.SITE_MANAGER)
async def set_shared(
    db: Session, by: Actor, which: str | int, short_name: str | None, *, shared: bool, dry_run: bool = False
) -> Sharing:
    """Show a collection in a library, or stop showing it. Queues and pull lists follow at once."""
    async with _changing_reach(db, by, dry_run=dry_run) as touched:
        collection = await get_collection(db, which)
        name, library = collection.name, await _link(db, collection, short_name, shared=shared)
    return Sharing(name=name, library=library, shared=shared, touched=touched)


@requires(Permission.SITE_MANAGER)
async def refetch_collection(db: Session, by: Actor, which: str | int) -> int:
    """Have the worker fetch the collection's kept files again. Return how many there are."""
    return await refetch(db, (await get_collection(db, which)).id, now=by.now)


@requires(Permission.SITE_MANAGER)
async def preview_collection_removal(db: Session, by: Actor, which: str | int) -> Removal:
    """Show which loans, holds and copies the removal of a collection would touch."""
    collection = await get_collection(db, which)
    held, set_up = await _holdings_of(db, collection.id), await _set_up_on(db, collection)
    await mark_going(db, Going(holdings=held))
    removal = with_mentions(await describe_going(db), await find_mentions(db, "collection", [collection.id]))
    above = await change_collection(db, by, collection.id, CollectionChange(parent_id=None), dry_run=True)
    changes = {"records": len(held), "touched": removal.touched + above.touched + set_up}
    return removal.model_copy(update=changes | {"refusal": _why_not_theirs(by, set_up) or removal.refusal})


@requires(Permission.SITE_MANAGER)
async def remove_collection(db: Session, by: Actor, which: str | int) -> Removal:
    """Remove a collection, and take its books and copies out of every library. It is refused while any is on loan.

    Copies that staff added, and books on order, go to a collection that the same libraries show.
    """
    await lock_catalog(db, bulk=True)
    collection = await get_collection(db, which)
    held, set_up = await _holdings_of(db, collection.id), await _set_up_on(db, collection)
    if reason := _why_not_theirs(by, set_up):
        raise Forbidden(reason)
    shown_in = await sql.fetch_all(db, str, _SHOWN_IN, [collection.id])
    # Libraries that showed its parent's books through it lose those too.
    above = await change_collection(db, by, collection.id, CollectionChange(parent_id=None))
    kept = partial(_collection_for_kept, db, collection, shown_in)
    removed = await remove_records(db, Going(holdings=held), by.now, keep_in=kept)
    if integration_id := await db.scalar(select(ExternalIntegration.id).filter_by(collection_id=collection.id)):
        await remove_integration(db, by, integration_id)
    # These go first, so that the log of changes can still name their collection.
    await db.exec(delete(CirculationPolicy).filter_by(collection_id=collection.id))
    await db.delete(collection)
    await settle(db, removed.affected, by.now)
    removal = with_mentions(removed.summary, await find_mentions(db, "collection", [collection.id]))
    return removal.model_copy(update={"records": len(held), "touched": removal.touched + above.touched + set_up})


async def _set_up_on(db: Session, collection: Collection) -> list[Touched]:
    """List the integration, clients, policies and other collections that name a collection."""
    found = await sql.fetch_all(db, tuple[str, str], _SET_UP, [collection.id])
    names = {kind: [name for its, name in found if its == kind] for kind in _SET_UP_FATES}
    return [Touched.of(kind, fate, names[kind]) for kind, fate in _SET_UP_FATES.items() if names[kind]]


def _why_not_theirs(by: Actor, set_up: list[Touched]) -> str | None:
    if by.may(Permission.SYSTEM_ADMIN) or not any(each.kind in ("integrations", "clients") for each in set_up):
        return None
    return "An integration or a sharing client would go with it, so only a system administrator can remove it."


@asynccontextmanager
async def _changing_reach(db: Session, by: Actor, *, dry_run: bool) -> AsyncIterator[list[Touched]]:
    """Settle the loans and holds that the block touches, and list them after it. A dry run is then undone."""
    touched: list[Touched] = []
    await lock_catalog(db)
    async with db.begin_nested() as trial:
        on_order = await books_on_order(db)
        async with following_reach(db, by.now, on_order) as titles:
            yield touched
            # A library goes on showing what it has ordered, so that the copies have a record when they come.
            for (library_id, _), identifier_id in on_order.items():
                await show_in(db, await db.get_one(Library, library_id), identifier_id, by.now)
        touched += [Touched.of(kind, fate, titles[kind]) for kind, fate in FATES.items() if kind in titles]
        if dry_run:
            await trial.rollback()


async def _link(db: Session, collection: Collection, short_name: str | None, *, shared: bool) -> str:
    library = await get_library(db, short_name)
    if shared:
        await share_collection(db, collection, library)
    else:
        await db.exec(delete(LibraryCollection).filter_by(library_id=library.id, collection_id=collection.id))
    return library.short_name


async def _holdings_of(db: Session, collection_id: int) -> list[int]:
    return list(await db.exec(select(Holding.id).filter_by(collection_id=collection_id)))


async def _collection_for_kept(db: Session, going: Collection, shown_in: list[str]) -> Collection:
    """Find or add the collection that takes what outlives another, and that the same libraries show."""
    name = f"{KEPT} ({', '.join(shown_in)[:150] or 'not shown'})"
    if name.lower() == going.name.lower():
        name += " 2"
    db.add(kept := await find_collection(db, name) or Collection(name=name))
    await db.flush()
    for library in shown_in:
        await ensure_collection(db, name, library=library)
    return kept
