from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.administering import on_site
from api.cli.options import AsJson
from api.cli.output import answer, table, tell
from api.cli.running import in_database, run

if TYPE_CHECKING:
    from core.site import Site

harvest_commands = typer.Typer(help="Reading feeds, OverDrive and best-seller lists.", no_args_is_help=True)
client_commands = typer.Typer(help="Other systems that may harvest a collection.", no_args_is_help=True)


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


@client_commands.command()
def add(
    name: str,
    collection: Annotated[str, typer.Option(metavar="NAME", help="The collection that it may harvest.")],
    as_json: AsJson = False,
) -> None:
    """Let another system harvest a collection. Prints its secret, which is shown only now."""
    from core.integrations.sharing.clients import add_client

    secret = on_site(lambda site, db: add_client(db, name, collection, now=site.clock()))
    answer({"name": name, "secret": secret}, secret, as_json=as_json)


@client_commands.command("list")
def list_all(as_json: AsJson = False) -> None:
    """List the clients, and when each last signed in."""
    from core.integrations.sharing.clients import list_clients

    found = in_database(list_clients)
    rows = [(each.name, each.collection, str(each.used_at or "never")[:16]) for each in found]
    answer(found, table(("Client", "Collection", "Signed in"), rows), as_json=as_json)


@client_commands.command()
def remove(name: str, as_json: AsJson = False) -> None:
    """End a client's secret, its tokens and its links."""
    from core.integrations.sharing.clients import remove_client

    in_database(lambda db: remove_client(db, name))
    answer({"name": name, "removed": True}, "The client is removed.", as_json=as_json)
