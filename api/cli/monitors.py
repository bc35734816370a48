"""Monitors and harvests: the work that runs on a schedule."""

from typing import Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.output import local_time, table, tell
from api.cli.running import call, unlogged

harvest_commands = Commands("Reading feeds, OverDrive and best-seller lists.")
monitor_commands = Commands("Scheduled jobs.")


@harvest_commands.command("run")
def harvest_now(name: Annotated[str, typer.Argument(help="The source's integration.")]) -> Answer:
    """Read a source now, and return when its titles can be found."""
    from indexer import harvesting

    report = unlogged(lambda site, by: harvesting.harvest_now(site, by, name))
    for problem in report["problems"]:
        tell(problem)
    return Answer(report, harvesting.summary(report), failed=bool(report.get("failed")))


@harvest_commands.command("list")
def list_harvests() -> Answer:
    """Show each source's last complete harvest, and what has gone wrong since."""
    from indexer import harvesting

    found = call(None, harvesting.list_harvests)
    rows = [(each.name, local_time(each.harvested_at) or "never", each.error or "") for each in found]
    return Answer(found, table(("Source", "Harvested", "Error"), rows))


@monitor_commands.command("list")
def list_monitors() -> Answer:
    """Show when each monitor last ran, and how that went."""
    from indexer import monitors

    found = call(None, monitors.list_monitors)
    rows = [
        (each.name, local_time(each.started_at) or "never", each.error or each.achievements or "") for each in found
    ]
    return Answer(found, table(("Monitor", "Last run", "Result"), rows))


@monitor_commands.command("run")
def run_monitor(name: str) -> Answer:
    """Run a monitor now. Exits with 1 when it fails."""
    from indexer.monitors import run_now

    stamp = unlogged(lambda site, by: run_now(site, by, name), search=False)
    return Answer(stamp, stamp.error or stamp.achievements or "", failed=bool(stamp.error))
