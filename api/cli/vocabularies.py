from typing import Annotated, Literal

import typer

from api.cli.options import AsJson
from api.cli.output import answer, table
from api.cli.running import call
from api.plurals import counted

commands = typer.Typer(help="The subjects and tags that staff may give to works.", no_args_is_help=True)

Kind = Literal["subject", "tag"]


@commands.command("list")
def list_terms(kind: Annotated[Kind | None, typer.Argument()] = None, as_json: AsJson = False) -> None:
    """List the subjects and tags."""
    from core.catalog.vocabularies.tables import VocabularyType
    from core.editing import vocabularies

    found = call(None, vocabularies.list_terms, kind and VocabularyType(kind))
    text = table(("Vocabulary", "Value"), [(each.type, each.text) for each in found])
    answer([{"type": each.type, "key": each.key, "text": each.text} for each in found], text, as_json=as_json)


@commands.command()
def add(kind: Kind, values: list[str], as_json: AsJson = False) -> None:
    """Add subjects or tags."""
    from core.catalog.vocabularies.tables import VocabularyType
    from core.editing.vocabularies import add_terms

    added = call(None, add_terms, VocabularyType(kind), values)
    answer({"type": kind, "added": added}, f"Added {counted(added, kind)}.", as_json=as_json)


@commands.command()
def remove(kind: Kind, value: str, as_json: AsJson = False) -> None:
    """Remove a subject or tag that no work has."""
    from core.catalog.vocabularies.tables import VocabularyType
    from core.editing.vocabularies import remove_term

    text = call(None, remove_term, VocabularyType(kind), value)
    answer({"type": kind, "text": text}, f"Removed the {kind} “{text}”.", as_json=as_json)
