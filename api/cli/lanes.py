"""Making and arranging lanes."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import TAKES_A_QUERY, AsJson, LibraryName
from api.cli.output import table
from api.cli.running import call, with_view
from api.plurals import counted

if TYPE_CHECKING:
    from core.discovery.view import View
    from core.libraries.lanes.schemas import LanePublic
    from core.libraries.staff.actor import Actor
    from core.platform.storage.database import Session

commands = Commands("Lanes: the saved queries that patrons browse.")

LaneName = Annotated[str, typer.Argument(metavar="NAME", help="A name, a path such as Fiction/Mystery, or an id.")]
Parent = Annotated[str | None, typer.Option(metavar="NAME", help="The lane to put it under.")]


def _saved(lane: "LanePublic", verb: str) -> Answer:
    unseen = " It is hidden." if not lane.visible else "" if lane.size else " Patrons see it once it has some."
    text = f"{verb} “{lane.name}”, lane {lane.id}, with {counted(lane.size, 'work')}.{unseen}"
    return Answer(lane, text)


@commands.command(context_settings=TAKES_A_QUERY)
def add(
    name: str,
    query: str,
    parent: Parent = None,
    no_inherit: Annotated[bool, typer.Option("--no-inherit", help="Do not narrow it by its parent's query.")] = False,
    library: LibraryName = None,
) -> Answer:
    """Add a lane. It is in the feeds at once."""
    from core.discovery.lane_editing import add_lane
    from core.libraries.lanes.schemas import LaneCreate

    async def save(db: "Session", by: "Actor", view: "View") -> "LanePublic":
        sent = LaneCreate(name=name, query=query, parent=view.catalog.lanes.named(parent).id, inherits=not no_inherit)
        return await add_lane(db, by, view, sent)

    return _saved(with_view(library, save), "Added")


@commands.command()
def edit(
    lane: LaneName,
    name: Annotated[str | None, typer.Option(help="A new name.")] = None,
    query: Annotated[str | None, typer.Option(help="A new query.")] = None,
    inherits: Annotated[bool | None, typer.Option("--inherit/--no-inherit", help="Narrow its parent.")] = None,
    visible: Annotated[bool | None, typer.Option("--show/--hide", help="With the lanes under it.")] = None,
    library: LibraryName = None,
) -> Answer:
    """Rename, redefine, hide or show a lane. Its URL stays."""
    from core.discovery.lane_editing import change_lane
    from core.libraries.lanes.schemas import LaneChange

    sent = LaneChange(name=name, query=query, inherits=inherits, visible=visible)
    return _saved(with_view(library, lambda db, by, view: change_lane(db, by, view, lane, sent)), "Saved")


@commands.command()
def move(
    lane: LaneName,
    position: Annotated[int | None, typer.Option(min=1, help="Among its siblings. By default, last.")] = None,
    parent: Parent = None,
    top: Annotated[bool, typer.Option("--top", help="Put it under no other lane.")] = False,
    library: LibraryName = None,
) -> Answer:
    """Reorder a lane, or put it under another."""
    from core.discovery.lane_editing import move_lane
    from core.libraries.lanes.schemas import LAST_POSITION, LaneMove

    if top and parent:
        raise typer.BadParameter("Give --top or --parent, not both.")

    async def save(db: "Session", by: "Actor", view: "View") -> "LanePublic":
        lanes = view.catalog.lanes
        under = lanes.root if top else lanes.named(lane).ancestors[-1] if parent is None else lanes.named(parent)
        sent = LaneMove(parent=under.id, position=position and min(position, LAST_POSITION))
        return await move_lane(db, by, view, lane, sent)

    return _saved(with_view(library, save), "Moved")


@commands.command("list")
def list_lanes(library: LibraryName = None) -> Answer:
    """List the lanes, with their queries and sizes."""
    from core.discovery import lane_editing

    lanes = with_view(library, lambda _, by, view: lane_editing.list_lanes(view, by))
    rows = [(x.id, "  " * x.depth + x.name + " (hidden)" * (not x.visible), x.size, x.query) for x in lanes]
    return Answer(lanes, table(("Id", "Lane", "Works", "Query"), rows))


@commands.command()
def remove(name: LaneName, library: LibraryName = None) -> Answer:
    """Remove a lane, and the lanes under it. No book is touched."""
    from core.libraries.lanes.lanes import remove_lane
    from core.search.mentions import lane_mentions

    lane = call(library, remove_lane, name)
    below = len(list(lane.descendants()))
    text = f"Removed “{lane.path}”" + (f" and {counted(below, 'lane')} under it." if below else ".")
    mentions = call(library, lambda db, by: lane_mentions(db, by.library.id, lane))
    return Answer({"id": lane.id, "name": lane.name, "removed": 1 + below}, f"{text} {mentions.warning}".strip())


@commands.command()
def reset(
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False, library: LibraryName = None
) -> Answer:
    """Go back to the default lanes, fitted to the languages and audiences that the library has now."""
    from core.libraries.lanes.lanes import reset_lanes

    if not yes:
        typer.confirm("This removes your own lanes. `lane export` can save them first. Go on?", abort=True, err=True)
    return _counts(call(library, reset_lanes))


@commands.command("export")
def export_lanes(
    file: Annotated[Path | None, typer.Argument(help="By default, standard output.")] = None,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Write the lanes as a TOML file that can be edited and imported."""
    from core.discovery import lane_editing
    from core.libraries.lanes import plans

    found = call(library, lane_editing.export_lanes)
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
) -> Answer:
    """Make the lanes agree with a file. If one of them is wrong, nothing changes."""
    from core.bibliographic.formats.decoding import decode
    from core.discovery import lane_editing
    from core.libraries.lanes.plans import read_plans

    plans = read_plans(decode(file.read_bytes()))

    counts = with_view(library, lambda db, by, view: lane_editing.import_lanes(db, by, view, plans, replace=replace))
    return _counts(counts)


def _counts(counts: Counter[str]) -> Answer:
    found = {name: counts[name] for name in ("added", "kept", "removed")}
    return Answer(found, f"Lanes: {', '.join(f'{count} {name}' for name, count in found.items())}.")
