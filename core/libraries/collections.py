"""Finding and listing collections."""

from dataclasses import dataclass

from sqlmodel import func, select

from core.libraries.libraries import checked_name, get_library, share_collection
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


@dataclass(frozen=True, slots=True)
class CollectionSummary:
    id: int
    name: str
    records: int
    libraries: list[str]


@dataclass(frozen=True, slots=True)
class CollectionDetails(CollectionSummary):
    parent_id: int | None
    keep_covers: bool
    keep_books: bool


async def collection_at(db: Session, collection_id: int) -> Collection:
    if collection := await db.get(Collection, collection_id):
        return collection
    raise NotFound(f"There is no collection {collection_id}.")


async def find_collection(db: Session, name: str) -> Collection | None:
    named = func.lower(Collection.name) == func.lower(clean(name) or "")
    return (await db.exec(select(Collection).where(named))).first()


async def get_collection(db: Session, name: str) -> Collection:
    if collection := await find_collection(db, name):
        return collection
    raise UnknownCollection(name)


async def add_collection(db: Session, name: str) -> Collection:
    await sql.lock(db, sql.Lock.LIBRARIES)
    if other := await find_collection(db, name):
        raise Conflict(f"There is already a collection called “{other.name}”.")
    db.add(collection := Collection(name=checked_name("collection", name)))
    await db.flush()
    return collection


async def ensure_collection(db: Session, name: str, *, library: str | None = None) -> Collection:
    """It is shown in the library named. A new one, when none is named, is shown in the default library."""
    await sql.lock(db, sql.Lock.LIBRARIES)
    existing = await find_collection(db, name)
    collection = existing or Collection(name=checked_name("collection", name))
    db.add(collection)
    await db.flush()
    if library or not existing:
        await share_collection(db, collection, await get_library(db, library))
    return collection


async def change_collection(db: Session, name: str, *, covers: bool | None, books: bool | None) -> Collection:
    """Whether copies are kept of its covers and of its books. None leaves a setting as it is."""
    collection = await get_collection(db, name)
    if covers is not None:
        collection.keep_covers = covers
    if books is not None:
        collection.keep_books = books
    return collection


async def detail_collections(db: Session, only: int | None = None) -> list[CollectionDetails]:
    statement = """
        SELECT c.id, c.name, (SELECT count(*) FROM holding WHERE collection_id = c.id AND NOT withdrawn),
            ARRAY(SELECT l.short_name FROM library l JOIN library_collection s ON s.library_id = l.id
                  WHERE s.collection_id = c.id ORDER BY 1), c.parent_id, c.keep_covers, c.keep_books
        FROM collection c WHERE c.id = coalesce(%s, c.id) ORDER BY lower(c.name)
    """
    return [CollectionDetails(*row) for row in await sql.rows(db, statement, [only])]


async def details_of(db: Session, collection_id: int) -> CollectionDetails:
    [found] = await detail_collections(db, (await collection_at(db, collection_id)).id)
    return found


async def list_collections(db: Session, *, library: str | None = None) -> list[CollectionSummary]:
    short_name = library and (await get_library(db, library)).short_name
    found = [each for each in await detail_collections(db) if not short_name or short_name in each.libraries]
    return [CollectionSummary(each.id, each.name, each.records, each.libraries) for each in found]
