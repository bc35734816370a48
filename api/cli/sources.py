from typing import Annotated

import typer

from api.cli.options import AsJson
from api.cli.output import answer, table
from api.cli.running import call, in_catalog
from api.plurals import counted

commands = typer.Typer(help="The sources that have described books.", no_args_is_help=True)


@commands.command("list")
def list_sources(as_json: AsJson = False) -> None:
    """List the sources."""
    from core.maintenance import sources

    found = call(None, sources.list_sources)
    rows = [(each.name, each.records, each.trust) for each in found]
    answer(found, table(("Source", "Records", "Trust"), rows), as_json=as_json)


@commands.command()
def trust(
    name: str, level: Annotated[int, typer.Argument(help="From 0 to 99. A new source has 50.")], as_json: AsJson = False
) -> None:
    """Set how far a source is trusted. Where sources disagree, patrons see what the most trusted one says."""
    from core.catalog.sources import set_trust

    in_catalog(lambda _, db, by: set_trust(db, name, level, now=by.now))
    answer({"name": name, "trust": level}, f"“{name}” is now trusted at {level}.", as_json=as_json)


@commands.command()
def remove(name: str, as_json: AsJson = False) -> None:
    """Remove a source with all its records and copies, which undoes a wrong import."""
    from core.maintenance.sources import remove_source

    records = in_catalog(lambda _, db, by: remove_source(db, name, now=by.now))
    answer({"name": name, "records": records}, f"Removed “{name}”, with {counted(records, 'record')}.", as_json=as_json)
