from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import LibraryName
from api.cli.output import table, tell
from api.cli.running import call, call_and_index, with_view
from api.hosting.runtime import load_settings
from api.plurals import counted

if TYPE_CHECKING:
    from core.discovery.lists.schemas import ListPublic
    from core.discovery.view import View
    from core.libraries.staff.actor import Actor
    from core.platform.storage.database import Session

commands = Commands("Custom lists: books picked by staff, or kept current by a query.")

Books = Annotated[list[str], typer.Argument(metavar="BOOK...", help="A work's id, a URN or an ISBN.")]
ListQuery = Annotated[str | None, typer.Option(help="Whatever it matches is on the list, now and later.")]


@commands.command()
def add(
    name: str,
    query: ListQuery = None,
    lane: Annotated[bool, typer.Option("--lane", help="Also add a lane that shows it.")] = False,
    library: LibraryName = None,
) -> Answer:
    """Start a list."""
    from core.discovery.lists import lists
    from core.discovery.lists.schemas import ListCreate

    async def save(db: "Session", by: "Actor", view: "View") -> "ListPublic":
        added = await lists.add_list(db, by, view, ListCreate(name=name, query=query or ""))
        if lane:
            await lists.add_lane_of(db, by, view, added.id)
        return added

    added = with_view(library, save)
    return Answer({"id": added.id, "name": added.name}, f"Added the list “{added.name}”{' and its lane' * lane}.")


@commands.command()
def edit(
    name: str,
    new_name: Annotated[str | None, typer.Option("--name", help="A new name. Its lanes go on working.")] = None,
    query: ListQuery = None,
    library: LibraryName = None,
) -> Answer:
    """Rename a list, or change its query."""
    from core.discovery.lists.lists import change_list
    from core.discovery.lists.schemas import ListChange

    sent = ListChange(name=new_name, query=query)
    changed = with_view(library, lambda db, by, view: change_list(db, by, view, name, sent))
    return Answer({"id": changed.id, "name": changed.name}, f"Saved “{changed.name}”.")


@commands.command()
def put(
    name: str,
    books: Books,
    note: Annotated[str | None, typer.Option(help="Patrons read it in the list's lane.")] = None,
    featured: Annotated[bool | None, typer.Option("--featured/--not-featured", help="First in its row.")] = None,
    position: Annotated[int | None, typer.Option(min=1, help="By default, a new book goes last.")] = None,
    library: LibraryName = None,
) -> Answer:
    """Put books on a list, or change their note or place."""
    from core.discovery.lists.entries import put_entries
    from core.discovery.lists.schemas import BookPick

    picks = [BookPick(book=book, note=note, featured=featured) for book in books]
    added = call_and_index(library, put_entries, name, picks, position)
    return Answer({"added": added}, f"Saved “{name}”, with {counted(added, 'new book')}.")


@commands.command()
def drop(name: str, books: Books, library: LibraryName = None) -> Answer:
    """Take books off a list."""
    from core.discovery.lists.entries import remove_entries

    dropped = call_and_index(library, remove_entries, name, books)
    return Answer({"dropped": dropped}, f"Took {counted(dropped, 'book')} off “{name}”.")


@commands.command()
def fill(
    name: str,
    file: Annotated[Path, typer.Argument(help="An ISBN on each line, alone or in any column.")],
    replace: Annotated[bool, typer.Option("--replace", help="Empty the list first.")] = False,
    library: LibraryName = None,
) -> Answer:
    """Put the books of a file of ISBNs on a list, in its order."""
    from core.bibliographic.formats.isbn_list import read_isbns
    from core.bibliographic.formats.records import reading_limits
    from core.discovery.lists.entries import fill_list

    isbns, problems = read_isbns(file, reading_limits(load_settings()))
    added, absent = call_and_index(library, fill_list, name, isbns, replace=replace)
    for problem in problems:
        tell(f"{file.name}:{problem.position}: {problem.message}")
    text = f"Read {counted(len(isbns), 'ISBN')}, and added {counted(added, 'book')} to “{name}”."
    text += f" The catalog lacks {len(absent):,} of its books; each will show when it comes." * bool(absent)
    result = {"read": len(isbns), "added": added, "not_in_catalog": absent, "problems": problems}
    return Answer(result, text, failed=bool(problems))


@commands.command()
def show(name: str, library: LibraryName = None) -> Answer:
    """Show a list's entries."""
    from core.discovery.lists.entries import list_entries

    entries = call(library, list_entries, name)
    rows = [
        (place, f"{e.title or e.urn} ({unseen})" if unseen else e.title, "yes" * e.featured, e.note or "")
        for place, e in enumerate(entries, 1)
        for unseen in [e.hidden if e.title else "not in the catalog"]
    ]
    return Answer(entries, table(("", "Title", "Featured", "Note"), rows))


@commands.command("list")
def list_lists(library: LibraryName = None) -> Answer:
    """List a library's lists, and those shared with it."""
    from core.discovery.lists import lists

    found = call(library, lists.list_lists)
    rows = [(x.name, x.entries, x.owner, ", ".join(x.shared_with), x.query) for x in found]
    described = [each.model_dump() | {"query": each.query or None} for each in found]
    return Answer(described, table(("List", "Entries", "Owner", "Shared with", "Query"), rows))


@commands.command()
def share(
    name: str,
    other: Annotated[str, typer.Option("--with", metavar="SHORT", help="The other library.")],
    stop: Annotated[bool, typer.Option("--stop", help="Stop sharing it.")] = False,
    library: LibraryName = None,
) -> Answer:
    """Let another library use a list in its lanes. It shows only the books that it has."""
    from core.discovery.lists.lists import share_list

    call(library, share_list, name, other, shared=not stop)
    text = f"“{name}” is {'no longer ' * stop}shared with {other}."
    text = f"{text} {_depending_on(name, library, other)}".strip() if stop else text
    return Answer({"name": name, "library": other, "shared": not stop}, text)


@commands.command()
def remove(name: str, library: LibraryName = None) -> Answer:
    """Remove a list. No book is touched."""
    from core.discovery.lists.lists import remove_list

    warning = _depending_on(name, library, library)
    lanes = call_and_index(library, remove_list, name)
    return Answer({"name": name, "lanes": lanes}, f"Removed “{name}”. {warning}".strip())


def _depending_on(name: str, library: str | None, shown_in: str | None) -> str:
    """Say what depends on a library's list, in the library `shown_in`."""
    from core.discovery.lists.lists import find_list
    from core.libraries.libraries import get_library
    from core.search.mentions import find_mentions

    async def look(db: "Session", by: "Actor") -> str:
        found, where = await find_list(db, by.library, name), await get_library(db, shown_in)
        return (await find_mentions(db, "list", [found.id], [where.id])).warning

    return call(library, look)
