from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.options import TAKES_A_QUERY, AsJson, LibraryName
from api.cli.output import answer, counted, table
from api.cli.running import in_database, run, view_for

if TYPE_CHECKING:
    from core.browsing.view import View
    from core.lanes.tree import Branch
    from core.site import Site
    from core.storage.database import Session

commands = typer.Typer(help="Lanes: the saved queries that patrons browse.", no_args_is_help=True)

LaneName = Annotated[str, typer.Argument(metavar="NAME", help="A name, a path such as Fiction/Mystery, or an id.")]


async def _described(view: "View", lanes: "list[Branch]") -> list[dict[str, Any]]:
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


@commands.command(context_settings=TAKES_A_QUERY)
def add(
    name: str,
    query: str,
    parent: Annotated[str | None, typer.Option(metavar="NAME", help="The lane to put it under.")] = None,
    no_inherit: Annotated[bool, typer.Option("--no-inherit", help="Do not narrow it by its parent's query.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Add a lane. It is in the feeds at once."""

    async def save(site: "Site") -> dict[str, Any]:
        from core.lanes.lanes import add_lane
        from core.query.parser import parse

        view = await view_for(site, library)
        parsed = parse(query, view.catalog.names, max_length=site.settings.max_saved_query_characters)
        async with site.database.transaction() as db:
            lane = await add_lane(db, view.catalog.library, name, parsed, parent=parent, inherits=not no_inherit)
            # Counted before the commit: a lane that the engine refuses would spoil its parent's feed.
            return (await _described(view, [lane]))[0]

    lane = run(save)
    unseen = "" if lane["size"] else " Patrons will see it once it has some."
    answer(
        lane,
        f"Added “{lane['name']}” as lane {lane['id']}, with {counted(lane['size'], 'work')}.{unseen}",
        as_json=as_json,
    )


@commands.command("list")
def list_lanes(library: LibraryName = None, as_json: AsJson = False) -> None:
    """List the lanes, with their queries and sizes."""

    async def look(site: "Site") -> list[dict[str, Any]]:
        view = await view_for(site, library)
        return await _described(view, list(view.catalog.lanes.root.descendants()))

    lanes = run(look)
    rows = [(each["id"], "  " * each["depth"] + each["name"], each["size"], each["query"]) for each in lanes]
    answer(lanes, table(("Id", "Lane", "Works", "Query"), rows), as_json=as_json)


@commands.command()
def remove(name: LaneName, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Remove a lane, and the lanes under it. No book is touched."""

    async def delete(db: "Session") -> "Branch":
        from core.lanes.lanes import remove_lane
        from core.libraries.libraries import get_library

        return await remove_lane(db, await get_library(db, library), name)

    lane = in_database(delete)
    below = len(list(lane.descendants()))
    text = f"Removed “{lane.path}”" + (f" and {counted(below, 'lane')} under it." if below else ".")
    answer({"id": lane.id, "name": lane.name, "removed": 1 + below}, text, as_json=as_json)
