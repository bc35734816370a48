from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import AsJson, LibraryName
from api.cli.output import answer, table, tell
from api.cli.running import call, call_and_index, with_view
from api.hosting.runtime import load_settings
from api.plurals import counted

if TYPE_CHECKING:
    from core.discovery.lists.schemas import ListPublic
    from core.discovery.view import View
    from core.libraries.staff.actor import Actor
    from core.platform.storage.database import Session

commands = typer.Typer(help="Custom lists: books picked by staff, or kept current by a query.", no_args_is_help=True)

Books = Annotated[list[str], typer.Argument(metavar="BOOK...", help="A work's id, a URN or an ISBN.")]
ListQuery = Annotated[str | None, typer.Option(help="Whatever it matches is on the list, now and later.")]


@commands.command()
def add(
    name: str,
    query: ListQuery = None,
    lane: Annotated[bool, typer.Option("--lane", help="Also add a lane that shows it.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Start a list."""
    from core.discovery.lists import lists
    from core.discovery.lists.schemas import ListCreate

    async def save(db: "Session", by: "Actor", view: "View") -> "ListPublic":
        added = await lists.add_list(db, by, view, ListCreate(name=name, query=query or ""))
        if lane:
            await lists.add_lane_of(db, by, view, added.id)
        return added

    added = with_view(library, save)
    answer(
        {"id": added.id, "name": added.name}, f"Added the list “{added.name}”{' and its lane' * lane}.", as_json=as_json
    )


@commands.command()
def edit(
    name: str,
    new_name: Annotated[str | None, typer.Option("--name", help="A new name. Its lanes go on working.")] = None,
    query: ListQuery = None,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Rename a list, or change its query."""
    from core.discovery.lists.lists import change_list
    from core.discovery.lists.schemas import ListChange

    sent = ListChange(name=new_name, query=query)
    changed = with_view(library, lambda db, by, view: change_list(db, by, view, name, sent))
    answer({"id": changed.id, "name": changed.name}, f"Saved “{changed.name}”.", as_json=as_json)


@commands.command()
def put(
    name: str,
    books: Books,
    note: Annotated[str | None, typer.Option(help="Patrons read it in the list's lane.")] = None,
    featured: Annotated[bool | None, typer.Option("--featured/--not-featured", help="First in its row.")] = None,
    position: Annotated[int | None, typer.Option(min=1, help="By default, a new book goes last.")] = None,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Put books on a list, or change their note or place."""
    from core.discovery.lists.entries import put_entries
    from core.discovery.lists.schemas import BookPick

    picks = [BookPick(book=book, note=note, featured=featured) for book in books]
    added = call_and_index(library, put_entries, name, picks, position)
    answer({"added": added}, f"Saved “{name}”, with {counted(added, 'new book')}.", as_json=as_json)


@commands.command()
def drop(name: str, books: Books, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Take books off a list."""
    from core.discovery.lists.entries import remove_entries

    dropped = call_and_index(library, remove_entries, name, books)
    answer({"dropped": dropped}, f"Took {counted(dropped, 'book')} off “{name}”.", as_json=as_json)


@commands.command()
def fill(
    name: str,
    file: Annotated[Path, typer.Argument(help="An ISBN on each line, alone or in any column.")],
    replace: Annotated[bool, typer.Option("--replace", help="Empty the list first.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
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
    result = {"read": len(isbns), "added": added, "not_in_catalog": absent, "problems": [asdict(p) for p in problems]}
    answer(result, text, as_json=as_json)
    raise typer.Exit(1 if problems else 0)


@commands.command()
def show(name: str, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Show a list's entries."""
    from core.discovery.lists.entries import list_entries

    entries = [asdict(entry) for entry in call(library, list_entries, name)]
    rows = [
        (place, e["title"] or f"{e['urn']} (not in the catalog)", "yes" * e["featured"], e["note"] or "")
        for place, e in enumerate(entries, 1)
    ]
    answer(entries, table(("", "Title", "Featured", "Note"), rows), as_json=as_json)


@commands.command("list")
def list_lists(library: LibraryName = None, as_json: AsJson = False) -> None:
    """List a library's lists, and those shared with it."""
    from core.discovery.lists import lists

    found = call(library, lists.list_lists)
    rows = [(x.name, x.entries, x.owner, ", ".join(x.shared_with), x.query) for x in found]
    described = [each.model_dump() | {"query": each.query or None} for each in found]
    answer(described, table(("List", "Entries", "Owner", "Shared with", "Query"), rows), as_json=as_json)


@commands.command()
def share(
    name: str,
    other: Annotated[str, typer.Option("--with", metavar="SHORT", help="The other library.")],
    stop: Annotated[bool, typer.Option("--stop", help="Stop sharing it.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Let another library use a list in its lanes. It shows only the books that it has."""
    from core.discovery.lists.lists import share_list

    call(library, share_list, name, other, shared=not stop)
    text = f"“{name}” is {'no longer ' * stop}shared with {other}."
    answer({"name": name, "library": other, "shared": not stop}, text, as_json=as_json)


@commands.command()
def remove(name: str, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Remove a list. No book is touched."""
    from core.discovery.lists.lists import remove_list

    lanes = call_and_index(library, remove_list, name)
    text = f"Removed “{name}”." + f" It now matches nothing in these lanes: {', '.join(lanes)}." * bool(lanes)
    answer({"name": name, "lanes": lanes}, text, as_json=as_json)
