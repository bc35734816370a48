from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.options import AsJson
from api.cli.output import answer, table
from api.cli.running import in_catalog, in_database
from api.cli.work_report import cell

if TYPE_CHECKING:
    from core.catalog.tables import Contributor
    from core.platform.storage.database import Session

commands = typer.Typer(help="Authors and other contributors, and the forms of their names.", no_args_is_help=True)

Who = Annotated[str, typer.Argument(metavar="CONTRIBUTOR", help="An id or a name.")]
_INTERNAL = ("name_key", "merged_into_id")


def _described(person: "Contributor") -> dict[str, Any]:
    return {name: getattr(person, name) for name in type(person).model_fields if name not in _INTERNAL}


@commands.command("list")
def list_contributors(
    words: Annotated[str, typer.Argument(help="Parts of a name.")] = "",
    limit: Annotated[int, typer.Option(min=1, max=10**6)] = 50,
    as_json: AsJson = False,
) -> None:
    """Find contributors."""
    from core.editing import contributors

    found = in_database(lambda db: contributors.list_contributors(db, words, limit=limit))
    rows = [(each.id, each.sort_name, each.dates or "", each.works) for each in found]
    answer([asdict(each) for each in found], table(("Id", "Name", "Dates", "Works"), rows), as_json=as_json)


@commands.command()
def show(name: Who, as_json: AsJson = False) -> None:
    """Show a contributor's names and works."""

    async def read(db: "Session") -> tuple[dict[str, Any], list[Any], dict[int, str]]:
        from core.editing.contributors import aliases_of, get_contributor, works_by

        person = await get_contributor(db, name)
        return _described(person), await aliases_of(db, person), await works_by(db, person)

    person, aliases, works = in_database(read)
    rows = [(field, cell(value)) for field, value in person.items() if value is not None]
    rows += [("alias", f"{alias} ({source})") for alias, source in aliases]
    text = f"{table(('Field', 'Value'), rows)}\n\n{table(('Work', 'Title'), list(works.items()))}"
    person["aliases"] = [{"name": alias, "source": source} for alias, source in aliases]
    answer(person | {"works": [{"id": n, "title": title} for n, title in works.items()]}, text, as_json=as_json)


@commands.command()
def edit(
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
    as_json: AsJson = False,
) -> None:
    """Establish the form of a name, and keep its aliases."""
    from core.editing.contributors import Authority, edit_contributor

    authority = Authority(
        display_name=display_name,
        sort_name=sort_name,
        dates=dates,
        lc=lc,
        viaf=viaf,
        wikipedia_name=wikipedia_name,
        biography=biography,
        add_aliases=alias or (),
        remove_aliases=remove_alias or (),
    )
    person = in_catalog(lambda site, db: edit_contributor(db, name, authority, now=site.clock()))
    answer(_described(person), f"Saved {person.display_name}.", as_json=as_json)


@commands.command()
def merge(
    name: Who, others: Annotated[list[str], typer.Argument(metavar="CONTRIBUTOR...")], as_json: AsJson = False
) -> None:
    """Make one contributor of several. The first keeps its name, and the others become aliases."""
    from core.editing.contributors import merge_contributors

    person = in_catalog(lambda site, db: merge_contributors(db, name, others, now=site.clock()))
    answer(_described(person), f"Merged into {person.display_name}.", as_json=as_json)


@commands.command()
def revert(name: Who, as_json: AsJson = False) -> None:
    """Undo the established form, staff's aliases, and merges into this contributor."""
    from core.editing.contributors import revert_contributor

    person = in_catalog(lambda site, db: revert_contributor(db, name, now=site.clock()))
    answer(_described(person), f"Reverted {person.display_name}.", as_json=as_json)
