from collections.abc import Awaitable, Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from api.cli.options import AsJson, LibraryName
from api.cli.output import answer, table, tell
from api.cli.running import in_catalog, in_library, load_settings, logged, run, view_for
from api.plurals import counted

if TYPE_CHECKING:
    from core.libraries.lists.tables import CustomList
    from core.libraries.tables import Library
    from core.platform.storage.database import Session
    from core.site import Site

commands = typer.Typer(help="Custom lists: books picked by staff, or kept current by a query.", no_args_is_help=True)

Books = Annotated[list[str], typer.Argument(metavar="BOOK...", help="A work's id, a URN or an ISBN.")]
ListQuery = Annotated[str | None, typer.Option(help="Whatever it matches is on the list, now and later.")]
_T = TypeVar("_T")


def _change_entries(
    library: str | None, name: str, change: "Callable[[Site, Session, CustomList], Awaitable[_T]]"
) -> _T:
    async def command(site: "Site", db: "Session") -> _T:
        from core.catalog.works import lock_catalog
        from core.discovery.lists.lists import own_list
        from core.libraries.libraries import get_library

        await lock_catalog(db)
        return await change(site, db, await own_list(db, await get_library(db, library), name))

    return in_catalog(command)


@commands.command()
def add(
    name: str,
    query: ListQuery = None,
    lane: Annotated[bool, typer.Option("--lane", help="Also add a lane that shows it.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Start a list."""

    async def save(site: "Site") -> "CustomList":
        from core.discovery.lists.lists import add_lane_of, add_list

        view = await view_for(site, library)
        async with logged(site) as db:
            added = await add_list(db, view.catalog.library, name, await view.tried(query or ""))
            if lane:
                await add_lane_of(db, view.catalog.library, added)
        return added

    added = run(save)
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

    async def save(site: "Site") -> "CustomList":
        from core.discovery.lists.lists import own_list, rename_list, set_query

        view = await view_for(site, library)
        async with logged(site) as db:
            changed = await own_list(db, view.catalog.library, name)
            if new_name is not None:
                await rename_list(db, view.catalog.library, changed, new_name)
            if query is not None:
                set_query(changed, await view.tried(query))
        return changed

    changed = run(save)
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

    async def change(site: "Site", db: "Session", custom_list: "CustomList") -> int:
        from core.discovery.lists.entries import Pick, identifier_for, put_on_list

        picks = [Pick(await identifier_for(db, book), note, featured) for book in books]
        return await put_on_list(db, custom_list, picks, now=site.clock(), position=position)

    added = _change_entries(library, name, change)
    answer({"added": added}, f"Saved “{name}”, with {counted(added, 'new book')}.", as_json=as_json)


@commands.command()
def drop(name: str, books: Books, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Take books off a list."""

    async def change(_: "Site", db: "Session", custom_list: "CustomList") -> int:
        from core.discovery.lists.entries import identifier_for, take_off_list

        return await take_off_list(db, custom_list, [await identifier_for(db, book) for book in books])

    dropped = _change_entries(library, name, change)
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
    from core.discovery.lists.entries import Pick, empty_list, entries_of, put_on_list

    isbns, problems = read_isbns(file, reading_limits(load_settings()))

    async def change(site: "Site", db: "Session", custom_list: "CustomList") -> tuple[int, list[str]]:
        if replace:
            await empty_list(db, custom_list)
        added = await put_on_list(db, custom_list, [Pick(("ISBN", isbn)) for isbn in isbns], now=site.clock())
        return added, [entry.urn for entry in await entries_of(db, custom_list) if entry.work_id is None]

    added, absent = _change_entries(library, name, change)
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

    async def look(db: "Session", own: "Library") -> list[dict[str, Any]]:
        from core.discovery.lists.entries import entries_of
        from core.discovery.lists.lists import get_list

        return [asdict(entry) for entry in await entries_of(db, await get_list(db, own, name))]

    entries = in_library(library, look)
    rows = [
        (place, e["title"] or f"{e['urn']} (not in the catalog)", "yes" * e["featured"], e["note"] or "")
        for place, e in enumerate(entries, 1)
    ]
    answer(entries, table(("", "Title", "Featured", "Note"), rows), as_json=as_json)


@commands.command("list")
def list_lists(library: LibraryName = None, as_json: AsJson = False) -> None:
    """List a library's lists, and those shared with it."""

    async def look(db: "Session", own: "Library") -> list[dict[str, Any]]:
        from core.discovery.lists.lists import summarise_lists
        from core.holdings.names import load_names
        from core.query.printer import print_query

        names = await load_names(db)
        return [asdict(s) | {"query": s.query and print_query(s.query, names)} for s in await summarise_lists(db, own)]

    found = in_library(library, look)
    rows = [(e["name"], e["entries"], e["owner"], ", ".join(e["shared_with"]), e["query"] or "") for e in found]
    answer(found, table(("List", "Entries", "Owner", "Shared with", "Query"), rows), as_json=as_json)


@commands.command()
def share(
    name: str,
    other: Annotated[str, typer.Option("--with", metavar="SHORT", help="The other library.")],
    stop: Annotated[bool, typer.Option("--stop", help="Stop sharing it.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Let another library use a list in its lanes. It shows only the books that it has."""

    async def change(db: "Session", own: "Library") -> None:
        from core.discovery.lists.lists import own_list, share_list
        from core.libraries.libraries import get_library

        await share_list(db, await own_list(db, own, name), await get_library(db, other), shared=not stop)

    in_library(library, change)
    text = f"“{name}” is {'no longer ' * stop}shared with {other}."
    answer({"name": name, "library": other, "shared": not stop}, text, as_json=as_json)


@commands.command()
def remove(name: str, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Remove a list. No book is touched."""
    from core.discovery.lists.lists import remove_list

    lanes = _change_entries(library, name, lambda _, db, custom_list: remove_list(db, custom_list))
    text = f"Removed “{name}”." + f" It now matches nothing in these lanes: {', '.join(lanes)}." * bool(lanes)
    answer({"name": name, "lanes": lanes}, text, as_json=as_json)
