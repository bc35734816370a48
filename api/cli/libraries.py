from typing import Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import LibraryName
from api.cli.output import table
from api.cli.removals import DryRun, removal_answer, touched_answer
from api.cli.running import call, call_and_index, from_options
from api.plurals import counted

library_commands = Commands("The libraries on this server.")
collection_commands = Commands("Collections, and the libraries that show them.")

ShortName = Annotated[str, typer.Argument(metavar="SHORT", help="The first part of its URLs.")]


@library_commands.command("add")
def add_library(short_name: ShortName, name: str) -> Answer:
    """Add a library, with the default lanes and no collections."""
    from core.libraries.schemas import LibraryCreate
    from core.maintenance import libraries

    library = call(None, libraries.add_library, LibraryCreate(short_name=short_name, name=name))
    text = f"Added “{library.name}” at /{library.short_name}/opds. `stacklane collection share` gives it books."
    return Answer(library, text)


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
) -> Answer:
    """Change a library."""
    from core.libraries.schemas import LibraryChange
    from core.maintenance import libraries

    sent = LibraryChange(name=name, digital_only=digital_only, files_by_catalogue_keys=catalogue_keys)
    library = call(short_name, libraries.change_library, sent)
    return Answer(library, f"Saved “{library.name}”.")


@library_commands.command("list")
def list_libraries() -> Answer:
    """List the libraries."""
    from core.maintenance import libraries

    found = call(None, libraries.list_libraries)
    rows = [(each.short_name, each.name, "yes" * each.is_default) for each in found]
    return Answer(found, table(("Short name", "Name", "Default"), rows))


@library_commands.command("remove")
def remove_library(
    short_name: ShortName,
    erase_patrons: Annotated[
        bool, typer.Option("--erase-patrons", help="Without this, a library with patrons is not removed.")
    ] = False,
    dry_run: DryRun = False,
) -> Answer:
    """Remove a library for good, with its lanes, lists, branches and statistics. Its collections stay."""
    from core.maintenance import libraries

    touched = call(None, libraries.preview_library_removal, short_name)
    if dry_run:
        return touched_answer({"short_name": short_name}, touched, "", dry_run=True)
    library = call_and_index(None, libraries.remove_library, short_name, erase_patrons=erase_patrons)
    return touched_answer({"short_name": library.short_name}, touched, f"Removed “{library.name}”.", dry_run=False)


@collection_commands.command("list")
def list_collections(library: LibraryName = None) -> Answer:
    """List the collections: all of them, or those of one library."""
    from core.libraries import collections

    found = call(library or None, collections.list_collections, own=bool(library))
    rows = [(each.name, each.records, ", ".join(each.libraries)) for each in found]
    described = [each.model_dump(include={"id", "name", "records", "libraries"}) for each in found]
    return Answer(described, table(("Collection", "Records", "Libraries"), rows))


@collection_commands.command("set")
def change_collection(
    name: str,
    keep_covers: Annotated[bool | None, typer.Option(help="Fetch its covers, and serve our own copies.")] = None,
    keep_books: Annotated[bool | None, typer.Option(help="Fetch its books, and serve our own copies.")] = None,
) -> Answer:
    """Change a collection. The worker fetches the copies, and those already made stay."""
    from core.libraries.schemas import CollectionChange
    from core.maintenance import collections

    sent = from_options(CollectionChange, keep_covers=keep_covers, keep_books=keep_books)
    found = call(None, collections.change_collection, name, sent)
    return Answer(found.model_dump(exclude={"records", "libraries", "touched"}), f"Saved “{found.name}”.")


@collection_commands.command()
def refetch(name: str) -> Answer:
    """Fetch a collection's kept covers and books again. Each old copy serves until the new one has come."""
    from core.maintenance.collections import refetch_collection

    files = call_and_index(None, refetch_collection, name)
    return Answer({"name": name, "files": files}, f"The worker will fetch {counted(files, 'file')} again.")


@collection_commands.command()
def share(name: str, library: LibraryName = None) -> Answer:
    """Show a collection in a library."""
    return _set_shared(name, library, shared=True)


@collection_commands.command()
def unshare(name: str, library: LibraryName = None, dry_run: DryRun = False) -> Answer:
    """Stop showing a collection in a library. Its loans run on, and holds that nothing else can fill are cancelled."""
    return _set_shared(name, library, shared=False, dry_run=dry_run)


def _set_shared(name: str, short_name: str | None, *, shared: bool, dry_run: bool = False) -> Answer:
    from core.maintenance.collections import set_shared

    done = call(None, set_shared, name, short_name, shared=shared, dry_run=dry_run)
    text = f"The library {done.library} {'shows' if shared else 'no longer shows'} “{done.name}”."
    return touched_answer({}, done, text, dry_run=dry_run)


@collection_commands.command()
def remove(name: str, dry_run: DryRun = False) -> Answer:
    """Take a collection out of every library. `source remove` also takes back what was said of its books."""
    from core.maintenance.collections import preview_collection_removal, remove_collection

    removal = call(None, preview_collection_removal, name) if dry_run else call_and_index(None, remove_collection, name)
    return removal_answer({"name": name}, removal, f"Removed “{name}”.", dry_run=dry_run)
