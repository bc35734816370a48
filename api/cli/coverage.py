from typing import Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.output import local_time, table
from api.cli.running import call

commands = Commands("What outside sources have been asked about, and how it went.")

Integration = Annotated[str, typer.Argument(metavar="INTEGRATION")]


@commands.command("list")
def list_coverage() -> Answer:
    """Count each source's successes and failures."""
    from core.integrations.coverage.records import count_coverage

    found = call(None, count_coverage)
    rows = [list(each.model_dump().values()) for each in found]
    return Answer(found, table(("Integration", "Covered", "Failed for now", "Failed for good"), rows))


@commands.command()
def failures(name: Integration, limit: Annotated[int, typer.Option(min=1, max=100_000)] = 50) -> Answer:
    """List the books that a source has failed on, the latest first."""
    from core.integrations.coverage.records import list_failures
    from core.platform.paging import Paging

    found = call(None, list_failures, name, Paging(limit), latest_first=True)
    rows = [(f.urn, f.failures, local_time(f.retry_at) or "never", f.message) for f in found]
    return Answer(found, table(("Book", "Tries", "Next try", "Reason"), rows))


@commands.command()
def retry(
    name: Integration,
    everything: Annotated[bool, typer.Option("--all", help="The books that it has covered too.")] = False,
) -> Answer:
    """Ask a source again about the books that it has failed on."""
    from core.integrations.coverage.records import retry_coverage
    from core.integrations.coverage.schemas import CoverageRetry

    done = call(None, retry_coverage, name, CoverageRetry(everything=everything))
    return Answer(done, f"Books to be asked about again: {done.retried:,}.")
