from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import AsJson, LibraryName
from api.cli.output import cut, progress, say, say_json, tell
from api.hosting.runtime import load_settings, run
from api.plurals import counted
from core.platform.errors import InvalidInput

if TYPE_CHECKING:
    from core.editing.imports.locations import ImportOptions, Problem
    from core.editing.imports.report import ImportReport
    from core.editing.imports.schemas import ImportTerms
    from core.site import Site

commands = Commands()

_COUNTS = ("created", "updated", "unchanged", "skipped", "failed")
_MOST_SHOWN = 20


@commands.command("import")
def import_records(
    locations: Annotated[list[str], typer.Argument(metavar="PATH-OR-URL...")],
    collection: Annotated[str | None, typer.Option(metavar="NAME", help="By default, named after the source.")] = None,
    source: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="By default, the one that the file names. Giving it lets records replace other books."
        ),
    ] = None,
    file_format: Annotated[str | None, typer.Option("--format", metavar="F", help="By default, detected.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1252. By default, detected.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OURS=THEIRS", help="Map a column by its header or number, or a copy's MARC subfield. Repeatable."
        ),
    ] = None,
    copies: Annotated[
        int | None, typer.Option(min=0, max=10_000, metavar="N", help="Lend each title to N patrons at a time.")
    ] = None,
    open_access: Annotated[bool, typer.Option("--open-access", help="The books are free for anyone.")] = False,
    metadata_only: Annotated[bool, typer.Option("--metadata-only", help="Put the books in no collection.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what is understood and what would be replaced, and load nothing.")
    ] = False,
    no_wait: Annotated[bool, typer.Option("--no-wait", help="Leave it to the workers, as a job.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Load catalog files, folders of books, or feeds. Returns when the records can be searched."""
    from core.editing.imports.schemas import ImportTerms

    terms = ImportTerms(
        source=source,
        collection=collection,
        copies=copies,
        open_access=open_access,
        metadata_only=metadata_only,
        format=file_format,
        encoding=encoding,
        columns=_columns(column),
    )
    settings = load_settings()
    try:
        options = terms.options(settings, library)
    except InvalidInput as error:
        raise typer.BadParameter(str(error)) from error
    if no_wait and not dry_run:
        _leave_to_workers(locations, terms, library).show(as_json=as_json)
        return
    succeeded = _preview(locations, options, as_json) if dry_run else _load(locations, options, as_json)
    raise typer.Exit(0 if succeeded else 1)


def _columns(pairs: list[str] | None) -> dict[str, str]:
    from core.bibliographic.formats.tables.header import join_choices

    chosen = [
        (ours.strip().lower(), theirs.strip()) for ours, _, theirs in (each.partition("=") for each in pairs or ())
    ]
    if not all(map(all, chosen)):
        raise typer.BadParameter("Write it like --column title=Name, or --column title=3.", param_hint="--column")
    return join_choices(chosen)


def _leave_to_workers(locations: list[str], terms: "ImportTerms", library: str | None) -> Answer:
    from api.cli.jobs import start
    from core.editing.imports.locations import is_url
    from indexer.jobs.catalog import Import

    absolute = [location if is_url(location) else str(Path(location).resolve()) for location in locations]
    return start(Import(locations=absolute, library=library, **terms.model_dump()), wait=False)


def _load(locations: list[str], options: "ImportOptions", as_json: bool) -> bool:
    async def load(site: "Site") -> "ImportReport":
        from indexer.importing import import_all
        from indexer.rebuild import ensure_index

        await ensure_index(site)
        with progress() as show:
            return await import_all(
                site,
                locations,
                options,
                lambda location, share, report: show(f"{Path(location).name}: {counted(report.read, 'record')}", share),
            )

    report = run(load)
    for label, problems in (("Warning: ", report.warnings), ("", report.problems)):
        for problem in problems[:_MOST_SHOWN]:
            tell(label + _described(problem))
        if len(problems) > _MOST_SHOWN:
            tell(f"{label}and {len(problems) - _MOST_SHOWN:,} more, which --json lists.")
    if as_json:
        say_json(_as_json(report))
    elif report.read or report.succeeded:
        say(_summary(report))
    return report.succeeded


def _described(problem: "Problem") -> str:
    name, message = Path(problem.location).name, f"{problem.message} {problem.advice}".strip()
    if problem.position:
        about = f"“{cut(problem.title, 60)}”: " if problem.title else ""
        return f"{name}:{problem.position}: {about}{message}"
    return message if name in message else f"{name}: {message}"


def _as_json(report: "ImportReport") -> dict[str, object]:
    def listed(problems: "list[Problem]") -> list[dict[str, object]]:
        return [
            {"position": p.position, "message": _text(p.message), "file": _text(p.location), "title": p.title}
            for p in problems
        ]

    return {
        "read": report.read,
        **{name: report.counts[name] for name in _COUNTS},
        "problems": listed(report.problems),
        "warnings": listed(report.warnings),
        "collections": report.collections,
        "in_copyright": report.in_copyright,
        "imports": report.imports,
    }


def _text(name: str) -> str:
    """Replace the bytes of a file's name that are not UTF-8, which JSON cannot carry."""
    return name.encode(errors="replace").decode()


def _summary(report: "ImportReport") -> str:
    counts = ", ".join(f"{report.counts[name]:,} {name}" for name in _COUNTS if report.counts[name])
    lines = [f"Read {counted(report.read, 'record')}{': ' + counts if counts else ''}."]
    lines += (f"They are in the collection “{name}”." for name in report.collections)
    if report.in_copyright:
        lines.append(
            f"Nothing says that {counted(report.in_copyright, 'download')} may be given away, so they count as in "
            "copyright and are lent to signed-in patrons. If they are free, import again with --open-access."
        )
    if len(report.imports) == 1 and (report.counts["created"] or report.counts["updated"]):
        lines.append(f"`stacklane imports undo {report.imports[0]}` takes this import back.")
    return "\n".join(lines)


def _preview(locations: list[str], options: "ImportOptions", as_json: bool) -> bool:
    import asyncio
    from datetime import UTC, datetime

    from api.hosting.embedded import has_database
    from core.editing.imports.locations import Problem
    from core.editing.imports.preview import describe, preview
    from core.platform.errors import Unavailable

    settings, begun = load_settings(), []

    async def show(site: "Site | None") -> bool:
        begun.append(True)
        succeeded = True
        async for found in preview(locations, options, settings, site.database if site else None, datetime.now(UTC)):
            if isinstance(found, Problem):
                tell(f"{found.kind.capitalize()}: {_described(found)}")
                succeeded &= found.kind != "failed"
            elif as_json:
                say_json(found)
            else:
                say(describe(found))
        return succeeded

    try:
        if has_database(settings):
            return run(show, search=False)
    except Unavailable as error:
        if begun:
            raise
        tell(f"Warning: the file is not compared with the catalog. {error}")
    return asyncio.run(show(None))
