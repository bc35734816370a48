from typing import Annotated, Literal

import typer

from api.cli.commands import Answer, Commands
from api.cli.output import table
from api.cli.running import call
from api.plurals import counted

commands = Commands("The subjects and tags that staff may give to works.")

Kind = Literal["subject", "tag"]


@commands.command("list")
def list_terms(kind: Annotated[Kind | None, typer.Argument()] = None) -> Answer:
    """List the subjects and tags."""
    from core.catalog.vocabularies.tables import VocabularyType
    from core.editing import vocabularies

    found = call(None, vocabularies.list_terms, kind and VocabularyType(kind))
    text = table(("Vocabulary", "Value"), [(each.type, each.text) for each in found])
    return Answer([{"type": each.type, "key": each.key, "text": each.text} for each in found], text)


@commands.command()
def add(kind: Kind, values: list[str]) -> Answer:
    """Add subjects or tags."""
    from core.catalog.vocabularies.tables import VocabularyType
    from core.editing.vocabularies import add_terms

    added = call(None, add_terms, VocabularyType(kind), values)
    return Answer({"type": kind, "added": added}, f"Added {counted(added, kind)}.")


@commands.command()
def remove(kind: Kind, value: str) -> Answer:
    """Remove a subject or tag that no work has."""
    from core.catalog.vocabularies.tables import VocabularyType
    from core.editing.vocabularies import remove_term
    from core.search.mentions import find_mentions

    text = call(None, remove_term, VocabularyType(kind), value)
    mentions = call(None, lambda db, _: find_mentions(db, kind, [text]))
    return Answer({"type": kind, "text": text}, f"Removed the {kind} “{text}”. {mentions.warning}".strip())
