from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import AsJson, LibraryName
from api.cli.output import answer, table
from api.cli.running import in_catalog, in_database
from api.plurals import counted

if TYPE_CHECKING:
    from core.libraries.tables import Library
    from core.platform.storage.database import Session
    from core.site import Site

library_commands = typer.Typer(help="The libraries on this server.", no_args_is_help=True)
collection_commands = typer.Typer(help="Collections, and the libraries that show them.", no_args_is_help=True)

ShortName = Annotated[str, typer.Argument(metavar="SHORT", help="The first part of its addresses.")]


@library_commands.command("add")
def add_library(short_name: ShortName, name: str, as_json: AsJson = False) -> None:
    """Add a library, with the default lanes and no collections."""
    from core.maintenance.setup import open_library

    library = in_database(lambda db: open_library(db, short_name, name))
    text = f"Added “{library.name}” at /{library.short_name}/opds. `stacklane collection share` gives it books."
    answer(library.model_dump(), text, as_json=as_json)


@library_commands.command("set")
def change_library(
    short_name: ShortName,
    name: Annotated[str | None, typer.Option(help="The name that patrons see.")] = None,
    digital_only: Annotated[
        bool | None, typer.Option("--digital-only/--all-titles", help="What reading apps are shown.")
    ] = None,
    catalogue_keys: Annotated[
        bool | None, typer.Option("--file-by-keys/--file-by-sort-names", help="How titles and authors are ordered.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Change a library."""

    async def change(db: "Session") -> "Library":
        from core.libraries import libraries

        library = await libraries.get_library(db, short_name)
        libraries.change_library(library, name=name, digital_only=digital_only, catalogue_keys=catalogue_keys)
        return library

    library = in_database(change)
    answer(library.model_dump(), f"Saved “{library.name}”.", as_json=as_json)


@library_commands.command("list")
def list_libraries(as_json: AsJson = False) -> None:
    """List the libraries."""
    from core.libraries import libraries

    found = in_database(libraries.list_libraries)
    rows = [(each.short_name, each.name, "yes" * each.is_default) for each in found]
    answer([each.model_dump() for each in found], table(("Short name", "Name", "Default"), rows), as_json=as_json)


@library_commands.command("remove")
def remove_library(
    short_name: ShortName,
    erase_patrons: Annotated[bool, typer.Option("--erase-patrons", help="Without it, patrons stop it.")] = False,
    as_json: AsJson = False,
) -> None:
    """Remove a library for good, with its lanes, lists, branches and figures. Its collections stay."""
    from core.maintenance import libraries

    library = in_catalog(
        lambda site, db: libraries.remove_library(db, short_name, erase_patrons=erase_patrons, now=site.clock())
    )
    answer({"short_name": library.short_name}, f"Removed “{library.name}”.", as_json=as_json)


@collection_commands.command("list")
def list_collections(library: LibraryName = None, as_json: AsJson = False) -> None:
    """List the collections: all of them, or those of one library."""
    from core.libraries import collections

    found = in_database(lambda db: collections.list_collections(db, library=library))
    rows = [(each.name, each.records, ", ".join(each.libraries)) for each in found]
    answer([asdict(each) for each in found], table(("Collection", "Records", "Libraries"), rows), as_json=as_json)


@collection_commands.command("set")
def change_collection(
    name: str,
    keep_covers: Annotated[bool | None, typer.Option(help="Fetch its covers, and serve our own copies.")] = None,
    keep_books: Annotated[bool | None, typer.Option(help="Fetch its books, and serve our own copies.")] = None,
    as_json: AsJson = False,
) -> None:
    """Change a collection. The worker fetches the copies, and those already made stay."""
    from core.libraries import collections

    found = in_database(lambda db: collections.change_collection(db, name, covers=keep_covers, books=keep_books))
    answer(found.model_dump(), f"Saved “{found.name}”.", as_json=as_json)


@collection_commands.command()
def refetch(name: str, as_json: AsJson = False) -> None:
    """Have the worker fetch its kept covers and books again. Each old copy serves until the new one has come."""
    from core.assets.resources import keeping
    from core.libraries.collections import get_collection

    async def mark(site: "Site", db: "Session") -> int:
        return await keeping.refetch(db, (await get_collection(db, name)).id, now=site.clock())

    files = in_catalog(mark)
    answer({"name": name, "files": files}, f"The worker will fetch {counted(files, 'file')} again.", as_json=as_json)


@collection_commands.command()
def share(name: str, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Show a collection in a library."""
    _set_shared(name, library, as_json, shared=True)


@collection_commands.command()
def unshare(name: str, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Stop showing a collection in a library."""
    _set_shared(name, library, as_json, shared=False)


def _set_shared(name: str, short_name: str | None, as_json: bool, *, shared: bool) -> None:
    async def change(db: "Session") -> tuple[str, str]:
        from core.libraries.collections import get_collection
        from core.libraries.libraries import get_library, share_collection, unshare_collection

        collection, library = await get_collection(db, name), await get_library(db, short_name)
        await (share_collection if shared else unshare_collection)(db, collection, library)
        return collection.name, library.short_name

    collection, library = in_database(change)
    text = f"The library {library} {'shows' if shared else 'no longer shows'} “{collection}”."
    answer({"name": collection, "library": library, "shared": shared}, text, as_json=as_json)


@collection_commands.command()
def remove(name: str, as_json: AsJson = False) -> None:
    """Take a collection out of every library. `source remove` also takes back what was said of its books."""
    from core.maintenance.sources import remove_collection

    records = in_catalog(lambda site, db: remove_collection(db, name, now=site.clock()))
    answer({"name": name, "records": records}, f"Removed “{name}”, with {counted(records, 'record')}.", as_json=as_json)
