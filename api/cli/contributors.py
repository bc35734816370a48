from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.commands import Answer, Commands
from api.cli.output import table
from api.cli.running import call, call_and_index, validated
from api.cli.work_report import cell

if TYPE_CHECKING:
    from core.catalog.tables import Contributor
    from core.libraries.staff.actor import Actor
    from core.platform.storage.database import Session

commands = Commands("Authors and other contributors, and the forms of their names.")

Who = Annotated[str, typer.Argument(metavar="CONTRIBUTOR", help="An id or a name.")]
_INTERNAL = ("name_key", "merged_into_id")


def _as_json(person: "Contributor") -> dict[str, Any]:
    return {name: getattr(person, name) for name in type(person).model_fields if name not in _INTERNAL}


@commands.command("list")
def list_contributors(
    words: Annotated[str, typer.Argument(help="Parts of a name.")] = "",
    limit: Annotated[int, typer.Option(min=1, max=10**6)] = 50,
) -> Answer:
    """Find contributors."""
    from core.editing.contributors import contributors
    from core.platform.paging import Paging

    found = call(None, contributors.list_contributors, words, Paging(limit))
    rows = [(each.id, each.sort_name, each.dates or "", each.works) for each in found]
    return Answer(found, table(("Id", "Name", "Dates", "Works"), rows))


@commands.command()
def show(name: Who) -> Answer:
    """Show a contributor's names and works."""
    from core.editing.contributors.contributors import aliases_of, get_contributor, list_works

    async def read(db: "Session", by: "Actor") -> tuple[dict[str, Any], list[Any], list[Any]]:
        person = await get_contributor(db, by, name)
        return _as_json(person), await aliases_of(db, person), await list_works(db, by, person.id)

    person, aliases, works = call(None, read)
    rows = [(field, cell(value)) for field, value in person.items() if value is not None]
    rows += [("alias", f"{alias.name} ({alias.source})") for alias in aliases]
    text = f"{table(('Field', 'Value'), rows)}\n\n{table(('Work', 'Title'), [(w.id, w.title) for w in works])}"
    return Answer(person | {"aliases": aliases, "works": works}, text)


@commands.command()
def edit(
    context: typer.Context,
    name: Who,
    display_name: Annotated[str | None, typer.Option("--name", help="Shown in place of every source's form.")] = None,
    sort_name: str | None = None,
    dates: str | None = None,
    lc: str | None = None,
    viaf: str | None = None,
    wikipedia_name: str | None = None,
    biography: str | None = None,
    alias: Annotated[list[str] | None, typer.Option(help="Another name to be found by.")] = None,
    remove_alias: list[str] | None = None,
) -> Answer:
    """Establish the form of a name, and keep its aliases."""
    from core.editing.contributors.contributors import edit_contributor
    from core.editing.contributors.schemas import ContributorChange, ContributorFields

    fields = {field: context.params[field] for field in ContributorFields.model_fields}
    change = validated(ContributorChange, fields | {"add_aliases": alias or (), "remove_aliases": remove_alias or ()})
    person = call_and_index(None, edit_contributor, name, change)
    return Answer(_as_json(person), f"Saved {person.display_name}.")


@commands.command()
def merge(name: Who, others: Annotated[list[str], typer.Argument(metavar="CONTRIBUTOR...")]) -> Answer:
    """Make one contributor of several. The first keeps its name, and the others become aliases."""
    from core.editing.contributors.contributors import merge_contributors

    person = call_and_index(None, merge_contributors, name, others)
    return Answer(_as_json(person), f"Merged into {person.display_name}.")


@commands.command()
def revert(name: Who) -> Answer:
    """Undo the established form, staff's aliases, and merges into this contributor."""
    from core.editing.contributors.contributors import revert_contributor

    person = call_and_index(None, revert_contributor, name)
    return Answer(_as_json(person), f"Reverted {person.display_name}.")
