from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from api.cli.commands import Answer, Commands
from api.cli.running import call, call_and_index, in_catalog, validated
from api.cli.work_report import as_text
from api.merges import merge_in_words

commands = Commands("See and correct how books are catalogued.")

WorkName = Annotated[str, typer.Argument(metavar="WORK", help="Its id, or any of its URNs or ISBNs.")]
Kind = Annotated[Literal["edition", "language", "other"], typer.Option("--as", help="The kind of relation.")]
Texts = list[str] | None


def _repeated(option: str, what: str) -> Any:
    return typer.Option(option, help=f"{what} Repeat it for more.")


@commands.command()
def show(name: WorkName) -> Answer:
    """Show each field with its source, what each source says, the votes and the relations."""
    from core.editing.report import report_on

    report = call(None, report_on, name)
    shown = {
        key: value for key, value in asdict(report).items() if key not in ("identifiers", "holdings", "suppressed")
    }
    return Answer(shown, as_text(report))


@commands.command()
def edit(
    context: typer.Context,
    name: WorkName,
    title: str | None = None,
    sort_title: str | None = None,
    subtitle: str | None = None,
    variant_titles: Annotated[Texts, _repeated("--variant-title", "Another title to be found by.")] = None,
    contributors: Annotated[Texts, _repeated("--contributor", "A name, or “translator: NAME”.")] = None,
    series: str | None = None,
    series_position: float | None = None,
    language: str | None = None,
    publisher: str | None = None,
    imprint: str | None = None,
    medium: str | None = None,
    features: Annotated[Texts, _repeated("--feature", "Such as large-print.")] = None,
    issued: Annotated[str | None, typer.Option(help="When this edition came out.")] = None,
    published: Annotated[str | None, typer.Option(help="When the work first came out.")] = None,
    pages: int | None = None,
    duration: Annotated[float | None, typer.Option(help="In seconds.")] = None,
    summary: Annotated[str | None, typer.Option(help="Text or HTML.")] = None,
    genres: Annotated[Texts, _repeated("--genre", "The main one first.")] = None,
    fiction: Annotated[bool | None, typer.Option("--fiction/--nonfiction")] = None,
    audience: str | None = None,
    age: Annotated[str | None, typer.Option(help="Such as 8-12.")] = None,
    subjects: Annotated[Texts, _repeated("--subject", "From the vocabulary.")] = None,
    tags: Annotated[Texts, _repeated("--tag", "From the vocabulary.")] = None,
    keywords: Annotated[Texts, _repeated("--keyword", "Any words.")] = None,
    clear: Annotated[Texts, _repeated("--clear", "A field to empty, which no source then fills.")] = None,
) -> Answer:
    """Correct a work. A correction outranks every source, and survives later imports."""
    from core.editing.corrections import edit_work
    from core.editing.fields import FIELDS
    from core.editing.schemas import Correction

    given = {option: value for option, value in context.params.items() if option in FIELDS and value not in ((), [])}
    correction = validated(Correction, given | {"clear": clear or ()})
    work = in_catalog(lambda site, db, by: edit_work(db, by, name, correction, files=site.files))
    return Answer(work.brief, f"Saved {work}.")


@commands.command()
def revert(
    name: WorkName, fields: Annotated[Texts, typer.Argument(metavar="[FIELD]...", help="By default, all.")] = None
) -> Answer:
    """Revert corrections, so that the sources' values show again."""
    from core.editing.corrections import revert_work

    work = in_catalog(lambda site, db, by: revert_work(db, by, name, fields or (), files=site.files))
    return Answer(work.brief, f"Reverted {work}.")


@commands.command()
def merge(
    name: WorkName,
    others: Annotated[list[str], typer.Argument(metavar="WORK...")],
    suppressed: Annotated[
        bool | None, typer.Option(help="Hide or show the merged work, where only some of these are suppressed.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what it would touch, and change nothing.")] = False,
) -> Answer:
    """Make one work of several. The oldest keeps its id, and the others lead to it."""
    from core.editing.merging import merge_works, preview_merge

    preview = call(None, preview_merge, [name, *others])
    touched = merge_in_words(preview)
    if dry_run:
        return Answer(preview, "\n".join(touched))
    work = call_and_index(None, merge_works, [name, *others], suppressed=suppressed)
    if libraries := ", ".join(preview.partly_suppressed_in):
        touched[-1] = f"It is {'suppressed' if suppressed else 'shown to patrons'} in {libraries}."
    return Answer(work.brief, "\n".join([f"Merged into {work}.", *touched]))


@commands.command()
def split(
    name: WorkName,
    records: Annotated[list[str], typer.Argument(metavar="RECORD...", help="URNs from `work show`, or ISBNs.")],
) -> Answer:
    """Take records out of a work, and make another work of them."""
    from core.editing.merging import split_visibility, split_work

    rest, taken = call_and_index(None, split_work, name, records)
    warning = call(None, lambda db, _: split_visibility(db, rest, taken))
    result = {"rest": rest.brief, "split": taken.brief, "warning": warning or None}
    return Answer(result, f"Split {taken} from {rest}. {warning}".strip())


@commands.command()
def cover(
    name: WorkName,
    file: Annotated[Path, typer.Argument(help="A JPEG, PNG, GIF, WebP or SVG.")],
    background: Annotated[bool, typer.Option("--background", help="Set the title and author on it.")] = False,
) -> Answer:
    """Give a work a cover. `work revert WORK cover` takes it off."""
    from core.editing.pictures import set_cover

    picture = file.read_bytes()
    work = in_catalog(lambda site, _, by: set_cover(site, by, name, picture, lettered=background))
    return Answer(work.brief, f"{work} has its new cover.")


@commands.command()
def relate(name: WorkName, other: WorkName, kind: Kind, note: str | None = None) -> Answer:
    """Show two works among each other's related books: as editions, as translations, or otherwise."""
    from core.catalog.tables import RelationKind
    from core.editing.relations import relate_works

    work = call_and_index(None, relate_works, name, other, RelationKind(kind), note=note)
    return Answer(work.brief, f"Saved the relations of {work}.")


@commands.command()
def unrelate(name: WorkName, kind: Kind) -> Answer:
    """Take a work out of a group of related works."""
    from core.catalog.tables import RelationKind
    from core.editing.relations import unrelate_work

    work = call_and_index(None, unrelate_work, name, RelationKind(kind))
    return Answer(work.brief, f"Saved the relations of {work}.")
