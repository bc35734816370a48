import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, BinaryIO, Literal

import typer

from api.cli.options import TAKES_A_QUERY, AsJson, LibraryName
from api.cli.output import cut, progress, say, say_json, table, tell
from api.cli.running import view_for
from api.hosting.runtime import run
from api.plurals import counted

if TYPE_CHECKING:
    from core.discovery.schemas import SearchPublic, WorkPublic
    from core.site import Site

commands = typer.Typer()

_WIDEST = 60


@commands.command(context_settings=TAKES_A_QUERY)
def search(
    query: Annotated[str, typer.Argument(help="Words, or anything in the query language.")],
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="At most 100.")] = 20,
    library: LibraryName = None,
    explain: Annotated[bool, typer.Option("--explain", help="Say why each work ranks where it does.")] = False,
    as_json: AsJson = False,
) -> None:
    """Search the catalog as a patron would."""

    async def find(site: "Site") -> "SearchPublic":
        from core.discovery.results import search_public
        from core.discovery.search import search

        view = await view_for(site, library)
        parameters = {"q": query, "size": str(limit)}
        return search_public(view, await search(view, parameters, facets=True, reasons=explain))

    found = run(find)
    if as_json:
        return say_json(found)
    if found["did_you_mean"]:
        say(("Showing results for “{}”." if found["corrected"] else "Did you mean “{}”?").format(found["did_you_mean"]))
    for each in found["filters"]:
        say(f"“{each['words']}” was read as {each['query']}")
    if works := found["works"]:
        say(_explained(works) if explain else _listed(works))
    shown = f" The first {len(works)} are shown." if found["total"] > len(works) else ""
    return say(f"{counted(found['total'], 'work')} found.{shown}")


def _listed(works: "list[WorkPublic]") -> str:
    rows = [
        (w["id"], cut(w["title"], _WIDEST), cut(", ".join(w["authors"]), _WIDEST), w["language"] or "") for w in works
    ]
    return table(("Work", "Title", "Author", "Language"), rows)


def _explained(works: "list[WorkPublic]") -> str:
    lines = []
    for work in works:
        reasons = work.get("explanation", [])
        name = " / ".join([work["title"], *work["authors"][:1]])
        lines.append(f"{sum(each['points'] for each in reasons):6.1f}  {name} (work {work['id']})")
        lines += (f"{each['points']:14.1f}  {each['reason']}" for each in reasons)
    return "\n".join(lines)


@commands.command(context_settings=TAKES_A_QUERY)
def export(
    query: Annotated[str, typer.Argument(help="By default, every work.")] = "",
    file_format: Annotated[Literal["csv", "jsonl", "marc", "marcxml"], typer.Option("--format")] = "csv",
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="By default, standard output.")] = None,
    library: LibraryName = None,
) -> None:
    """Write the works that match a query."""

    async def write(site: "Site", out: BinaryIO) -> int:
        from core.bibliographic.formats.writing import Writer
        from core.discovery.export import export_works

        view = await view_for(site, library)
        wanted = view.parse(query)
        with Writer(file_format, out) as writer, progress() as show:
            async for records, total in export_works(site.database, view, wanted):
                writer.write(records)
                show(counted(writer.count, "work"), writer.count / total)
        return writer.count

    if output is None:
        run(lambda site: write(site, sys.stdout.buffer))
        return
    # A mistake in the query must not cost the file that is already there.
    unfinished = output.with_name(output.name + ".part")
    try:
        with unfinished.open("wb") as file:
            count = run(lambda site: write(site, file))
        unfinished.replace(output)
    finally:
        unfinished.unlink(missing_ok=True)
    tell(f"Wrote {counted(count, 'work')} to {output}.")
