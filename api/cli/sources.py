from typing import Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.output import table
from api.cli.removals import DryRun, removal_answer
from api.cli.running import call, call_and_index

commands = Commands("The sources that have described books.")


@commands.command("list")
def list_sources() -> Answer:
    """List the sources."""
    from core.maintenance import sources

    found = call(None, sources.list_sources)
    rows = [(each.name, each.records, each.trust) for each in found]
    return Answer(found, table(("Source", "Records", "Trust"), rows))


@commands.command()
def trust(name: str, level: Annotated[int, typer.Argument(help="From 0 to 99. A new source has 50.")]) -> Answer:
    """Set how far a source is trusted. Where sources disagree, patrons see what the most trusted one says."""
    from core.maintenance.sources import trust_source_now

    call_and_index(None, trust_source_now, name, level)
    return Answer({"name": name, "trust": level}, f"“{name}” is now trusted at {level}.")


@commands.command()
def remove(name: str, dry_run: DryRun = False) -> Answer:
    """Remove a source with all its records and the copies that they brought, and say what else that touches."""
    from core.maintenance.sources import preview_removal, remove_source_now

    removal = call(None, preview_removal, name) if dry_run else call_and_index(None, remove_source_now, name)
    ending = f"Removed “{name}”."
    return removal_answer({"name": name}, removal, ending, dry_run=dry_run)
