"""Finding and adding collections. Changes that reach their books are in `core.maintenance.collections`."""

from sqlmodel import func, select

from core.libraries.libraries import checked_name, get_library, share_collection
from core.libraries.schemas import CollectionCreate, CollectionPublic
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Collection
from core.platform.errors import Conflict, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean


class UnknownCollection(NotFound):
    code = "unknown-collection"
    title = "Collection not found"

    def __init__(self, name: str) -> None:
        super().__init__(f"There is no collection called “{name[:200]}”.")


async def find_collection(db: Session, name: str) -> Collection | None:
    named = func.lower(Collection.name) == func.lower(clean(name) or "")
    return (await db.exec(select(Collection).where(named))).first()


async def get_collection(db: Session, which: str | int) -> Collection:
    """Find a collection by its name or id."""
    if collection := await (find_collection(db, which) if isinstance(which, str) else db.get(Collection, which)):
        return collection
    raise UnknownCollection(which) if isinstance(which, str) else NotFound(f"There is no collection {which}.")


async def ensure_collection(db: Session, name: str, *, library: str | None = None) -> Collection:
    """Find or add a collection, and show it in `library`. With no library, a new one shows in the default library."""
    if library is None and (known := await find_collection(db, name)):
        return known
    # Its callers go on to store books, and the catalog is always locked first.
    await sql.lock(db, sql.Lock.CATALOG)
    await sql.lock(db, sql.Lock.LIBRARIES)
    existing = await find_collection(db, name)
    collection = existing or Collection(name=checked_name("collection", name))
    db.add(collection)
    await db.flush()
    if library or not existing:
        await share_collection(db, collection, await get_library(db, library))
    return collection


@requires(Permission.LIBRARIAN)
async def list_collections(db: Session, by: Actor, *, own: bool = False) -> list[CollectionPublic]:
    """List the collections that the library shows. Staff of the whole site get them all.

    With `own`, they too get only the library's.
    """
    every = by.may(Permission.SITE_LIBRARIAN) and not own
    return [each for each in await _describe(db) if every or by.library.short_name in each.libraries]


@requires(Permission.SITE_MANAGER)
async def describe_collection(db: Session, by: Actor, which: str | int) -> CollectionPublic:
    return (await _describe(db, (await get_collection(db, which)).id))[0]


@requires(Permission.SITE_MANAGER)
async def add_collection(db: Session, by: Actor, sent: CollectionCreate) -> CollectionPublic:
    """Add an empty collection, which no library shows yet."""
    await sql.lock(db, sql.Lock.LIBRARIES)
    if other := await find_collection(db, sent.name):
        raise Conflict(f"There is already a collection called “{other.name}”.")
    db.add(collection := Collection(name=checked_name("collection", sent.name)))
    await db.flush()
    return await describe_collection(db, by, collection.id)


async def _describe(db: Session, only: int | None = None) -> list[CollectionPublic]:
    statement = """
        SELECT c.id, (SELECT count(*) FROM holding WHERE collection_id = c.id AND NOT withdrawn),
            ARRAY(SELECT l.short_name FROM library l JOIN library_collection s ON s.library_id = l.id
                  WHERE s.collection_id = c.id ORDER BY 1)
        FROM collection c WHERE c.id = coalesce(%s, c.id) ORDER BY lower(c.name)
    """
    rows = await sql.fetch_all(db, tuple[int, int, list[str]], statement, [only])
    found = {each.id: each.model_dump() for each in await db.exec(select(Collection))}
    return [CollectionPublic(**found[key], records=n, libraries=shown_in) for key, n, shown_in in rows if key in found]
