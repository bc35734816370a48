import re

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, select

from core.libraries.tables import Collection, Library, LibraryCollection
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean

ROUTE_NAMES = frozenset(
    {
        *("admin", "adobeauth", "analytics", "annotations", "api", "authentication_document", "browse", "catalog"),
        *("collections", "covers", "crawlable", "favicon.ico", "feed", "groups", "healthcheck.html", "healthz"),
        *("lists", "loans", "metrics", "navigation", "odl", "opds", "opds2", "patrons", "readyz", "robots.txt"),
        *("search", "static", "version.json", "works"),
    }
)
"""The first segments of the server's own paths, in lower case. No library may take one of these names."""

_SHORT_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")
_LONGEST_NAME = 200


class LibraryNotFound(NotFound):
    code = "library-not-found"
    title = "Library not found"

    def __init__(self, short_name: str) -> None:
        super().__init__(f"There is no library with the short name “{short_name[:80]}”.")


def checked_name(kind: str, name: str) -> str:
    """Clean the name of a library, collection or lane for storing, and refuse one that is empty or too long."""
    cleaned = clean(name)
    if not cleaned or len(cleaned) > _LONGEST_NAME:
        raise InvalidInput(f"A {kind} needs a name of 1 to {_LONGEST_NAME} characters.")
    return cleaned


async def list_libraries(db: Session) -> list[Library]:
    return list(await db.exec(select(Library).order_by(col(Library.id))))


async def get_library(db: Session, short_name: str | None) -> Library:
    return library_among(await list_libraries(db), short_name)


def library_among(libraries: list[Library], short_name: str | None) -> Library:
    """Return the library with this short name, or with None the default library."""
    wanted = (clean(short_name) or "").lower()
    for library in libraries:
        if library.is_default if short_name is None else library.short_name == wanted:
            return library
    raise LibraryNotFound(wanted)


async def create_library(db: Session, short_name: str, name: str) -> Library:
    """Store a library. The first one becomes the default."""
    short_name = short_name.lower()
    if not _SHORT_NAME.fullmatch(short_name):
        raise InvalidInput("A short name goes in URLs, so it has up to 40 of a-z, 0-9, - and _, such as “north”.")
    if short_name in ROUTE_NAMES:
        raise InvalidInput(f"“{short_name}” is the name of one of the server's own paths. Choose another.")
    await sql.lock(db, sql.Lock.LIBRARIES)
    others = await list_libraries(db)
    if any(other.short_name == short_name for other in others):
        raise Conflict(f"There is already a library with the short name “{short_name}”.")
    library = Library(short_name=short_name, name=checked_name("library", name), is_default=not others)
    db.add(library)
    await db.flush()
    return library


async def share_collection(db: Session, collection: Collection, library: Library) -> None:
    link = insert(LibraryCollection).values(library_id=library.id, collection_id=collection.id)
    await db.exec(link.on_conflict_do_nothing())
