"""Monitors and harvests: the work that runs on a schedule."""

from datetime import datetime
from typing import Annotated

import typer

from api.cli.options import AsJson
from api.cli.output import answer, table, tell
from api.cli.running import call, unlogged

harvest_commands = typer.Typer(help="Reading feeds, OverDrive and best-seller lists.", no_args_is_help=True)
monitor_commands = typer.Typer(help="Scheduled jobs.", no_args_is_help=True)


def _when(moment: datetime | None) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M}" if moment else "never"


@harvest_commands.command("run")
def harvest_now(
    name: Annotated[str, typer.Argument(help="The source's integration.")], as_json: AsJson = False
) -> None:
    """Read a source now, and return when its titles can be found."""
    from indexer import harvesting

    report = unlogged(lambda site, by: harvesting.harvest_now(site, by, name))
    for problem in report["problems"]:
        tell(problem)
    answer(report, harvesting.summary(report), as_json=as_json)
    raise typer.Exit(1 if report.get("failed") else 0)


@harvest_commands.command("list")
def list_harvests(as_json: AsJson = False) -> None:
    """Show each source's last complete harvest, and what has gone wrong since."""
    from indexer import harvesting

    found = call(None, harvesting.list_harvests)
    rows = [(each.name, _when(each.harvested_at), each.error or "") for each in found]
    answer(found, table(("Source", "Harvested", "Error"), rows), as_json=as_json)


@monitor_commands.command("list")
def list_monitors(as_json: AsJson = False) -> None:
    """Show when each monitor last ran, and how that went."""
    from indexer import monitors

    found = call(None, monitors.list_monitors)
    rows = [(each.name, _when(each.started_at), each.error or each.achievements or "") for each in found]
    answer(found, table(("Monitor", "Last run", "Result"), rows), as_json=as_json)


@monitor_commands.command("run")
def run_monitor(name: str, as_json: AsJson = False) -> None:
    """Run a monitor now. Exits with 1 when it fails."""
    from indexer.monitors import run_now

    stamp = unlogged(lambda site, by: run_now(site, by, name), search=False)
    answer(stamp, stamp.error or stamp.achievements or "", as_json=as_json)
    raise typer.Exit(1 if stamp.error else 0)
