"""Monitors and harvests: the work that runs on a schedule."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.administering import on_site
from api.cli.options import AsJson
from api.cli.output import answer, table, tell
from api.cli.running import in_database, run

if TYPE_CHECKING:
    from core.site import Site

harvest_commands = typer.Typer(help="Reading feeds, OverDrive and best-seller lists.", no_args_is_help=True)
monitor_commands = typer.Typer(help="Scheduled jobs.", no_args_is_help=True)


def _when(moment: datetime | None) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M}" if moment else ""


@harvest_commands.command("run")
def harvest_now(
    name: Annotated[str, typer.Argument(help="The source's integration.")], as_json: AsJson = False
) -> None:
    """Read a source now, and return when its titles can be found."""
    from indexer.drain import catch_up
    from indexer.harvesting import harvest, summary
    from indexer.rebuild import ensure_index

    async def command(site: "Site") -> dict[str, Any]:
        await ensure_index(site)
        report = await harvest(site, name)
        await catch_up(site)
        return report

    report = run(command)
    for problem in report["problems"]:
        tell(problem)
    answer(report, summary(report), as_json=as_json)
    if report.get("failed"):
        raise typer.Exit(1)


@harvest_commands.command("list")
def list_harvests(as_json: AsJson = False) -> None:
    """Show each source's last whole harvest, and what has gone wrong since."""
    from indexer.harvesting import describe_harvests

    found = in_database(describe_harvests)
    rows = [(each["name"], str(each["harvested_at"] or "never")[:16], each["error"] or "") for each in found]
    answer(found, table(("Source", "Harvested", "Error"), rows), as_json=as_json)


@monitor_commands.command("list")
def list_monitors(as_json: AsJson = False) -> None:
    """Show when each monitor last ran, and how that went."""
    from indexer.monitors import describe_monitors

    found = on_site(lambda _, db: describe_monitors(db))
    rows = [(x["name"], _when(x["started_at"]) or "never", x["error"] or x["achievements"] or "") for x in found]
    answer(found, table(("Monitor", "Last run", "Result"), rows), as_json=as_json)


@monitor_commands.command("run")
def run_monitor(name: str, as_json: AsJson = False) -> None:
    """Run a monitor now. Exits with 1 when it fails."""
    from indexer.monitors import run_now

    stamp = run(lambda site: run_now(site, name), search=False)
    answer(stamp.model_dump(), stamp.error or stamp.achievements or "", as_json=as_json)
    raise typer.Exit(1 if stamp.error else 0)
