from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from api.cli.commands import Answer, Commands
from api.cli.output import table
from api.cli.running import call, call_and_index, validated
from api.cli.work_report import cell

if TYPE_CHECKING:
    from core.libraries.staff.actor import Actor
    from core.platform.storage.database import Session

commands = Commands("Serials and multipart monographs.")

Title = Annotated[str, typer.Argument(metavar="SERIES", help="A title or an id.")]
Mode = Annotated[
    Literal["serial", "multipart-monograph"] | None,
    typer.Option(help="A serial has no planned end. A multipart monograph has a fixed number of volumes."),
]
Part = Annotated[str, typer.Argument(metavar="WORK", help="Its id, URN or ISBN.")]
IsSeries = Annotated[bool, typer.Option("--monograph", help="WORK names a multipart monograph.")]


@commands.command("list")
def list_series(
    words: Annotated[str, typer.Argument(help="Part of a title.")] = "",
    limit: Annotated[int, typer.Option(min=1, max=10**6)] = 50,
) -> Answer:
    """Find series."""
    from core.editing.series import series
    from core.platform.paging import Paging

    found = call(None, series.list_series, words, Paging(limit))
    rows = [(each.id, each.title, each.mode, each.works) for each in found]
    return Answer(found, table(("Id", "Series", "Mode", "Works"), rows))


@commands.command()
def show(name: Title) -> Answer:
    """Show a series and what it holds."""
    from core.editing.series.series import describe_series, get_series, works_in

    async def read(db: "Session", by: "Actor") -> dict[str, Any]:
        series = await get_series(db, by, name)
        stored = {field: getattr(series, field) for field in type(series).model_fields}
        works = [asdict(each) for each in await works_in(db, series)]
        return stored | (await describe_series(db, series)).model_dump() | {"works": works}

    found = call(None, read)
    held = {"monographs": "series", "works": "work"}
    fields = [(field, cell(value)) for field, value in found.items() if value not in (None, []) and field not in held]
    volumes = [
        ("" if each["volume"] is None else cell(each["volume"]), each["title"], f"{kind} {each['id']}")
        for field, kind in held.items()
        for each in found[field]
    ]
    return Answer(found, f"{table(('Field', 'Value'), fields)}\n\n{table(('Volume', 'Title', 'Id'), volumes)}")


@commands.command()
def merge(name: Title, others: Annotated[list[str], typer.Argument(metavar="SERIES...")]) -> Answer:
    """Merge other series into the first. Their titles go on leading to it."""
    from core.editing.series.merging import merge_series

    kept = call_and_index(None, merge_series, name, others)
    return Answer({"id": kept.id, "title": kept.title}, f"Merged into “{kept.title}”.")


@commands.command()
def add(
    context: typer.Context,
    title: str,
    mode: Mode = "serial",
    issn: str | None = None,
    publisher: str | None = None,
    summary: str | None = None,
) -> Answer:
    """Add a series. Imports add those that their records name."""
    from core.editing.series.schemas import SeriesChange
    from core.editing.series.series import add_series

    change = validated(SeriesChange, {field: context.params[field] for field in SeriesChange.model_fields})
    series = call_and_index(None, add_series, change)
    return Answer(series, f"Added “{series.title}”. `stacklane series put` gives it volumes.")


@commands.command()
def edit(
    context: typer.Context,
    name: Title,
    title: Annotated[str | None, typer.Option(help="Shown in place of every source's form.")] = None,
    mode: Mode = None,
    issn: str | None = None,
    publisher: str | None = None,
    summary: str | None = None,
) -> Answer:
    """Change a series."""
    from core.editing.series.schemas import SeriesChange
    from core.editing.series.series import edit_series

    change = validated(SeriesChange, {field: context.params[field] for field in SeriesChange.model_fields})
    series = call_and_index(None, edit_series, name, change)
    return Answer(series, f"Saved “{series.title}”.")


@commands.command()
def remove(name: Title) -> Answer:
    """Remove a series that holds nothing."""
    from core.editing.series.series import remove_series

    series = call_and_index(None, remove_series, name)
    return Answer({"id": series.id, "title": series.title}, f"Removed “{series.title}”.")


@commands.command()
def put(name: Title, part: Part, volume: float | None = None, monograph: IsSeries = False) -> Answer:
    """Put a work in a series, or a multipart monograph in a serial."""
    from core.editing.series.members import put_monograph, put_work

    if monograph:
        title = call_and_index(None, put_monograph, name, part, volume).title
    else:
        title = call_and_index(None, put_work, name, part, volume).title
    return Answer({"series": name, "title": title, "volume": volume}, f"Put “{title}” in the series.")


@commands.command()
def take(name: Title, part: Part, monograph: IsSeries = False) -> Answer:
    """Take a work out of a series, or a multipart monograph out of a serial."""
    from core.editing.series.members import take_monograph, take_work

    if monograph:
        title = call_and_index(None, take_monograph, name, part).title
    else:
        title = call_and_index(None, take_work, name, part).title
    return Answer({"series": name, "title": title}, f"Took “{title}” out of the series.")


@commands.command("continue")
def continue_series(
    earlier: Title, later: Title, undo: Annotated[bool, typer.Option("--undo", help="Say that it is not.")] = False
) -> Answer:
    """Say that the first series is continued by the second."""
    from core.editing.series.members import set_sequence

    old, new = call_and_index(None, set_sequence, earlier, later, continued=not undo)
    text = f"“{old.title}” is {'not ' * undo}continued by “{new.title}”."
    return Answer({"earlier": old.title, "later": new.title, "continued": not undo}, text)
