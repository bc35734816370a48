import re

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
"""What can open a path, in lower case. No library may take one of these names."""

_SHORT_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")
_LONGEST_NAME = 200


class LibraryNotFound(NotFound):
    code = "library-not-found"
    title = "Library not found"

    def __init__(self, short_name: str) -> None:
        super().__init__(f"There is no library with the short name “{short_name[:80]}”.")


def checked_name(kind: str, name: str) -> str:
    """The name of a library, collection or lane, as it is stored."""
    cleaned = clean(name)
    if not cleaned or len(cleaned) > _LONGEST_NAME:
        raise InvalidInput(f"A {kind} needs a name of 1 to {_LONGEST_NAME} characters.")
    return cleaned


async def list_libraries(db: Session) -> list[Library]:
    return list(await db.exec(select(Library).order_by(col(Library.id))))


async def get_library(db: Session, short_name: str | None) -> Library:
    return library_among(await list_libraries(db), short_name)


def library_among(libraries: list[Library], short_name: str | None) -> Library:
    """The one with this short name, or with None the default library."""
    wanted = (clean(short_name) or "").lower()
    for library in libraries:
        if library.is_default if short_name is None else library.short_name == wanted:
            return library
    raise LibraryNotFound(wanted)


async def add_library(db: Session, short_name: str, name: str) -> Library:
    """The first one becomes the default."""
    short_name = short_name.lower()
    if not _SHORT_NAME.fullmatch(short_name):
        raise InvalidInput("A short name goes in addresses, so it has up to 40 of a-z, 0-9, - and _, such as “north”.")
    if short_name in ROUTE_NAMES:
        raise InvalidInput(f"“{short_name}” is the name of one of the server's own addresses. Choose another.")
    await sql.lock(db, sql.Lock.LIBRARIES)
    others = await list_libraries(db)
    if any(other.short_name == short_name for other in others):
        raise Conflict(f"There is already a library with the short name “{short_name}”.")
    library = Library(short_name=short_name, name=checked_name("library", name), is_default=not others)
    db.add(library)
    await db.flush()
    return library


def change_library(
    library: Library, *, name: str | None = None, digital_only: bool | None = None, catalogue_keys: bool | None = None
) -> None:
    if name is not None:
        library.name = checked_name("library", name)
    if digital_only is not None:
        library.digital_only = digital_only
    if catalogue_keys is not None:
        library.files_by_catalogue_keys = catalogue_keys


async def share_collection(db: Session, collection: Collection, library: Library) -> None:
    statement = "INSERT INTO library_collection (library_id, collection_id) VALUES (%s, %s) ON CONFLICT DO NOTHING"
    await sql.execute(db, statement, [library.id, collection.id])


async def unshare_collection(db: Session, collection: Collection, library: Library) -> None:
    if link := await db.get(LibraryCollection, (library.id, collection.id)):
        await db.delete(link)
