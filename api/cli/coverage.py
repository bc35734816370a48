from dataclasses import asdict, astuple
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import AsJson
from api.cli.output import answer, table
from api.cli.running import in_database

if TYPE_CHECKING:
    from core.integrations.coverage.records import Failure
    from core.platform.storage.database import Session

commands = typer.Typer(help="What outside sources have been asked about, and how it went.", no_args_is_help=True)

Integration = Annotated[str, typer.Argument(metavar="INTEGRATION")]


@commands.command("list")
def list_coverage(as_json: AsJson = False) -> None:
    """Count each source's successes and failures."""
    from core.integrations.coverage.records import tallies

    found = in_database(tallies)
    text = table(("Integration", "Covered", "Failed for now", "Failed for good"), [astuple(each) for each in found])
    answer([asdict(each) for each in found], text, as_json=as_json)


@commands.command()
def failures(
    name: Integration, limit: Annotated[int, typer.Option(min=1, max=100_000)] = 50, as_json: AsJson = False
) -> None:
    """List the books that a source has failed on, the latest first."""
    from core.integrations.coverage.records import failures_of
    from core.libraries.configuration.integrations import get_integration

    async def look(db: "Session") -> "list[Failure]":
        return await failures_of(db, (await get_integration(db, name)).id, limit=limit)

    found = in_database(look)
    rows = [(f.urn, f.failures, f"{f.retry_at:%Y-%m-%d %H:%M}" if f.retry_at else "never", f.message) for f in found]
    answer([asdict(each) for each in found], table(("Book", "Tries", "Next try", "Reason"), rows), as_json=as_json)


@commands.command()
def retry(
    name: Integration,
    everything: Annotated[bool, typer.Option("--all", help="The books that it has covered too.")] = False,
    as_json: AsJson = False,
) -> None:
    """Ask a source again about the books that it has failed on."""
    from core.integrations.coverage import records
    from core.libraries.configuration.integrations import get_integration

    async def forget(db: "Session") -> int:
        return await records.retry(db, (await get_integration(db, name)).id, everything=everything)

    count = in_database(forget)
    answer({"retried": count}, f"Books to be asked about again: {count:,}.", as_json=as_json)
