from typing import Annotated, Literal

import typer

from api.cli.options import AsJson
from api.cli.output import answer, table
from api.cli.running import in_database
from api.plurals import counted

commands = typer.Typer(help="The subjects and tags that staff may give to works.", no_args_is_help=True)

Kind = Literal["subject", "tag"]


@commands.command("list")
def list_terms(kind: Annotated[Kind | None, typer.Argument()] = None, as_json: AsJson = False) -> None:
    """List the values."""
    from core.catalog.vocabularies import terms
    from core.catalog.vocabularies.tables import VocabularyType

    found = in_database(lambda db: terms.list_terms(db, kind and VocabularyType(kind)))
    text = table(("Vocabulary", "Value"), [(each.type, each.text) for each in found])
    answer([{"type": each.type, "key": each.key, "text": each.text} for each in found], text, as_json=as_json)


@commands.command()
def add(kind: Kind, values: list[str], as_json: AsJson = False) -> None:
    """Add values."""
    from core.catalog.vocabularies.tables import VocabularyType
    from core.catalog.vocabularies.terms import add_terms

    added = in_database(lambda db: add_terms(db, VocabularyType(kind), values))
    answer({"type": kind, "added": added}, f"Added {counted(added, kind)}.", as_json=as_json)


@commands.command()
def remove(kind: Kind, value: str, as_json: AsJson = False) -> None:
    """Remove a value that no work has."""
    from core.catalog.vocabularies.tables import VocabularyType
    from core.catalog.vocabularies.terms import remove_term

    text = in_database(lambda db: remove_term(db, VocabularyType(kind), value))
    answer({"type": kind, "text": text}, f"Removed the {kind} “{text}”.", as_json=as_json)
