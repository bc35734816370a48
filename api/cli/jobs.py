from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import AsJson, LibraryName
from api.cli.output import answer, progress, table
from api.cli.running import call, unlogged

if TYPE_CHECKING:
    from core.libraries.staff.actor import Actor
    from core.platform.jobs.schemas import JobSummary
    from core.site import Site
    from indexer.jobs.runner import AnyJob

commands = typer.Typer(help="Long work that workers do in the background.", no_args_is_help=True)
start_commands = typer.Typer(help="Start a job. `import --no-wait` starts one too.", no_args_is_help=True)
commands.add_typer(start_commands, name="start")

JobId = Annotated[int, typer.Argument(metavar="ID", min=1, max=2**62)]
Wait = Annotated[bool, typer.Option("--wait", help="Watch it to its end, and do a share of the work.")]
OnlyCollection = Annotated[str | None, typer.Option("--collection", metavar="NAME", help="Only its works.")]
OnlyQuery = Annotated[str | None, typer.Option("--query", help="Only the works that it finds.")]


def start(kind: "AnyJob", *, wait: bool, as_json: bool) -> None:
    from indexer.jobs.actions import start_job

    _follow(lambda site, by: start_job(site, by, kind), wait=wait, as_json=as_json)


def _follow(begin: "Callable[[Site, Actor], Awaitable[JobSummary]]", *, wait: bool, as_json: bool) -> None:
    async def command(site: "Site", by: "Actor") -> "JobSummary":
        job = await begin(site, by)
        return await watch_job(site, job.id) if wait else job

    job = unlogged(command)
    answer(job, _described(job), as_json=as_json)
    raise typer.Exit(1 if wait and (job.state != "done" or job.counts.get("failed")) else 0)


async def watch_job(site: "Site", job_id: int) -> "JobSummary":
    """Show a job's progress to its end, and do a share of the work."""
    from indexer.jobs.runner import finish_job

    with progress() as bar:
        job, advice = await finish_job(site, job_id, lambda job: bar(f"Job {job.id}: {job.kind}", job.progress))
    if job.error and advice:
        job.error += f" {advice}"
    return job


def _outcome(job: "JobSummary") -> str:
    counts = (f"{name.replace('_', ' ').capitalize()}: {count:,}" for name, count in job.counts.items() if count)
    return job.error or ", ".join(counts)


def _described(job: "JobSummary") -> str:
    if job.finished_at is None:
        return f"Job {job.id} ({job.kind}) is {job.state}. `stacklane jobs watch {job.id}` follows it."
    lines = [f"Job {job.id} ({job.kind}): {job.state}. {_outcome(job)}".rstrip()]
    return "\n".join(
        lines + [f"  {each.get('position') or each.get('work')}: {each['message']}" for each in job.problems[:20]]
    )


@start_commands.command()
def reindex(
    collection: OnlyCollection = None,
    query: OnlyQuery = None,
    library: LibraryName = None,
    wait: Wait = False,
    as_json: AsJson = False,
) -> None:
    """Build a new index. With a collection or a query, write those works again in the live one."""
    from indexer.jobs.catalog import Reindex

    start(Reindex(collection=collection, query=query, library=library), wait=wait, as_json=as_json)


@start_commands.command()
def reclassify(
    collection: OnlyCollection = None,
    query: OnlyQuery = None,
    library: LibraryName = None,
    wait: Wait = False,
    as_json: AsJson = False,
) -> None:
    """Group, present and classify works again by today's rules."""
    from indexer.jobs.catalog import Reclassify

    start(Reclassify(collection=collection, query=query, library=library), wait=wait, as_json=as_json)


@start_commands.command()
def verify(
    repair: Annotated[bool, typer.Option("--repair", help="Repair the documents that differ.")] = False,
    wait: Wait = False,
    as_json: AsJson = False,
) -> None:
    """Compare every work with its document in the index."""
    from indexer.jobs.catalog import Verify

    start(Verify(repair=repair), wait=wait, as_json=as_json)


@start_commands.command()
def harvest(
    collection: Annotated[str | None, typer.Option(metavar="NAME", help="The collection to bring up to date.")] = None,
    integration: Annotated[str | None, typer.Option(metavar="NAME", help="In place of a collection.")] = None,
    wait: Wait = False,
    as_json: AsJson = False,
) -> None:
    """Read a collection's feed or vendor now, or the best-seller lists."""
    from indexer.jobs.harvest import Harvest

    start(Harvest(collection=collection, integration=integration), wait=wait, as_json=as_json)


@commands.command("list")
def list_jobs(limit: Annotated[int, typer.Option(min=1, max=1000)] = 20, as_json: AsJson = False) -> None:
    """List the newest jobs."""
    from core.platform.paging import Paging
    from indexer.jobs import actions

    found = call(None, actions.list_jobs, Paging(limit))
    rows = [(j.id, j.kind, j.state, f"{j.progress:.0%}", f"{j.created_at:%Y-%m-%d %H:%M}", _outcome(j)) for j in found]
    text = table(("Id", "Job", "State", "Done", "Started", "Outcome"), rows)
    answer(found, text, as_json=as_json)


@commands.command()
def watch(job_id: JobId, as_json: AsJson = False) -> None:
    """Follow a job to its end, and do a share of the work. Exits with 1 unless it succeeds."""

    async def look(site: "Site", by: "Actor") -> "JobSummary":
        from indexer.jobs.actions import get_job

        async with site.database.transaction() as db:
            return await get_job(db, by, job_id)

    _follow(look, wait=True, as_json=as_json)


@commands.command()
def cancel(job_id: JobId, as_json: AsJson = False) -> None:
    """Stop a job. What it has done stays done."""
    from indexer.jobs.actions import cancel_job

    _follow(lambda site, by: cancel_job(site, by, job_id), wait=False, as_json=as_json)


@commands.command()
def retry(job_id: JobId, wait: Wait = False, as_json: AsJson = False) -> None:
    """Resume a failed or cancelled job from where it stopped."""
    from indexer.jobs.actions import retry_job

    _follow(lambda site, by: retry_job(site, by, job_id), wait=wait, as_json=as_json)
