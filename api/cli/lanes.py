"""Making and arranging lanes."""

from collections import Counter
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.options import TAKES_A_QUERY, AsJson, LibraryName
from api.cli.output import answer, table
from api.cli.running import in_library, logged, run, view_for
from api.plurals import counted

if TYPE_CHECKING:
    from core.discovery.view import View
    from core.libraries.lanes.tree import LaneNode
    from core.platform.storage.database import Session
    from core.site import Site

commands = typer.Typer(help="Lanes: the saved queries that patrons browse.", no_args_is_help=True)

LaneName = Annotated[str, typer.Argument(metavar="NAME", help="A name, a path such as Fiction/Mystery, or an id.")]
Parent = Annotated[str | None, typer.Option(metavar="NAME", help="The lane to put it under.")]


async def _described(view: "View", lanes: "list[LaneNode]") -> list[dict[str, Any]]:
    from core.query.printer import print_query
    from core.search.finder import count_each

    sizes = await count_each(view.engine, [lane.query.root for lane in lanes], view.scope)
    return [
        {
            "id": lane.id,
            "name": lane.name,
            "query": print_query(lane.own_query, view.catalog.names),
            "size": size,
            "parent": lane.parent and lane.parent.id,
            "depth": len(lane.ancestors) - 1,
            "inherits": lane.inherits,
            "visible": lane.visible,
        }
        for lane, size in zip(lanes, sizes, strict=True)
    ]


def _save(
    library: str | None, change: "Callable[[View, Session], Awaitable[LaneNode]]", verb: str, as_json: bool
) -> None:
    async def save(site: "Site") -> dict[str, Any]:
        view = await view_for(site, library)
        async with logged(site) as db:
            lane = await change(view, db)
            # Counted before the commit: a lane that the engine refuses would spoil its parent's feed.
            return (await _described(view, [lane, *lane.descendants()]))[0]

    lane = run(save)
    unseen = " It is hidden." if not lane["visible"] else "" if lane["size"] else " Patrons see it once it has some."
    text = f"{verb} “{lane['name']}”, lane {lane['id']}, with {counted(lane['size'], 'work')}.{unseen}"
    answer(lane, text, as_json=as_json)


@commands.command(context_settings=TAKES_A_QUERY)
def add(
    name: str,
    query: str,
    parent: Parent = None,
    no_inherit: Annotated[bool, typer.Option("--no-inherit", help="Do not narrow it by its parent's query.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Add a lane. It is in the feeds at once."""
    from core.libraries.lanes.lanes import add_lane

    def change(view: "View", db: "Session") -> "Awaitable[LaneNode]":
        return add_lane(db, view.catalog.library, name, view.parse(query), parent=parent, inherits=not no_inherit)

    _save(library, change, "Added", as_json)


@commands.command()
def edit(
    lane: LaneName,
    name: Annotated[str | None, typer.Option(help="A new name.")] = None,
    query: Annotated[str | None, typer.Option(help="A new query.")] = None,
    inherits: Annotated[bool | None, typer.Option("--inherit/--no-inherit", help="Narrow its parent.")] = None,
    visible: Annotated[bool | None, typer.Option("--show/--hide", help="With the lanes under it.")] = None,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Rename, redefine, hide or show a lane. Its address stays."""
    from core.libraries.lanes.lanes import change_lane

    def change(view: "View", db: "Session") -> "Awaitable[LaneNode]":
        parsed = None if query is None else view.parse(query)
        return change_lane(db, view.catalog.library, lane, name=name, query=parsed, inherits=inherits, visible=visible)

    _save(library, change, "Saved", as_json)


@commands.command()
def move(
    lane: LaneName,
    position: Annotated[int | None, typer.Option(min=1, help="Among its siblings. By default, last.")] = None,
    parent: Parent = None,
    top: Annotated[bool, typer.Option("--top", help="Put it under no other lane.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Reorder a lane, or put it under another."""
    from core.libraries.lanes.lanes import move_lane

    if top and parent:
        raise typer.BadParameter("Give --top or --parent, not both.")

    def change(view: "View", db: "Session") -> "Awaitable[LaneNode]":
        return move_lane(db, view.catalog.library, lane, parent=parent, to_top=top, position=position)

    _save(library, change, "Moved", as_json)


@commands.command("list")
def list_lanes(library: LibraryName = None, as_json: AsJson = False) -> None:
    """List the lanes, with their queries and sizes."""

    async def look(site: "Site") -> list[dict[str, Any]]:
        view = await view_for(site, library)
        return await _described(view, list(view.catalog.lanes.root.descendants()))

    lanes = run(look)
    rows = [
        (
            each["id"],
            "  " * each["depth"] + each["name"] + " (hidden)" * (not each["visible"]),
            each["size"],
            each["query"],
        )
        for each in lanes
    ]
    answer(lanes, table(("Id", "Lane", "Works", "Query"), rows), as_json=as_json)


@commands.command()
def remove(name: LaneName, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Remove a lane, and the lanes under it. No book is touched."""
    from core.libraries.lanes.lanes import remove_lane

    lane = in_library(library, lambda db, own: remove_lane(db, own, name))
    below = len(list(lane.descendants()))
    text = f"Removed “{lane.path}”" + (f" and {counted(below, 'lane')} under it." if below else ".")
    answer({"id": lane.id, "name": lane.name, "removed": 1 + below}, text, as_json=as_json)


@commands.command()
def reset(
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Go back to the default lanes, fitted to the languages and audiences that the library has now."""
    from core.libraries.lanes.lanes import reset_lanes

    if not yes:
        typer.confirm("This removes your own lanes. `lane export` can save them first. Go on?", abort=True, err=True)
    _tell_counts(in_library(library, reset_lanes), as_json)


@commands.command("export")
def export_lanes(
    file: Annotated[Path | None, typer.Argument(help="By default, standard output.")] = None,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Write the lanes as a TOML file that can be edited and imported."""
    from core.libraries.lanes import plans
    from core.search.snapshot import load_snapshot

    catalog = in_library(library, lambda db, _: load_snapshot(db)).catalog(library)
    found = plans.plans_of(catalog.lanes.root, catalog.names)
    text = plans.as_json(found) if as_json else plans.as_toml(found)
    if file:
        file.write_text(text, encoding="utf-8")
    else:
        print(text, end="")


@commands.command("import")
def import_lanes(
    file: Path,
    replace: Annotated[bool, typer.Option("--replace", help="Remove the lanes that are not in the file.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Make the lanes agree with a file. If one of them is wrong, nothing changes."""
    from core.bibliographic.formats.decoding import decode
    from core.libraries.lanes.lanes import arrange_lanes, load_lanes
    from core.libraries.lanes.plans import read_plans

    plans = read_plans(decode(file.read_bytes()))

    async def save(site: "Site") -> Counter[str]:
        view = await view_for(site, library)
        own, names, limit = view.catalog.library, view.catalog.names, site.settings.max_saved_query_characters
        async with logged(site) as db:
            counts = await arrange_lanes(db, own, plans, names, remove_others=replace, max_length=limit)
            await _described(view, list((await load_lanes(db, own)).root.descendants()))
        return counts

    _tell_counts(run(save), as_json)


def _tell_counts(counts: Counter[str], as_json: bool) -> None:
    found = {name: counts[name] for name in ("added", "kept", "removed")}
    answer(found, f"Lanes: {', '.join(f'{count} {name}' for name, count in found.items())}.", as_json=as_json)
